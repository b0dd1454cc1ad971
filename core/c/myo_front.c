#include "myo_front.h"

#include <string.h>

#include "myo_terms.h"

/* A host build may add several samples at once. This returns how many it has added. */
#ifndef MYO_FRONT_VECTORS
#define MYO_FRONT_VECTORS(config, filter, sums, samples, most) ((void)(most), 0)
#endif

#define SUM_MAX INT32_C(0x7FFFFFFF)

static inline int32_t slot_words(const myo_front_config *config)
{
    return config->n_terms * config->filter.channels + config->acc_channels;
}

/* The running sums as they stood `age` bins ago. */
static inline uint32_t *slot(const myo_front_config *config, const myo_front *front, int32_t age)
{
    int32_t index = front->head - age;
    return front->ring + (index < 0 ? index + config->history_bins + 1 : index) * slot_words(config);
}

static inline myo_term_kind term_kind(const myo_front_config *config, int32_t term)
{
    return (myo_term_kind)((uint32_t)config->kinds >> 2 * term & 3);
}

static int32_t bin_samples(const myo_front_config *config, int32_t bin)
{
    return (bin + 1) * config->step / config->bins_per_step - bin * config->step / config->bins_per_step;
}

int myo_front_valid(const myo_front_config *config)
{
    const int32_t bins = config->history_bins;
    if (!myo_filter_valid(&config->filter) || !myo_within(config->acc_channels, 0, MYO_MAX_CHANNELS)
        || !myo_within(config->step, 1, MYO_MAX_SAMPLES) || !myo_within(config->bins_per_step, 1, config->step)
        || !myo_within(bins, 1, MYO_MAX_SAMPLES) || !myo_within(config->window_bins, 1, bins)
        || !myo_within(config->shift, 0, 16) || !myo_within(config->n_terms, 1, MYO_MAX_TERMS)
        || !myo_within(config->n_rows, 1, MYO_MAX_SAMPLES)
        || slot_words(config) * (bins + 1) > MYO_MAX_WORDS)
        return 0;
    /* A term is below 2^24 counts, so the longest sum fits in 31 bits if it has this few samples. */
    if (bins * config->step / config->bins_per_step + 1 >= INT32_C(128) << config->shift)
        return 0;
    for (int32_t i = 0; i < config->n_terms; i++) {
        const myo_term *t = &config->terms[i];
        if (!myo_within(t->sign, -1, 1) || !myo_within(t->lag, 0, 2) || !myo_within(t->floor, 0, SUM_MAX / bins)
            || !myo_within(t->neighbour, 0, config->filter.channels - 1))
            return 0;
        if (term_kind(config, i) != MYO_TERM_SUM && (i == 0 || t->sign || t->lag || t->neighbour || t->linear))
            return 0;
    }
    for (int32_t i = 0; i < config->n_rows; i++) {
        const myo_row *r = &config->rows[i];
        if (!myo_within(r->newest, 0, bins - 1) || !myo_within(r->oldest, r->newest + 1, bins)
            || !myo_within(r->term, 0, config->n_terms - 1))
            return 0;
    }
    return 1;
}

void myo_front_reset(const myo_front_config *config, myo_front *front, int32_t *memory)
{
    myo_filter_reset(&front->filter, memory);
    front->ring = (uint32_t *)memory + MYO_FILTER_WORDS(config->filter.channels, config->filter.n_sections);
    front->head = 0;
    memset(front->ring, 0, (size_t)slot_words(config) * sizeof *front->ring);
    /* Start part of the way into a step, so that the first window ends where a step does. */
    front->bin = config->bins_per_step - 1 - (config->window_bins - 1) % config->bins_per_step;
    front->left = 0;
    front->missing = config->window_bins;
}

static inline void add_rectified(uint32_t *MYO_RESTRICT sums, const int32_t *x, const int32_t *other,
                                 int32_t sign, int32_t shift, int32_t n)
{
    for (int32_t c = 0; c < n; c++) {
        int32_t value = x[c] + sign * other[c];
        sums[c] += (uint32_t)(value < 0 ? -value : value) >> shift;
    }
}

