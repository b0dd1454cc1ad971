/* The three pictures of Zhang et al. (10.3390/s25113506), side by side: the signal image, each column's Gramian
 * angular difference field, and each column's Markov transition field. In both fields 4,096 is 1. */
#ifndef MYO_IMAGES_H
#define MYO_IMAGES_H

#include "myo_picture.h"

#define MYO_FIELD_BITS 12
#define MYO_ANGLE_BITS 15

/* The columns in the least de Bruijn sequence of order 2, in which each stands beside every other. */
static inline void myo_signal_row(const int32_t *row, int32_t n, myo_canvas to, int32_t at)
{
    for (int32_t first = 0; first < n; first++) {
        myo_paint(to, at++, row[first]);
        for (int32_t second = first + 1; second < n; second++) {
            myo_paint(to, at++, row[first]);
            myo_paint(to, at++, row[second]);
        }
    }
}

/* sin(a[i] - a[j]), where cos(a) is the series stretched over -1 to 1. A flat series gives 0. */
static inline void myo_difference_field(const int32_t *series, int32_t n, int32_t *scratch, myo_canvas to, int32_t at,
                                        int32_t width)
{
    const int32_t one = INT32_C(1) << MYO_ANGLE_BITS, drop = 2 * MYO_ANGLE_BITS - MYO_FIELD_BITS;
    int32_t *const cosine = scratch, *const sine = scratch + n, low = series[0], high = series[0];
    for (int32_t i = 1; i < n; i++) {
        low = series[i] < low ? series[i] : low;
        high = series[i] > high ? series[i] : high;
    }
    const uint32_t range = high == low ? 1 : (uint32_t)high - (uint32_t)low;
    for (int32_t i = 0; i < n; i++) {
        const uint64_t above = (uint64_t)((uint32_t)series[i] - (uint32_t)low) << (MYO_ANGLE_BITS + 1);
        const uint32_t share = (uint32_t)(above / range), left = (uint32_t)above - share * range;
        /* A half rounds to the even number. */
        cosine[i] = (int32_t)(share + (left + (share & 1) > range - left)) - one;
        sine[i] = (int32_t)(myo_sqrt((uint64_t)(one * one - cosine[i] * cosine[i]) << 2) + 1) >> 1;
    }
    for (int32_t i = 0; i < n; i++, at += width)
        for (int32_t j = 0; j < n; j++)
            myo_paint(to, at + j, (sine[i] * cosine[j] - sine[j] * cosine[i] + (INT32_C(1) << (drop - 1))) >> drop);
}

/* How likely the state of value i is to be followed by the state of value j. The states are quantile bins. */
static inline void myo_transition_field(const int32_t *series, int32_t n, int32_t states, int32_t *scratch,
                                        myo_canvas to, int32_t at, int32_t width)
{
    int32_t *const state = scratch, *const chances = scratch + n;
    for (int32_t i = 0; i < n; i++) {
        int32_t rank = 0;
        for (int32_t j = 0; j < n; j++)
            rank += series[j] < series[i];
        /* A value is above the quantile k / states exactly when its rank is above k * (n - 1) / states. */
        state[i] = rank ? (rank * states - 1) / (n - 1) : 0;
    }
    for (int32_t i = 0; i < states * states; i++)
        chances[i] = 0;
    for (int32_t i = 1; i < n; i++)
        chances[state[i - 1] * states + state[i]]++;
    for (int32_t *row = chances; row < chances + states * states; row += states) {
        int32_t total = 0;
        for (int32_t j = 0; j < states; j++)
            total += row[j];
        for (int32_t j = 0; total && j < states; j++)
            row[j] = (row[j] << MYO_FIELD_BITS) / total;
    }
    for (int32_t i = 0; i < n; i++, at += width)
        for (int32_t j = 0; j < n; j++)
            myo_paint(to, at + j, chances[state[i] * states + state[j]]);
}

/* Makes rows by columns * (columns + 2 * rows). `scratch` has 3 * rows + states * states words. */
static inline void myo_images(const myo_images_config *config, myo_picture from, int32_t *scratch, myo_canvas to)
{
    const int32_t n = from.rows, columns = from.columns, width = columns * (columns + 2 * n);
    for (int32_t r = 0; r < n; r++)
        myo_signal_row(from.values + r * columns, columns, to, r * width);
    for (int32_t c = 0, at = columns * columns; c < columns; c++, at += n) {
        myo_read_column(from, c, scratch);
        myo_difference_field(scratch, n, scratch + n, to, at, width);
        myo_transition_field(scratch, n, config->states, scratch + n, to, at + columns * n, width);
    }
}

#endif
