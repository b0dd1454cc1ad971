/* Addition and subtraction, with broadcasting. `out` may be an input of its own shape. */
#ifndef MYO_ADD_H
#define MYO_ADD_H

#include "myo_kernel.h"

/* TFLite brings both inputs to a grid 2^19 times as fine as that of `a`, the coarser. For `a` that is exact. */
typedef struct {
    myo_walk walk;
    int32_t a_zero, a_gain; /* The gain is 2^19, or minus that. */
    int32_t b_zero, b_sign;
    myo_factor b_factor, factor; /* Both exponents are negative. */
    int32_t zero;
} myo_sum;

MYO_INLINE void myo_add_run(const myo_sum *s, const int8_t *a, int32_t a_step, const int8_t *b, int32_t b_step,
                            int8_t *out, int32_t n)
{
    const int32_t gain = s->a_gain, start = -s->a_zero * gain, b_zero = s->b_zero, sign = s->b_sign;
    const myo_factor to_fine = s->b_factor, factor = s->factor;
    const int32_t zero = s->zero;
#ifdef MYO_HELIUM
    for (; a_step == 1 && b_step == 1 && n >= 4; n -= 4, a += 4, b += 4, out += 4) {
        int32x4_t total = myo_shrink4(vshlq_n_s32(vsubq_n_s32(vldrbq_s32(b), b_zero), 20), to_fine);
        total = vmlaq_n_s32(vaddq_n_s32(vmulq_n_s32(total, sign), start), vldrbq_s32(a), gain);
        myo_store4(out, myo_shrink4(total, factor), zero);
    }
#endif
    for (const int8_t *end = out + n; out != end; a += a_step, b += b_step) {
        const int32_t fine = myo_shrink((*b - b_zero) * (INT32_C(1) << 20), to_fine.multiplier, to_fine.exponent);
        const int32_t total = start + *a * gain + ((fine + 1) >> 1) * sign;
        *out++ = myo_finish(total, factor.multiplier, factor.exponent, 2 * zero + 1);
    }
}

MYO_KERNEL void myo_add_whole(const myo_sum *sum, const int8_t *a, const int8_t *b, int8_t *out)
{
    myo_add_run(sum, a, 1, b, 1, out, sum->walk.count[2]);
}

MYO_KERNEL void myo_add(const myo_sum *sum, const int8_t *a, const int8_t *b, int8_t *out)
{
    const myo_walk *w = &sum->walk;
    for (int32_t i = 0; i < w->count[0]; i++)
        for (int32_t j = 0; j < w->count[1]; j++, out += w->count[2])
            myo_add_run(sum, a + i * w->a[0] + j * w->a[1], w->a[2], b + i * w->b[0] + j * w->b[1], w->b[2], out,
                        w->count[2]);
}

#endif
