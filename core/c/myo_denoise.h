/* Wavelet denoising with db4 and a soft threshold. It works on each window alone, so it sees no future.
 *
 * It takes a row for each sample, and makes the rows that the front end would make of the clean signal. */
#ifndef MYO_DENOISE_H
#define MYO_DENOISE_H

#include "myo_picture.h"

#define MYO_DENOISE_LEVELS 3
/* Fraction bits. Three levels raise a count of 24 bits 6.5 times at most, which then fits in 32. */
#define MYO_DENOISE_BITS 5
#define MYO_DB4_TAPS 8
#define MYO_DB4_BITS 30

static const int32_t myo_db4[2][MYO_DB4_TAPS] = {
    {-11378874, 35307865, 33115682, -200827100, -30047344, 677403066, 767560661, 247366293},
    {-247366293, 767560661, -677403066, -30047344, 200827100, 33115682, -35307865, -11378874}};

static inline int32_t myo_db4_rounded(int64_t sum)
{
    return myo_clamp64((sum + (INT32_C(1) << (MYO_DB4_BITS - 1))) >> MYO_DB4_BITS, -INT32_MAX, INT32_MAX);
}

/* Writes `half` coarse coefficients, and after them as many shrunken details. The signal is mirrored at its ends. */
static inline void myo_db4_split(const int32_t *signal, int32_t n, int32_t threshold, int32_t *parts, int32_t half)
{
    for (int32_t k = 0; k < half; k++) {
        int64_t coarse = 0, fine = 0;
        MYO_UNROLLED
        for (int32_t tap = 0; tap < MYO_DB4_TAPS; tap++) {
            const int32_t at = 2 * k + 1 - tap, x = signal[at < 0 ? -1 - at : at < n ? at : 2 * n - 1 - at];
            coarse = myo_add_product(coarse, x, myo_db4[0][tap]);
            fine = myo_add_product(fine, x, myo_db4[1][tap]);
        }
        const int32_t detail = myo_db4_rounded(fine);
        parts[k] = myo_db4_rounded(coarse);
        parts[half + k] = detail - myo_clamp(detail, -threshold, threshold);
    }
}

static inline void myo_db4_join(const int32_t *parts, int32_t half, int32_t *signal, int32_t n)
{
    for (int32_t i = 0; i < n; i++) {
        int64_t sum = 0;
        MYO_UNROLLED
        for (int32_t k = 0; k < MYO_DB4_TAPS / 2; k++) {
            sum = myo_add_product(sum, parts[i / 2 + k], myo_db4[0][2 * k + 1 - i % 2]);
            sum = myo_add_product(sum, parts[half + i / 2 + k], myo_db4[1][2 * k + 1 - i % 2]);
        }
        signal[i] = myo_db4_rounded(sum);
    }
}

/* Denoises `n` counts in place. Each level's coefficients go after the last's. */
static inline void myo_db4_shrink(int32_t *series, int32_t n, int32_t threshold, int32_t levels)
{
    const int32_t one = 1 << MYO_DENOISE_BITS;
    int32_t *signal[MYO_DENOISE_LEVELS + 1] = {series}, length[MYO_DENOISE_LEVELS + 1] = {n};
    threshold = myo_clamp(threshold, 0, INT32_MAX / one) * one;
    for (int32_t i = 0; i < n; i++)
        series[i] = myo_clamp(series[i], -INT32_MAX / one, INT32_MAX / one) * one;
    for (int32_t l = 0; l < levels; l++) {
        signal[l + 1] = signal[l] + (l ? 2 : 1) * length[l];
        length[l + 1] = (length[l] + MYO_DB4_TAPS - 1) / 2;
        myo_db4_split(signal[l], length[l], threshold, signal[l + 1], length[l + 1]);
    }
    for (int32_t l = levels; l > 0; l--)
        myo_db4_join(signal[l], length[l], signal[l - 1], length[l - 1]);
    for (int32_t i = 0; i < n; i++)
        series[i] = ((series[i] >> (MYO_DENOISE_BITS - 1)) + 1) >> 1;
}

/* Makes n_spans by columns. `scratch` has 3 * (rows + 14) words. */
static inline void myo_denoise(const myo_denoise_config *config, myo_picture from, int32_t floor, int32_t *scratch,
                               myo_canvas to)
{
    for (int32_t c = 0; c < from.columns; c++) {
        const int is_emg = c < config->channels, linear = config->linear || !is_emg;
        myo_read_column(from, c, scratch);
        if (is_emg)
            myo_db4_shrink(scratch, from.rows, config->thresholds[c], config->levels);
        for (int32_t r = 0; r < config->n_spans; r++) {
            const myo_sample_span span = config->spans[r];
            int64_t sum = linear ? 0 : myo_add_product(0, floor, span.oldest - span.newest);
            for (int32_t i = from.rows - span.oldest; i < from.rows - span.newest; i++)
                sum += linear || scratch[i] >= 0 ? scratch[i] : -scratch[i];
            myo_paint(to, r * from.columns + c,
                      linear ? myo_clamp64(sum, -INT32_MAX, INT32_MAX) : myo_log2_wide((uint64_t)sum));
        }
    }
}

#endif
