/* The front end: counts in, a model's int8 input out. It is causal, and the same in training and in use.
 *
 * Each filtered sample adds to running sums, one for every term and channel. At the end of each bin the
 * sums are noted in a ring. The sum over any span of bins is then one subtraction, however long the span.
 * A model's input is a list of rows, each one term over one span, for every channel. */
#ifndef MYO_FRONT_H
#define MYO_FRONT_H

#include "myo_filter.h"
#include "myo_vector.h"

#define MYO_GAIN_BITS 24 /* Fraction bits of myo_scale.gain. */
#define MYO_MAX_TERMS 16
#define MYO_MAX_SAMPLES 32768 /* In a step, and in the longest span. */
#define MYO_MAX_WORDS (INT32_C(1) << 24)

/* What is summed for channel c: |x[c] + sign * x[c + neighbour] of `lag` samples ago|.
 * Amplitude has sign 0; waveform length has sign -1 and lag 1. Channels wrap around, as on an armband. */
typedef struct {
    int32_t sign, lag, neighbour;
    int32_t linear; /* If set: x[c] itself, above the lower rail, and no logarithm is taken. */
    int32_t floor;  /* Added for each bin before the logarithm, so that silence is not minus infinity. */
} myo_term;

/* A term of any kind but the first looks at its own channel alone, and has no sign, lag or neighbour. */
typedef enum {
    MYO_TERM_SUM, /* As myo_term says. */
    MYO_TERM_RMS, /* Each bin adds its root mean square times its length, and a row has that of its whole span. */
    MYO_TERM_ZC,  /* Each zero crossing adds MYO_EVENT. */
    MYO_TERM_SSC  /* So does each slope sign change. */
} myo_term_kind;

#define MYO_EVENT 256

/* The logarithm of `term` over the bins from `newest` (0 is the latest) up to `oldest`, which is left out.
 * Accelerometer columns are linear sums. */
typedef struct {
    int32_t newest, oldest, term;
} myo_row;

/* input = (value - offset) * gain, rounded and clamped to int8. */
typedef struct {
    int32_t offset, gain;
} myo_scale;

typedef struct {
    myo_filter_config filter;
    int32_t acc_channels;  /* They follow the EMG channels in a sample, and are not filtered. */
    int32_t step;          /* Samples between decisions. */
    int32_t bins_per_step; /* Bins differ by a sample at most where this does not divide `step`. */
    int32_t window_bins;   /* Before the first decision. Their mean stands in for older history. */
    int32_t history_bins;
    int32_t shift; /* Bits dropped from each count, so that the longest sum fits in 31. */
    int32_t n_terms;
    int32_t kinds; /* Two bits for each term's myo_term_kind. As one number, 0 lets an export drop their code. */
    int32_t n_rows;
    const myo_term *terms; /* The first is amplitude, from which effort is taken. */
    const myo_row *rows;
    const myo_scale *scales; /* One for each input: n_rows * (channels + acc_channels). */
} myo_front_config;

/* The length of a front end's memory. */
#define MYO_FRONT_WORDS(channels, acc_channels, n_sections, n_terms, history_bins) \
    (MYO_FILTER_WORDS(channels, n_sections)                                        \
     + ((size_t)(n_terms) * (size_t)(channels) + (size_t)(acc_channels)) * ((size_t)(history_bins) + 1))

typedef struct {
    myo_filter filter;
    uint32_t *ring;  /* Sums wrap around; their differences do not. */
    int32_t head;    /* The ring's slot that is being summed into. */
    int32_t bin;     /* Which of the step's bins that is. */
    int32_t left;    /* Samples until it ends. */
    int32_t missing; /* Bins until the first decision. */
} myo_front;

/* Returns 1 if no input can overflow or overrun with this configuration. Check one that you did not make. */
MYO_API int myo_front_valid(const myo_front_config *config);

/* Forgets all history. `memory` has MYO_FRONT_WORDS words and must outlive `front`. */
MYO_API void myo_front_reset(const myo_front_config *config, myo_front *front, int32_t *memory);

/* Takes up to `n` samples, each its EMG channels and then its accelerometers, and stops early when a
 * decision is due. Returns how many it took. If it sets `*due`, read the input before you push again. */
MYO_API size_t myo_front_push(const myo_front_config *config, myo_front *front, const int32_t *samples,
                              size_t n, int *due);

/* The model's input, row after row. */
MYO_API void myo_front_input(const myo_front_config *config, const myo_front *front, int8_t *input);

/* The same before scaling: what the scales are fitted to. */
MYO_API void myo_front_values(const myo_front_config *config, const myo_front *front, int32_t *values);

/* How hard the muscles work: proportional to the mean amplitude over the window, and below 2^31. */
MYO_API int32_t myo_front_effort(const myo_front_config *config, const myo_front *front);

/* Each channel's running sum of amplitude, as it stood `age` bins ago. Only their differences mean anything. */
MYO_API const uint32_t *myo_front_sums(const myo_front_config *config, const myo_front *front, int32_t age);

/* One channel's sum of amplitudes over the window; 0 if there is no such channel. */
MYO_API int32_t myo_front_amplitude(const myo_front_config *config, const myo_front *front, int32_t channel);

/* One term's sum for one channel over a step: the last if `age` is 0, the one before if it is 1. This and the next
 * two are for when a decision is due, and for steps within the history. */
MYO_API uint32_t myo_front_step_sum(const myo_front_config *config, const myo_front *front, int32_t age,
                                    int32_t term, int32_t channel);

/* Rewrites that sum for each of the last `steps`, spread evenly over their bins. */
MYO_API void myo_front_set_step_sum(const myo_front_config *config, myo_front *front, int32_t steps, int32_t term,
                                    int32_t channel, uint32_t sum);

/* Rewrites all the EMG's sums for the last `steps` with those of the step before them. */
MYO_API void myo_front_repeat_step(const myo_front_config *config, myo_front *front, int32_t steps);

/* log2(x) with MYO_LOG_BITS fraction bits, within 0.01. It never falls as x rises, and is 0 for 0. */
MYO_API int32_t myo_log2(uint32_t x);

#endif