static inline void add_acceleration(const myo_front_config *config, uint32_t *sums, const int32_t *counts)
{
    for (int32_t a = 0; a < config->acc_channels; a++)
        sums[a] += (uint32_t)(myo_clamp(counts[a], MYO_COUNT_MIN, MYO_COUNT_MAX) - MYO_COUNT_MIN) >> config->shift;
}

/* Until a bin ends, what a term of RMS has gained in it is its packed sum of squares. */
static inline void add_other_kind(const myo_front_config *config, myo_front *front, int32_t term)
{
    const int32_t n = config->filter.channels, shift = config->shift + MYO_FILTER_FRACTION;
    const myo_term_kind kind = term_kind(config, term);
    const int32_t *x = myo_filter_output(&config->filter, &front->filter, 0);
    const int32_t *x1 = myo_filter_output(&config->filter, &front->filter, 1);
    const int32_t *x2 = myo_filter_output(&config->filter, &front->filter, 2);
    const uint32_t *start = slot(config, front, 1) + term * n;
    uint32_t *sums = slot(config, front, 0) + term * n;
    for (int32_t c = 0; c < n; c++) {
        if (kind == MYO_TERM_RMS)
            sums[c] = start[c] + terms_add_square(sums[c] - start[c], (x[c] < 0 ? -x[c] : x[c]) >> shift);
        else if (kind == MYO_TERM_ZC ? terms_cross(x[c], x1[c]) : terms_turn(x[c], x1[c], x2[c]))
            sums[c] += MYO_EVENT;
    }
}

/* Turns those squares into an amplitude. History is then filled in and rewritten as for any other term. */
static inline void take_roots(const myo_front_config *config, myo_front *front)
{
    const int32_t n = config->filter.channels;
    const uint32_t length = (uint32_t)(config->step / config->bins_per_step);
    const uint32_t *start = slot(config, front, 1);
    uint32_t *sums = slot(config, front, 0);
    for (int32_t i = 0; i < config->n_terms; i++, start += n, sums += n)
        for (int32_t c = 0; term_kind(config, i) == MYO_TERM_RMS && c < n; c++)
            sums[c] = start[c] + terms_root(terms_squares(sums[c] - start[c]) * length);
}

static inline void add_sample(const myo_front_config *config, myo_front *front, const int32_t *sample)
{
    const int32_t n = config->filter.channels, shift = config->shift + MYO_FILTER_FRACTION;
    /* Lifts the lower rail to 0, and rounds. */
    const int32_t lift = -MYO_COUNT_MIN * (1 << MYO_FILTER_FRACTION) + (INT32_C(1) << (shift - 1));
    uint32_t *sums = slot(config, front, 0);
    myo_filter_step(&config->filter, &front->filter, sample);
    const int32_t *x = myo_filter_output(&config->filter, &front->filter, 0);
    MYO_UNROLLED
    for (int32_t i = 0; i < config->n_terms; i++, sums += n) {
        const myo_term term = config->terms[i];
        const int32_t *other = myo_filter_output(&config->filter, &front->filter, term.lag);
        const int32_t unwrapped = n - term.neighbour;
        if (term_kind(config, i) != MYO_TERM_SUM) {
            add_other_kind(config, front, i);
        } else if (term.linear) {
            for (int32_t c = 0; c < n; c++)
                sums[c] += (uint32_t)(x[c] + lift) >> shift;
        } else {
            add_rectified(sums, x, other + term.neighbour, term.sign, shift, unwrapped);
            add_rectified(sums + unwrapped, x + unwrapped, other, term.sign, shift, term.neighbour);
        }
    }
    add_acceleration(config, sums, sample + n);
}

/* Writes the past as if the first window's mean had always been. */
MYO_ONCE MYO_SMALL void fill_history(const myo_front_config *config, myo_front *front)
{
    const int32_t words = slot_words(config), window = config->window_bins;
    const uint32_t *total = slot(config, front, 0);
    for (int32_t age = window + 1; age <= config->history_bins; age++) {
        const uint32_t *newer = slot(config, front, age - 1);
        uint32_t *older = slot(config, front, age);
        for (int32_t i = 0; i < words; i++)
            older[i] = newer[i] - total[i] / (uint32_t)window;
    }
}

