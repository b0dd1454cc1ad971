/* A cascade of integer biquads over all channels, in direct form I with error feedback.
 *
 * Sections follow scipy.signal.sosfilt: y = b0 x + b1 x1 + b2 x2 - a1 y1 - a2 y2.
 * Values saturate at the rails of a 24-bit count and carry MYO_FILTER_FRACTION more bits below it. */
#ifndef MYO_FILTER_H
#define MYO_FILTER_H

#include "myo_common.h"

#define MYO_FILTER_FRACTION 6
#define MYO_COEFFICIENT_BITS 29
#define MYO_MAX_SECTIONS 16

/* Coefficients are multiples of 2^-MYO_COEFFICIENT_BITS, from -2 to 2. */
typedef struct {
    int32_t b0, b1, b2, a1, a2;
    int32_t dc_gain; /* The section's gain at 0 Hz, used to start it in its steady state. */
} myo_section;

typedef struct {
    int32_t channels;
    int32_t n_sections; /* May be 0. */
    const myo_section *sections;
} myo_filter_config;

/* The length of a filter's memory: three values between sections, and two rounding errors in each. */
#define MYO_FILTER_WORDS(channels, n_sections) ((size_t)(channels) * (5 * (size_t)(n_sections) + 3))

typedef struct {
    int32_t *memory;
    int32_t newest; /* Which of the three values is the latest; -1 before the first sample. */
    int32_t parity; /* Which of the two errors is the older. */
} myo_filter;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_filter_valid(const myo_filter_config *config);

MYO_API void myo_filter_reset(myo_filter *filter, int32_t *memory);

/* Takes one count for each channel. The filter starts in its steady state for the first sample. */
MYO_API void myo_filter_step(const myo_filter_config *config, myo_filter *filter, const int32_t *counts);

/* Filters `n` samples of all channels, rounded to counts. */
MYO_API void myo_filter_run(const myo_filter_config *config, myo_filter *filter, const int32_t *counts,
                            int32_t *filtered, size_t n);

/* All channels' output `lag` (0 to 2) samples ago, with the fraction bits. */
static inline const int32_t *myo_filter_output(const myo_filter_config *config, const myo_filter *filter,
                                               int32_t lag)
{
    int32_t slot = filter->newest - lag;
    return filter->memory + (3 * config->n_sections + (slot < 0 ? slot + 3 : slot)) * config->channels;
}

#endif
