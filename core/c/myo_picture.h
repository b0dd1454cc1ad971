/* What the steps of myo_transform.h share: reading and writing a picture, and arithmetic on 64 bits. */
#ifndef MYO_PICTURE_H
#define MYO_PICTURE_H

#include "myo_transform.h"

typedef struct {
    const int32_t *values;
    int32_t rows, columns;
} myo_picture;

/* Where a step writes. The last picture is scaled as it is made, so it takes a byte for each value. */
typedef struct {
    int32_t *values;
    int8_t *input; /* If it is not NULL, it is written instead, as myo_front_input would. */
    const myo_scale *scales;
} myo_canvas;

static inline void myo_paint(myo_canvas to, int32_t at, int32_t value)
{
    if (!to.input) {
        to.values[at] = value;
        return;
    }
    const int32_t centred = (int32_t)((uint32_t)value - (uint32_t)to.scales[at].offset);
    const int64_t scaled = myo_add_product(INT32_C(1) << (MYO_GAIN_BITS - 1), centred, to.scales[at].gain);
    to.input[at] = (int8_t)myo_clamp64(scaled >> MYO_GAIN_BITS, INT8_MIN, INT8_MAX);
}

static inline void myo_read_column(myo_picture from, int32_t column, int32_t *series)
{
    for (int32_t r = 0; r < from.rows; r++)
        series[r] = from.values[r * from.columns + column];
}

/* As myo_log2. That reads only the 16 highest bits, so dropping the lowest changes nothing. */
static inline int32_t myo_log2_wide(uint64_t x)
{
    int32_t dropped = 0;
    for (; x >> 32; x >>= 8)
        dropped += 8;
    return myo_log2((uint32_t)x) + (dropped << MYO_LOG_BITS);
}

/* The square root, rounded down. It takes three divisions of 32 bits, which a Cortex-M4 has in hardware. */
static inline uint32_t myo_sqrt(uint64_t x)
{
    if (!x)
        return 0;
#ifdef __GNUC__
    const int32_t shift = __builtin_clzll(x) / 2;
#else
    int32_t shift = 0;
    while (!(x << 2 * shift >> 62))
        shift++;
#endif
    x <<= 2 * shift;
    /* The upper word's root: a straight line is within 3%, and after two of Newton's steps it is right or 1 over. */
    const uint32_t high = (uint32_t)(x >> 32);
    uint32_t root = 22479 + ((high >> 16) * 44957 >> 16);
    root = (root + high / root) >> 1;
    root = (root + high / root) >> 1;
    root = root > 0xFFFF ? 0xFFFF : root;
    root -= root * root > high;
    /* One step of long division gives 16 bits more, which again are right or 1 over. */
    const uint32_t more = ((high - root * root) << 15 | (uint32_t)x >> 17) / root;
    root = root << 16 | (more > 0xFFFF ? 0xFFFF : more);
    root -= (uint64_t)root * root > x;
    return root >> shift;
}

#endif