static inline void begin_bin(const myo_front_config *config, myo_front *front)
{
    const uint32_t *sums = slot(config, front, 0);
    front->head = front->head == config->history_bins ? 0 : front->head + 1;
    memcpy(slot(config, front, 0), sums, (size_t)slot_words(config) * sizeof *sums);
    front->left = bin_samples(config, front->bin);
}

/* Returns whether a decision is due. */
static inline int end_bin(const myo_front_config *config, myo_front *front)
{
    if (config->kinds)
        take_roots(config, front);
    if (front->missing > 0 && --front->missing == 0)
        fill_history(config, front);
    if (++front->bin < config->bins_per_step)
        return 0;
    front->bin = 0;
    return front->missing == 0;
}

MYO_HOT size_t myo_front_push(const myo_front_config *config, myo_front *front, const int32_t *samples,
                              size_t n, int *due)
{
    const size_t width = (size_t)(config->filter.channels + config->acc_channels);
    size_t taken = 0;
    *due = 0;
    while (taken < n && !*due) {
        if (front->left == 0)
            begin_bin(config, front);
        const int32_t *next = samples + width * taken;
        const size_t most = n - taken < (size_t)front->left ? n - taken : (size_t)front->left;
        size_t added = MYO_FRONT_VECTORS(config, &front->filter, slot(config, front, 0), next, most);
        if (!added) {
            add_sample(config, front, next);
            added = 1;
        }
        taken += added;
        if ((front->left -= (int32_t)added) == 0)
            *due = end_bin(config, front);
    }
    return taken;
}

uint32_t myo_front_step_sum(const myo_front_config *config, const myo_front *front, int32_t age, int32_t term,
                            int32_t channel)
{
    const int32_t at = term * config->filter.channels + channel, bins = config->bins_per_step;
    return (slot(config, front, age * bins)[at] - slot(config, front, (age + 1) * bins)[at]) & SUM_MAX;
}

void myo_front_set_step_sum(const myo_front_config *config, myo_front *front, int32_t steps, int32_t term,
                            int32_t channel, uint32_t sum)
{
    const int32_t at = term * config->filter.channels + channel, bins = config->bins_per_step;
    for (int32_t age = steps * bins - 1; age >= 0; age--)
        slot(config, front, age)[at] = slot(config, front, age + 1)[at] + sum / (uint32_t)bins;
}

void myo_front_repeat_step(const myo_front_config *config, myo_front *front, int32_t steps)
{
    for (int32_t at = 0; at < config->n_terms * config->filter.channels; at++)
        myo_front_set_step_sum(config, front, steps, 0, at, myo_front_step_sum(config, front, steps, 0, at));
}

int32_t myo_log2(uint32_t x)
{
    return myo_log(x);
}

/* The RMS of a row's span times its length, from the same of each of its bins. */
static inline uint32_t span_rms(const myo_front_config *config, const myo_front *front, const myo_row *row, int32_t at)
{
    uint64_t squares = 0;
    for (int32_t age = row->newest; age < row->oldest; age++) {
        const uint32_t bin = slot(config, front, age)[at] - slot(config, front, age + 1)[at];
        squares += (uint64_t)bin * bin;
    }
    return terms_root(squares * (uint32_t)(row->oldest - row->newest));
}

/* A row is worked out this many columns at a time, which bounds the stack. */
#define BLOCK 16

