/* What the int8 kernels share. Each gives the bits that TFLite Micro's reference kernel gives.
 *
 * Tensors are height x width x channels, and start on a multiple of 4 bytes. Kernels saturate to int8;
 * an activation that is narrower than that is a pass of myo_clip. */
#ifndef MYO_KERNEL_H
#define MYO_KERNEL_H

#include <string.h>

#include "myo_common.h"

/* The compiler's target chooses the kernels. Define MYO_PORTABLE for plain C everywhere. */
#if !defined(MYO_PORTABLE) && defined(__GNUC__) && defined(__thumb2__) && !defined(__ARM_BIG_ENDIAN)
#if defined(__ARM_FEATURE_MVE)
#define MYO_HELIUM 1
#elif defined(__ARM_FEATURE_DSP)
#define MYO_SMLAD 1
#endif
#endif

#ifdef MYO_HELIUM
#include <arm_mve.h>
#endif

#ifdef __GNUC__
#define MYO_INLINE static inline __attribute__((always_inline))
#define MYO_ALIGNED __attribute__((aligned(4)))
#define MYO_UNUSED __attribute__((unused))
#define MYO_KERNEL static __attribute__((noinline, unused))
#else
#define MYO_INLINE static inline
#define MYO_ALIGNED
#define MYO_KERNEL static
#endif

/* A real factor: multiplier * 2^(exponent - 31). */
typedef struct {
    int32_t multiplier, exponent;
} myo_factor;

/* The bias and factor of four output channels. A bias includes the input's zero point times the weights. */
typedef struct {
    int32_t bias[4], multiplier[4];
    int8_t exponent[4];
} myo_quad;

/* How a kernel slides over its input. */
typedef struct {
    int32_t height, width, channels;
    int32_t out_height, out_width;
    int32_t kernel_height, kernel_width;
    int32_t stride_y, stride_x;
    int32_t dilation_y, dilation_x;
    int32_t pad_top, pad_left;
    int32_t zero; /* The input's zero point, which is what lies beyond its edges. */
} myo_window;

/* Three nested loops, outermost first, and how far two pointers move in each. */
typedef struct {
    int32_t count[3], a[3], b[3];
} myo_walk;

/* a * b / 2^31, with halves rounded up. */
static inline int32_t myo_multiply(int32_t a, int32_t b)
{
    return (int32_t)(myo_add_product(INT32_C(1) << 30, a, b) >> 31);
}

/* x / 2^bits, with halves rounded away from zero. `bits` is at least 1. */
static inline int32_t myo_halve(int32_t x, int32_t bits)
{
    return (((x + (x >> 31)) >> (bits - 1)) + 1) >> 1;
}

/* TFLite rounds twice here, and so must we. */
static inline int32_t myo_rescale(int32_t x, int32_t multiplier, int32_t exponent)
{
    if (exponent >= 0)
        return myo_multiply((int32_t)((uint32_t)x << exponent), multiplier);
    return myo_halve(myo_multiply(x, multiplier), -exponent);
}

static inline int8_t myo_saturate(int32_t x, int32_t zero)
{
    return (int8_t)myo_clamp((int32_t)((uint32_t)x + (uint32_t)zero), INT8_MIN, INT8_MAX);
}

/* myo_rescale to one more bit, which is then to be rounded up. `x` is under 2^30, and `exponent` negative. */
MYO_INLINE int32_t myo_shrink(int32_t x, int32_t multiplier, int32_t exponent)
{
    int32_t product;
#if defined(MYO_SMLAD) || defined(MYO_HELIUM)
    __asm__("smmlar %0, %1, %2, %3" : "=r"(product) : "r"(x * 2), "r"(multiplier), "r"(x >> 31));
#else
    product = myo_multiply(x, multiplier) + (x >> 31);
#endif
    return product >> ~exponent;
}

/* myo_saturate of myo_rescale, where myo_shrink can be used. `lift` is twice the zero point, plus 1. */
MYO_INLINE int8_t myo_finish(int32_t x, int32_t multiplier, int32_t exponent, int32_t lift)
{
    x = myo_shrink(x, multiplier, exponent) + lift;
#if defined(MYO_SMLAD) || defined(MYO_HELIUM)
    __asm__("ssat %0, #8, %1, asr #1" : "=r"(x) : "r"(x));
    return (int8_t)x;
#else
    return myo_saturate(x >> 1, 0);
#endif
}

#ifdef MYO_HELIUM
/* myo_rescale, on four values that each have a factor of their own. */
MYO_INLINE int32x4_t myo_rescale4(int32x4_t x, int32x4_t multiplier, int32x4_t exponent)
{
    const int32x4_t down = vminq_s32(exponent, vdupq_n_s32(0));
    x = vqrdmulhq_s32(vshlq_s32(x, vsubq_s32(exponent, down)), multiplier);
    return vrshlq_s32(vaddq_s32(x, vshrq_n_s32(vandq_s32(x, down), 31)), down);
}

/* The same for one factor, whose exponent is negative. */
MYO_INLINE int32x4_t myo_shrink4(int32x4_t x, myo_factor by)
{
    x = vqrdmulhq_n_s32(x, by.multiplier);
    return vrshlq_n_s32(vaddq_s32(x, vshrq_n_s32(x, 31)), by.exponent);
}

/* myo_saturate, into four bytes. */
MYO_INLINE void myo_store4(int8_t *out, int32x4_t x, int32_t zero)
{
    x = vaddq_n_s32(x, zero);
    __asm__("vqmovnb.s32 %q0, %q0\nvqmovnb.s16 %q0, %q0" : "+w"(x));
    vstrbq_s32(out, x);
}
#endif

#endif
