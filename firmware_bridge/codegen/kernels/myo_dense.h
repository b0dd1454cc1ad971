/* A matrix times a vector, four rows at a time: the heart of every dense layer and convolution. */
#ifndef MYO_DENSE_H
#define MYO_DENSE_H

#include "myo_kernel.h"

/* The assembly reads these by their offsets. */
typedef struct {
    int32_t inputs;
    int32_t outputs; /* Rows of zeros fill the last four, so up to 3 bytes after the outputs are written. */
    int32_t zero;    /* The output's zero point. */
    /* Set if the tuned kernels are exact for this layer: every exponent is negative, no weight is -128,
     * no row's weights add up to 2^16 in magnitude, and no sum reaches 2^30. */
    int32_t tuned;
    const myo_quad *quads;
    const void *weights; /* int8, row after row; but see myo_dense_smlad.h. */
} myo_matrix;

#if defined(MYO_HELIUM)
#include "myo_dense_helium.h"
#elif defined(MYO_SMLAD)
#include "myo_dense_smlad.h"
#endif

#if defined(MYO_THUMB) && !defined(__thumb2__)
/* A Cortex-M0 loads a signed byte only with an index, and only into the eight low registers. So the sums are kept
 * in the high ones, which a compiler does not do.
 *
 *   r0, r2, r4, r5 four rows    r3 the input    r1 the index    r8 to r11 the sums    r12 where they go */
#define MYO_ONE_INPUT                                           \
    "ldrsb r6, [r3, r1]\n"                                      \
    "ldrsb r7, [r2, r1]\n muls r7, r6\n add r8, r7\n"           \
    "ldrsb r7, [r0, r1]\n muls r7, r6\n add r9, r7\n"           \
    "ldrsb r7, [r4, r1]\n muls r7, r6\n add r10, r7\n"          \
    "ldrsb r7, [r5, r1]\n muls r7, r6\n add r11, r7\n"          \
    "subs r1, #1\n"

__attribute__((naked)) MYO_KERNEL void myo_four_sums(int32_t *sums MYO_UNUSED, const int32_t *bias MYO_UNUSED,
                                                     const int8_t *w MYO_UNUSED, const int8_t *x MYO_UNUSED,
                                                     int32_t n MYO_UNUSED)
{
    __asm__(".syntax unified\n"
            "push {r4-r7, lr}\n"
            "mov r4, r8\n mov r5, r9\n mov r6, r10\n mov r7, r11\n"
            "push {r4-r7}\n"
            "mov r12, r0\n"
            "ldm r1!, {r4-r7}\n"
            "mov r8, r4\n mov r9, r5\n mov r10, r6\n mov r11, r7\n"
            "ldr r1, [sp, #36]\n" /* n */
            "adds r0, r2, r1\n adds r4, r0, r1\n adds r5, r4, r1\n"
            /* The loop takes four inputs. Any other number enters it part of the way through. */
            "subs r1, #1\n lsls r6, r1, #31\n bcs 0f\n bmi 3f\n b 4f\n 0: bpl 2f\n"
            "1:" MYO_ONE_INPUT "2:" MYO_ONE_INPUT "3:" MYO_ONE_INPUT "4:" MYO_ONE_INPUT "bpl 1b\n"
            "mov r0, r12\n mov r4, r8\n mov r5, r9\n mov r6, r10\n mov r7, r11\n"
            "stm r0!, {r4-r7}\n"
            "pop {r4-r7}\n"
            "mov r8, r4\n mov r9, r5\n mov r10, r6\n mov r11, r7\n"
            "pop {r4-r7, pc}\n");
}
#else
static inline void myo_four_sums(int32_t *sums, const int32_t *bias, const int8_t *w, const int8_t *x, int32_t n)
{
    const int8_t *w1 = w + n, *w2 = w1 + n, *w3 = w2 + n;
    int32_t a = bias[0], b = bias[1], c = bias[2], d = bias[3];
    for (int32_t i = 0; i < n; i++) {
        const int32_t value = x[i];
        a += w[i] * value;
        b += w1[i] * value;
        c += w2[i] * value;
        d += w3[i] * value;
    }
    sums[0] = a;
    sums[1] = b;
    sums[2] = c;
    sums[3] = d;
}
#endif

MYO_KERNEL void myo_dense_portable(const myo_matrix *matrix, const int8_t *in, int8_t *out)
{
    const int32_t n = matrix->inputs, zero = matrix->zero;
    const int8_t *w = (const int8_t *)matrix->weights;
    const myo_quad *quad = matrix->quads;
    for (const int8_t *end = out + matrix->outputs; out < end; quad++) {
        int32_t sums[4];
        myo_four_sums(sums, quad->bias, w, in, n);
        w += 4 * n;
        for (int32_t row = 0; row < 4; row++)
            *out++ = myo_saturate(myo_rescale(sums[row], quad->multiplier[row], quad->exponent[row]), zero);
    }
}

#ifdef MYO_SMLAD
#define MYO_DENSE_ALIGNMENT 4
#else
#define MYO_DENSE_ALIGNMENT 1
#endif

/* `in` starts on a multiple of MYO_DENSE_ALIGNMENT, and may be read up to the next. */
static inline void myo_dense(const myo_matrix *matrix, const int8_t *in, int8_t *out)
{
#if defined(MYO_HELIUM) || defined(MYO_SMLAD)
    if (matrix->tuned) {
        myo_dense_tuned(matrix, in, out);
        return;
    }
#endif
    myo_dense_portable(matrix, in, out);
}

/* myo_dense for a whole tuned layer of `inputs`, which is a constant. With SMLAD it takes 2 bytes of stack for each. */
#ifdef MYO_SMLAD
#define MYO_DENSE_LAYER(matrix, inputs, in, out)            \
    do {                                                    \
        uint32_t wide[((inputs) + 3) / 4 * 2 + 4];          \
        myo_widen(in, ((inputs) + 3) / 4, wide);            \
        myo_dense_widened(matrix, wide, out);               \
    } while (0)
#else
#define MYO_DENSE_LAYER(matrix, inputs, in, out) myo_dense(matrix, in, out)
#endif

/* A convolution whose patches lie whole in its input, `stride` bytes apart. */
MYO_KERNEL void myo_dense_each(const myo_matrix *matrix, int32_t count, int32_t stride, const int8_t *in,
                               int8_t *out)
{
    for (int32_t i = 0; i < count; i++)
        myo_dense(matrix, in + i * stride, out + i * matrix->outputs);
}

#endif
