/* Input transforms: what some models do to the front end's values before they are scaled to int8.
 *
 * A step takes a picture of int32, row after row with the oldest first, and makes another. The steps keep no
 * state, and nothing here is checked: core/frontend/transforms/ makes the settings and refuses those that do not
 * fit. Only an export that has a transform holds these files. */
#ifndef MYO_TRANSFORM_H
#define MYO_TRANSFORM_H

#include "myo_front.h"

/* The front end sums a linear value from the lower rail. A signal of 0 gives `sum`, from `column` onwards. */
typedef struct {
    int32_t column, sum;
} myo_row_zero;

/* Ages in samples: the newest, and one past the oldest. */
typedef struct {
    int32_t newest, oldest;
} myo_sample_span;

typedef struct {
    int32_t n_spans;  /* The rows that it makes; 0 if there is no such step. */
    int32_t channels; /* The columns after these are only summed. */
    int32_t levels;   /* Up to MYO_DENOISE_LEVELS. */
    int32_t linear;   /* Whether a row is the signal's sum, or else the logarithm of its amplitude. */
    const int32_t *thresholds;
    const myo_sample_span *spans;
} myo_denoise_config;

/* One scale's filter. Its first tap meets the row that is `before` rows older than the coefficient's. */
typedef struct {
    int32_t before, length;
} myo_wavelet_filter;

typedef struct {
    int32_t n_filters; /* 0 if there is no such step. */
    int32_t span;      /* Rows that are summed into one. */
    const myo_wavelet_filter *filters;
    const int32_t *taps; /* Filter after filter; each tap's real part, then its imaginary part. 16,384 is 1. */
} myo_wavelet_config;

typedef struct {
    int32_t states; /* Of the Markov chain; 0 if there is no such step. */
} myo_images_config;

typedef struct {
    int32_t rows, columns; /* Of the front end's values. */
    int32_t outputs;       /* Values in the last picture. */
    int32_t floor;         /* Added for each sample before a logarithm. */
    /* The work space has `words`: every picture but the last, and from `scratch_at` what any one step needs. */
    int32_t words, scratch_at;
    const myo_row_zero *zeros; /* One for each row, or NULL. */
    const myo_scale *scales;   /* One for each output. */
    myo_denoise_config denoise; /* The steps run in this order. */
    myo_wavelet_config wavelet;
    myo_images_config images;
} myo_transform_config;

/* `work` begins with myo_front_values, and is overwritten. The model's input goes to `input`; or if that is NULL,
 * its values before scaling go to `values`. Neither may overlap `work`. */
MYO_API void myo_transform_run(const myo_transform_config *config, int32_t *work, int8_t *input, int32_t *values);

#endif
