/* The mean or the largest value along some axes. */
#ifndef MYO_REDUCE_H
#define MYO_REDUCE_H

#include "myo_kernel.h"

/* Two nested loops over the axes that stay, and inside them two over those that go. */
typedef struct {
    int32_t count[4], stride[4];
} myo_axes;

typedef struct {
    int32_t bias; /* Takes the input's zero point out of the sum. */
    myo_factor factor;
    int32_t zero;
} myo_average;

MYO_KERNEL void myo_mean(const myo_axes *axes, const myo_average *average, const int8_t *in, int8_t *out)
{
    const myo_axes a = *axes;
    for (int32_t i = 0; i < a.count[0]; i++) {
        int32_t j = 0;
#ifdef MYO_HELIUM
        for (; a.stride[1] == 1 && a.count[2] == 1 && j + 4 <= a.count[1]; j += 4, out += 4) {
            const myo_factor by = average->factor;
            int32x4_t sums = vdupq_n_s32(average->bias);
            for (int32_t l = 0; l < a.count[3]; l++)
                sums = vaddq_s32(sums, vldrbq_s32(in + i * a.stride[0] + j + l * a.stride[3]));
            myo_store4(out, myo_rescale4(sums, vdupq_n_s32(by.multiplier), vdupq_n_s32(by.exponent)), average->zero);
        }
#endif
        for (; j < a.count[1]; j++) {
            int32_t sum = average->bias;
            for (int32_t k = 0; k < a.count[2]; k++) {
                const int8_t *line = in + i * a.stride[0] + j * a.stride[1] + k * a.stride[2];
                for (int32_t l = 0; l < a.count[3]; l++)
                    sum += line[l * a.stride[3]];
            }
            sum = myo_rescale(sum, average->factor.multiplier, average->factor.exponent);
            *out++ = myo_saturate(sum, average->zero);
        }
    }
}

MYO_KERNEL void myo_largest(const myo_axes *axes, const int8_t *in, int8_t *out)
{
    const myo_axes a = *axes;
    for (int32_t i = 0; i < a.count[0]; i++) {
        for (int32_t j = 0; j < a.count[1]; j++) {
            int8_t best = INT8_MIN;
            for (int32_t k = 0; k < a.count[2]; k++) {
                const int8_t *line = in + i * a.stride[0] + j * a.stride[1] + k * a.stride[2];
                for (int32_t l = 0; l < a.count[3]; l++)
                    best = line[l * a.stride[3]] > best ? line[l * a.stride[3]] : best;
            }
            *out++ = best;
        }
    }
}

#endif
