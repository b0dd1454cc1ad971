/* Multiplication, with broadcasting. `out` may be an input of its own shape. */
#ifndef MYO_MUL_H
#define MYO_MUL_H

#include "myo_kernel.h"

typedef struct {
    myo_walk walk;
    int32_t a_zero, b_zero;
    myo_factor factor;
    int32_t zero;
} myo_product;

MYO_KERNEL void myo_mul(const myo_product *product, const int8_t *a, const int8_t *b, int8_t *out)
{
    const myo_product p = *product;
#ifdef MYO_HELIUM
    const int32x4_t multiplier = vdupq_n_s32(p.factor.multiplier), exponent = vdupq_n_s32(p.factor.exponent);
#endif
    for (int32_t i = 0; i < p.walk.count[0]; i++) {
        for (int32_t j = 0; j < p.walk.count[1]; j++) {
            int32_t at_a = i * p.walk.a[0] + j * p.walk.a[1], at_b = i * p.walk.b[0] + j * p.walk.b[1];
            const int8_t *end = out + p.walk.count[2];
#ifdef MYO_HELIUM
            if (p.walk.a[2] == 1 && p.walk.b[2] == 1) {
                for (; end - out >= 4; out += 4, at_a += 4, at_b += 4) {
                    const int32x4_t raw = vmulq_s32(vsubq_n_s32(vldrbq_s32(a + at_a), p.a_zero),
                                                    vsubq_n_s32(vldrbq_s32(b + at_b), p.b_zero));
                    myo_store4(out, myo_rescale4(raw, multiplier, exponent), p.zero);
                }
            }
#endif
            for (; out < end; at_a += p.walk.a[2], at_b += p.walk.b[2]) {
                const int32_t raw = (a[at_a] - p.a_zero) * (b[at_b] - p.b_zero);
                *out++ = myo_saturate(myo_rescale(raw, p.factor.multiplier, p.factor.exponent), p.zero);
            }
        }
    }
}

#endif
