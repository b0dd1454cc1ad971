/* Softmax along the last axis, in steps of 1/256. */
#ifndef MYO_SOFTMAX_H
#define MYO_SOFTMAX_H

#include "myo_kernel.h"

/* 1 / (1 + x) for x from 0 to 1, both with 31 fraction bits: three steps of Newton's method. */
static inline int32_t myo_reciprocal(int32_t x)
{
    const int32_t half = (int32_t)(((uint32_t)x >> 1) + (UINT32_C(1) << 30));
    /* The guess has 29 fraction bits, and starts at 48/17 - 32/17 half. */
    int32_t guess = INT32_C(1515870810) + myo_multiply(half, -INT32_C(1010580540));
    for (int step = 0; step < 3; step++)
        guess += 4 * myo_multiply(guess, (INT32_C(1) << 29) - myo_multiply(half, guess));
    return guess >= INT32_C(1) << 30 ? INT32_MAX : 2 * guess;
}

/* `powers[d]` is the exponential of d steps below the largest value, with 31 fraction bits; from `n_powers`
 * on it counts for nothing. `out` may be `in`. */
MYO_KERNEL void myo_softmax(const int32_t *powers, int32_t n_powers, int32_t rows, int32_t n, const int8_t *in,
                            int8_t *out)
{
    for (; rows > 0; rows--, in += n, out += n) {
        int32_t top = INT8_MIN, bits = 35;
        uint32_t sum = 0;
        for (int32_t i = 0; i < n; i++)
            top = in[i] > top ? in[i] : top;
        for (int32_t i = 0; i < n; i++)
            sum += top - in[i] < n_powers ? (uint32_t)myo_halve(powers[top - in[i]], 12) : 0;
        for (; !(sum >> 31); bits--)
            sum <<= 1;
        const int32_t share = myo_reciprocal((int32_t)(sum & INT32_MAX));
        for (int32_t i = 0; i < n; i++) {
            const int32_t power = top - in[i] < n_powers ? powers[top - in[i]] : 0;
            out[i] = myo_saturate(bits > 31 ? 0 : myo_halve(myo_multiply(share, power), bits), INT8_MIN);
        }
    }
}

#endif