/* Columns `first` to `first + count` of a row, all of them EMG or all accelerometers. */
static inline void row_values(const myo_front_config *config, const myo_front *front, const myo_row *row,
                              int32_t first, int32_t count, int32_t *MYO_RESTRICT values)
{
    const int32_t n = config->filter.channels;
    const uint32_t bins = (uint32_t)(row->oldest - row->newest);
    const uint32_t *newer = slot(config, front, row->newest) + first;
    const uint32_t *older = slot(config, front, row->oldest) + first;
    const int32_t at = (first < n ? row->term : config->n_terms - 1) * n;
    if (first >= n || config->terms[row->term].linear) {
        for (int32_t c = 0; c < count; c++)
            values[c] = (int32_t)((newer[at + c] - older[at + c]) & SUM_MAX);
        return;
    }
    const uint32_t floor = bins * (uint32_t)config->terms[row->term].floor;
    for (int32_t c = 0; c < count; c++)
        values[c] = myo_log(newer[at + c] - older[at + c] + floor);
    for (int32_t c = 0; config->kinds && term_kind(config, row->term) == MYO_TERM_RMS && c < count; c++)
        values[c] = myo_log2(span_rms(config, front, row, at + first + c) + floor);
}

void myo_front_values(const myo_front_config *config, const myo_front *front, int32_t *values)
{
    const int32_t n = config->filter.channels;
    for (int32_t r = 0; r < config->n_rows; r++, values += n + config->acc_channels) {
        row_values(config, front, &config->rows[r], 0, n, values);
        row_values(config, front, &config->rows[r], n, config->acc_channels, values + n);
    }
}

#ifdef MYO_INPUT_VECTORS
/* A host build may work out a row's logarithms and scale them in one go. Returns whether it has. */
static inline int row_in_vectors(const myo_front_config *config, const myo_front *front, const myo_row *row,
                                 const myo_scale *scale, int8_t *input)
{
    const int32_t n = config->filter.channels, at = row->term * n;
    const uint32_t floor = (uint32_t)(row->oldest - row->newest) * (uint32_t)config->terms[row->term].floor;
    return !config->acc_channels && !config->kinds && !config->terms[row->term].linear
           && MYO_INPUT_VECTORS(slot(config, front, row->newest) + at, slot(config, front, row->oldest) + at, floor,
                                scale, input, n);
}
#endif

MYO_HOT void myo_front_input(const myo_front_config *config, const myo_front *front,
                             int8_t *MYO_RESTRICT input)
{
    const int32_t n = config->filter.channels, columns = n + config->acc_channels;
    const myo_scale *scale = config->scales;
    int32_t values[BLOCK], count;
    for (int32_t r = 0; r < config->n_rows; r++) {
#ifdef MYO_INPUT_VECTORS
        if (row_in_vectors(config, front, &config->rows[r], scale, input)) {
            input += n, scale += n;
            continue;
        }
#endif
        for (int32_t first = 0; first < columns; first += count, input += count, scale += count) {
            count = (first < n ? n : columns) - first;
            count = count < BLOCK ? count : BLOCK;
            row_values(config, front, &config->rows[r], first, count, values);
            for (int32_t c = 0; c < count; c++) {
                /* Subtracted without a sign, so that no offset makes it undefined. */
                const int32_t centred = (int32_t)((uint32_t)values[c] - (uint32_t)scale[c].offset);
                const int64_t scaled = myo_add_product(INT32_C(1) << (MYO_GAIN_BITS - 1), centred, scale[c].gain);
                input[c] = (int8_t)myo_clamp64(scaled >> MYO_GAIN_BITS, INT8_MIN, INT8_MAX);
            }
        }
    }
}

int32_t myo_front_effort(const myo_front_config *config, const myo_front *front)
{
    const uint32_t *newer = slot(config, front, 0), *older = slot(config, front, config->window_bins);
    uint32_t effort = 0;
    for (int32_t c = 0; c < config->filter.channels; c++)
        effort += ((newer[c] - older[c]) & SUM_MAX) / MYO_MAX_CHANNELS;
    return (int32_t)effort;
}

const uint32_t *myo_front_sums(const myo_front_config *config, const myo_front *front, int32_t age)
{
    return slot(config, front, age);
}

int32_t myo_front_amplitude(const myo_front_config *config, const myo_front *front, int32_t channel)
{
    const uint32_t *newer = slot(config, front, 0), *older = slot(config, front, config->window_bins);
    return channel < config->filter.channels ? (int32_t)((newer[channel] - older[channel]) & SUM_MAX) : 0;
}
