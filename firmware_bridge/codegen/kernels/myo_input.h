/* myo_front_input where every value is the logarithm of a plain sum, and every offset is within 2^22. A centred
 * value then has 24 bits, and the upper word of one product is its input. Include it after myo_front.c. */
#ifndef MYO_INPUT_H
#define MYO_INPUT_H

#include "myo_kernel.h"

#if defined(MYO_SMLAD) || defined(MYO_HELIUM)
/* It moves `next` on. The scales never change, so the assembly need not say that it reads them. */
MYO_INLINE int8_t myo_input_of(int32_t value, const myo_scale **next)
{
    myo_scale scale;
    __asm__("ldrd %0, %1, [%2], #8" : "=&r"(scale.offset), "=&r"(scale.gain), "+r"(*next));
    __asm__("smmulr %0, %1, %2" : "=r"(value) : "r"((value - scale.offset) * (1 << (32 - MYO_GAIN_BITS))), "r"(scale.gain));
    return (int8_t)myo_clamp(value, INT8_MIN, INT8_MAX);
}

MYO_KERNEL void myo_log_input(const myo_front_config *config, const myo_front *front, int8_t *input)
{
    const int32_t n = config->filter.channels;
    const myo_scale *scale = config->scales;
    for (const myo_row *row = config->rows; row < config->rows + config->n_rows; row++) {
        const uint32_t *newer = slot(config, front, row->newest) + row->term * n;
        const uint32_t *older = slot(config, front, row->oldest) + row->term * n;
        const uint32_t floor = (uint32_t)(row->oldest - row->newest) * (uint32_t)config->terms[row->term].floor;
#ifdef MYO_HELIUM
        int32_t logs[MYO_CHANNELS], c = 0;
        myo_span_logs(logs, newer, older, UINT32_MAX, floor, n);
        for (; c + 4 <= n; c += 4, scale += 4, input += 4) {
            int32x4_t four = vld1q_s32(logs + c);
            __asm__("vld20.32 {q0, q1}, [%1]\n vld21.32 {q0, q1}, [%1]\n"
                    "vsub.i32 %q0, %q0, q0\n vshl.i32 %q0, %q0, #8\n vrmulh.s32 %q0, %q0, q1"
                    : "+w"(four)
                    : "r"(scale)
                    : "q0", "q1");
            myo_store4(input, four, 0);
        }
        for (; c < n; c++)
            *input++ = myo_input_of(logs[c], &scale);
#else
        for (const uint32_t *end = newer + n; newer != end;)
            *input++ = myo_input_of(myo_log(*newer++ - *older++ + floor), &scale);
#endif
    }
}
#else
#define myo_log_input myo_front_input
#endif

#endif
