/* Functions of one value. */
#ifndef MYO_ACTIVATE_H
#define MYO_ACTIVATE_H

#include "myo_kernel.h"

MYO_KERNEL void myo_clip(int8_t *values, int32_t n, int32_t low, int32_t high)
{
    for (int32_t i = 0; i < n; i++)
        values[i] = (int8_t)myo_clamp(values[i], low, high);
}

/* `table` has the results for -128 to 127. `out` may be `in`. */
MYO_KERNEL void myo_look_up(const int8_t *table, int32_t n, const int8_t *in, int8_t *out)
{
    for (int32_t i = 0; i < n; i++)
        out[i] = table[in[i] + 128];
}

#endif
