/* A copy with strides: a slice, a transposition, or a part of a padded or joined tensor. */
#ifndef MYO_COPY_H
#define MYO_COPY_H

#include "myo_kernel.h"

/* Pointer `a` of the walk reads, and `b` writes. */
MYO_KERNEL void myo_copy(const myo_walk *walk, const int8_t *in, int8_t *out)
{
    const myo_walk w = *walk;
    for (int32_t i = 0; i < w.count[0]; i++) {
        for (int32_t j = 0; j < w.count[1]; j++) {
            const int8_t *from = in + i * w.a[0] + j * w.a[1];
            int8_t *to = out + i * w.b[0] + j * w.b[1];
            for (int32_t k = 0; k < w.count[2]; k++)
                to[k * w.b[2]] = from[k * w.a[2]];
        }
    }
}

#endif
