/* The arithmetic of the front end's terms for RMS, zero crossings and slope sign changes. See myo_front.h. */
#ifndef MYO_TERMS_H
#define MYO_TERMS_H

#include "myo_common.h"

/* Whether two samples lie on opposite sides of 0. */
static inline int terms_cross(int32_t x, int32_t before)
{
    return (x > 0 && before < 0) || (x < 0 && before > 0);
}

/* Whether the middle one of three samples is a peak or a trough, or is level with one of the others. */
static inline int terms_turn(int32_t x, int32_t middle, int32_t before)
{
    return (middle >= x && middle >= before) || (middle <= x && middle <= before);
}

/* A sum of squares needs up to 61 bits, but is stored in one word: its 26 highest bits, above a 6-bit exponent. */
static inline uint64_t terms_squares(uint32_t packed)
{
    return (uint64_t)(packed >> 6) << (packed & 63);
}

static inline uint32_t terms_add_square(uint32_t packed, int32_t x)
{
    uint32_t exponent = packed & 63;
    uint64_t sum = (packed >> 6) + ((uint64_t)myo_add_product(0, x, x) >> exponent);
    for (; sum >> 26; sum >>= 1)
        exponent++;
    return (uint32_t)sum << 6 | exponent;
}

/* The square root, rounded down. */
static inline uint32_t terms_root(uint64_t x)
{
    uint64_t root = 0, bit = UINT64_C(1) << 62;
    while (bit > x)
        bit >>= 2;
    for (; bit; bit >>= 2) {
        const uint64_t tried = root + bit;
        root >>= 1;
        if (x >= tried)
            x -= tried, root += bit;
    }
    return (uint32_t)root;
}

#endif
