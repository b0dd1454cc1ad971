/* The continuous wavelet transform as a picture: a row for each moment, and each column's scales in turn.
 *
 * A cell is the logarithm of the coefficients' magnitudes, summed over `span` rows. Beyond the window the signal
 * is 0. A filter's gain is at most 2^21, so a coefficient is below 2^52. */
#ifndef MYO_WAVELET_H
#define MYO_WAVELET_H

#include "myo_picture.h"

/* sqrt(re^2 + im^2) / 2^14, with a half rounded to the even number. From 2^30 on it has 30 significant bits. */
static inline uint64_t myo_magnitude(int64_t re, int64_t im)
{
    uint64_t a = (uint64_t)(re < 0 ? -re : re), b = (uint64_t)(im < 0 ? -im : im);
    int32_t dropped = 0;
    for (; (a | b) >> 44; a >>= 1, b >>= 1)
        dropped++;
    /* The squares take 88 bits, so they are worked out in parts of 31 and 13. `upper` is their sum / 2^26. */
    const int32_t a1 = (int32_t)(a >> 13), a0 = (int32_t)a & 0x1FFF, b1 = (int32_t)(b >> 13), b0 = (int32_t)b & 0x1FFF;
    const int32_t lowest = a0 * a0 + b0 * b0;
    const int64_t middle = myo_add_product(myo_add_product(lowest >> 13, a1, 2 * a0), b1, 2 * b0);
    const uint64_t upper = (uint64_t)myo_add_product(myo_add_product(middle >> 13, a1, a1), b1, b1);
    const uint32_t halves = myo_sqrt(upper);
    const int down = !((lowest | (int32_t)middle) & 0x1FFF) && (halves & 3) == 1 && (uint64_t)halves * halves == upper;
    const uint64_t size = (halves + !down) >> 1;
    return dropped ? size << dropped : size;
}

#if defined(MYO_THUMB) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define MYO_BY_FOUR _Pragma("GCC unroll 4")
#else
#define MYO_BY_FOUR
#endif

#if defined(MYO_THUMB) && !defined(__thumb2__)
/* A Cortex-M0 multiplies to 32 bits only. That is enough for samples below 2^27 and a gain below 2^17, as is usual:
 * the sum with 14 bits dropped from each sample fits, and the whole sum, wrapped, says what that left out. */
static inline int myo_sums_are_narrow(const int32_t *series, int32_t n, const int32_t *taps, int32_t length)
{
    int32_t bits = 0, gain = 0;
    while (n--)
        bits |= series[n] ^ series[n] >> 31;
    for (int32_t k = 0; k < 2 * length; k++)
        gain += taps[k] < 0 ? -taps[k] : taps[k];
    return !(bits >> 27 | gain >> 17);
}

__attribute__((noinline)) static int64_t myo_narrow_sum(const int32_t *x, const int32_t *taps, const int32_t *end)
{
    int32_t rough = 0;
    uint32_t wrapped = 0;
    MYO_BY_FOUR
    for (int32_t k = 0; x != end; x++, k += 2) {
        rough += (*x >> 14) * taps[k];
        wrapped += (uint32_t)*x * (uint32_t)taps[k];
    }
    return (int64_t)rough * (1 << 14) + (int32_t)(wrapped - ((uint32_t)rough << 14));
}
#else
#define myo_sums_are_narrow(series, n, taps, length) 0
#define myo_narrow_sum(x, taps, end) 0
#endif

/* Of the coefficient whose first tap meets series[start], which may lie outside the series. */
static inline uint64_t myo_coefficient_size(const int32_t *series, int32_t n, int32_t start, const int32_t *taps,
                                            int32_t length, int narrow)
{
    const int32_t first = start < 0 ? -start : 0, last = n - start < length ? n - start : length;
    if (first >= last)
        return 0;
    const int32_t *x = series + (start + first), *const end = series + (start + last), *tap = taps + 2 * first;
    int64_t re = 0, im = 0;
    if (narrow) {
        re = myo_narrow_sum(x, tap, end);
        im = myo_narrow_sum(x, tap + 1, end);
    } else {
        MYO_BY_FOUR
        for (; x != end; x++, tap += 2) {
            re += (int64_t)*x * tap[0];
            im += (int64_t)*x * tap[1];
        }
    }
    return myo_magnitude(re, im);
}

/* Makes rows / span by columns * n_filters, from the newest rows. `scratch` has a word for each row. */
static inline void myo_wavelet(const myo_wavelet_config *config, myo_picture from, int32_t floor, int32_t *scratch,
                               myo_canvas to)
{
    const int32_t n = from.rows, span = config->span, width = from.columns * config->n_filters;
    for (int32_t c = 0; c < from.columns; c++) {
        const int32_t *taps = config->taps;
        myo_read_column(from, c, scratch);
        for (int32_t f = 0; f < config->n_filters; taps += 2 * config->filters[f++].length) {
            const myo_wavelet_filter filter = config->filters[f];
            const int narrow = myo_sums_are_narrow(scratch, n, taps, filter.length);
            for (int32_t row = n % span, at = c * config->n_filters + f; row < n; at += width) {
                uint64_t sum = (uint64_t)myo_add_product(0, floor, span);
                for (const int32_t end = row + span; row < end; row++)
                    sum += myo_coefficient_size(scratch, n, row - filter.before, taps, filter.length, narrow);
                myo_paint(to, at, myo_log2_wide(sum));
            }
        }
    }
}

#endif
