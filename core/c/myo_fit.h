/* A running measure of whether the electrodes still sit as they did in training.
 *
 * Everyday activity is as far from the gestures as a turned band is, so distance alone cannot tell. Each firm,
 * steady hold is instead matched with the gestures' patterns at every other placement too. The fit is poor when
 * one placement has matched better for a good while. Only the first seconds after a rest count, so work that
 * goes on and on, such as writing, cannot do it. */
#ifndef MYO_FIT_H
#define MYO_FIT_H

#include "myo_front.h"
#include "myo_vector.h"

#define MYO_FIT_CHANNELS 16
#define MYO_FIT_RING 8
#define MYO_FIT_PLACEMENTS 17 /* Each other whole turn, either way up, and half an electrode either way. */
#define MYO_FIT_PER_STEP 2    /* How many of them each decision tries. */
#define MYO_FIT_SPANS 3
#define MYO_FIT_MAX_NORM (2 * MYO_FIT_CHANNELS * 128 * 128)

/* A pattern has each channel's log amplitude less their mean, in sixteenths of a doubling. In raw EMG it then has
 * the log of each neighbouring pair's sum over their difference, in 32nds. */
typedef struct {
    int32_t channels; /* The first so many are watched. 0 for no measure. */
    int32_t ring;     /* Each so many form a ring, and any left over stay put. */
    int32_t sum_term, difference_term; /* Of neighbours; both 0 if the front end has none. */
    int32_t edges[MYO_FIT_SPANS];      /* Where each span ends, in bins ago. The middle one is matched. */
    int32_t quiet, firm;               /* Log amplitudes of a bin: the most for rest, and the least for a hold. */
    int32_t hold_steps;                /* How many decisions count between one rest and the next. */
    int32_t rate;                      /* The weight of each new match, Q15. */
    const int8_t *patterns;            /* For each class. */
    const int32_t *norms;              /* Each pattern's square; and its square after half an electrode's turn. */
} myo_fit_config;

typedef struct {
    int16_t evidence[MYO_FIT_PLACEMENTS]; /* By how many doublings each has matched better, Q13, less FIT_START. */
    int16_t held;
    uint8_t next, suspect, poor;
} myo_fit;

#define FIT_ONE (INT32_C(1) << MYO_LOG_BITS)
/* A band that was just put on has still to prove itself, so the evidence starts near the limit. */
#define FIT_START 2458
#define FIT_POOR (3686 - FIT_START)
#define FIT_GOOD (1229 - FIT_START)

typedef struct {
    int32_t square;
    int32_t nearest; /* The class, as of the last match. */
    int8_t values[2 * MYO_FIT_CHANNELS];
} fit_pattern;

static inline int myo_fit_valid(const myo_fit_config *config, int32_t n_classes)
{
    int valid = myo_within(config->channels, 3, MYO_FIT_CHANNELS) && myo_within(config->ring, 3, MYO_FIT_RING)
                && myo_within(config->sum_term, 0, MYO_MAX_TERMS) && myo_within(config->difference_term, 0, MYO_MAX_TERMS)
                && myo_within(config->hold_steps, 1, INT16_MAX) && myo_within(config->rate, 1, 1 << 13);
    for (int32_t s = 0; valid && s < MYO_FIT_SPANS; s++)
        valid = myo_within(config->edges[s], s ? config->edges[s - 1] + 1 : 1, MYO_MAX_SAMPLES);
    for (int32_t i = 0; valid && i < 2 * n_classes; i++)
        valid = myo_within(config->norms[i], 1, MYO_FIT_MAX_NORM);
    return valid;
}

static inline int32_t fit_width(const myo_fit_config *config)
{
    return config->sum_term ? 2 * config->channels : config->channels;
}

/* Whether the front end has what this reads. */
static inline int myo_fit_suits(const myo_fit_config *config, const myo_front_config *front)
{
    return config->channels && front && config->channels <= front->filter.channels
           && config->edges[MYO_FIT_SPANS - 1] <= front->history_bins && config->sum_term < front->n_terms
           && config->difference_term < front->n_terms;
}

MYO_ONCE int32_t fit_log(uint32_t x)
{
    return myo_log(x);
}

/* In bins ago. */
typedef struct {
    int32_t newest, oldest;
} fit_bins;

static inline fit_bins fit_bins_of(const myo_fit_config *config, int32_t span)
{
    const fit_bins found = {span ? config->edges[span - 1] : 0, config->edges[span]};
    return found;
}

/* The running sums of a term at both ends of a span, and what is added to their differences. */
typedef struct {
    const uint32_t *newer, *older;
    uint32_t bins, floor;
} fit_span;

static inline fit_span fit_span_of(const myo_front_config *config, const myo_front *front, fit_bins span, int32_t term)
{
    const int32_t at = term * config->filter.channels;
    const uint32_t bins = (uint32_t)(span.oldest - span.newest);
    const fit_span found = {myo_front_sums(config, front, span.newest) + at, myo_front_sums(config, front, span.oldest) + at,
                            bins, bins * (uint32_t)config->terms[term].floor};
    return found;
}

/* The log amplitude of a span's mean bin. */
MYO_ONCE int32_t fit_level(const myo_fit_config *config, const myo_front_config *front_config, const myo_front *front,
                           fit_bins span)
{
    const fit_span s = fit_span_of(front_config, front, span, 0);
    uint32_t total = 0;
    for (int32_t c = 0; c < config->channels; c++)
        total += (((s.newer[c] - s.older[c]) & INT32_MAX) + s.floor) / MYO_FIT_CHANNELS;
    return fit_log(total) + 4 * FIT_ONE - fit_log(s.bins * (uint32_t)config->channels);
}

static inline void fit_logs(const myo_fit_config *config, const myo_front_config *front_config, const myo_front *front,
                            fit_bins span, int32_t term, int32_t *logs)
{
    const fit_span s = fit_span_of(front_config, front, span, term);
    myo_span_logs(logs, s.newer, s.older, INT32_MAX, s.floor, config->channels);
}

MYO_ONCE void fit_observe(const myo_fit_config *config, const myo_front_config *front_config, const myo_front *front,
                          fit_bins span, fit_pattern *seen)
{
    const int32_t n = config->channels;
    int32_t logs[MYO_FIT_CHANNELS], others[MYO_FIT_CHANNELS], mean = 0, square = 0;
    fit_logs(config, front_config, front, span, 0, logs);
    for (int32_t c = 0; c < n; c++)
        mean += logs[c];
    mean /= n;
    for (int32_t c = 0; c < n; c++) {
        const int32_t value = myo_clamp((logs[c] - mean + 32) >> 6, -127, 127);
        seen->values[c] = (int8_t)value, square += value * value;
    }
    if (config->sum_term) {
        fit_logs(config, front_config, front, span, config->sum_term, logs);
        fit_logs(config, front_config, front, span, config->difference_term, others);
        for (int32_t c = 0; c < n; c++) {
            const int32_t value = myo_clamp((logs[c] - others[c] + 16) >> 5, -127, 127);
            seen->values[n + c] = (int8_t)value, square += value * value;
        }
    }
    seen->square = square;
}

/* `index` is not negative. */
static inline int32_t fit_wrap(int32_t index, int32_t ring)
{
    return ring == MYO_FIT_RING ? index & (MYO_FIT_RING - 1) : index % ring;
}

/* Twice the pattern, turned back to where it would have lain in training. Placements below `ring` are whole turns,
 * the next `ring` are the same upside down, and the last two are half turns. */
static inline void fit_turn_back(const myo_fit_config *config, const fit_pattern *seen, int32_t placement, int16_t *back)
{
    const int32_t ring = config->ring, half = placement >= 2 * ring, mirrored = !half && placement >= ring;
    const int32_t step = mirrored ? -1 : 1;
    for (int32_t row = 0; row < fit_width(config); row += config->channels) {
        const int8_t *values = seen->values + row, *end = values + config->channels;
        /* A pair of neighbours is named after its first, which is the other one when upside down. */
        const int32_t first = half ? (placement & 1 ? 1 : -1) : mirrored ? placement - ring - (row > 0) : -placement;
        for (; placement && end - values >= ring; values += ring, back += ring) {
            int32_t from = first + 2 * ring, other = half ? 0 : from;
            for (int32_t c = 0; c < ring; c++, from += step, other += step)
                back[c] = (int16_t)(values[fit_wrap(from, ring)] + values[fit_wrap(other, ring)]);
        }
        while (values < end)
            *back++ = (int16_t)(2 * *values++);
    }
}

/* The squared distance to the nearest gesture, whose pattern may be scaled from 0.6 to 1.5 as effort scales it. */
MYO_ONCE int32_t fit_match(const myo_fit_config *config, fit_pattern *seen, int32_t placement, int32_t n_classes,
                           int32_t rest)
{
    const int32_t width = fit_width(config), *norms = config->norms + (placement >= 2 * config->ring);
    MYO_OPERANDS(back, 2 * MYO_FIT_CHANNELS);
    int32_t least = INT32_MAX;
    fit_turn_back(config, seen, placement, back);
    myo_arrange(back, width);
    seen->nearest = rest;
    for (int32_t k = 0; k < n_classes; k++) {
        if (k == rest)
            continue;
        const int32_t twice = myo_dot(config->patterns + k * width, back, width);
        const int32_t scale = myo_clamp(twice * 32 / norms[2 * k], 38, 96);
        const int32_t distance = seen->square + (((scale * norms[2 * k] >> 6) - twice) * scale >> 6);
        if (distance < least)
            least = distance, seen->nearest = k;
    }
    return least > 0 ? least : 0;
}

static inline void fit_conclude(myo_fit *fit, int32_t placements)
{
    int32_t most = fit->evidence[fit->suspect];
    for (int32_t p = 0; p < placements; p++)
        if (fit->evidence[p] > most)
            most = fit->evidence[p], fit->suspect = (uint8_t)p;
    fit->poor = most > (fit->poor ? FIT_GOOD : FIT_POOR);
}

/* Call it once for each decision. */
static inline void myo_fit_step(const myo_fit_config *config, myo_fit *fit, const myo_front_config *front_config,
                                const myo_front *front, int32_t n_classes, int32_t rest)
{
    const int32_t level = fit_level(config, front_config, front, fit_bins_of(config, 1));
    const int32_t placements = 2 * config->ring + 1;
    if (level <= config->quiet)
        fit->held = 0;
    if (level <= config->firm || fit->held >= config->hold_steps)
        return;
    if (!myo_within(fit_level(config, front_config, front, fit_bins_of(config, 0)) - level, -FIT_ONE / 2, FIT_ONE / 2)
        || !myo_within(fit_level(config, front_config, front, fit_bins_of(config, 2)) - level, -FIT_ONE / 2, FIT_ONE / 2))
        return;
    fit->held++;
    fit_pattern seen;
    fit_observe(config, front_config, front, fit_bins_of(config, 1), &seen);
    const int32_t unit = 256 * fit_width(config), least = unit / 100;
    const int32_t own = fit_log((uint32_t)(fit_match(config, &seen, 0, n_classes, rest) + least));
    /* A large distance is some evidence by itself: 0.15 of each doubling above an eighth. */
    const int32_t far = (myo_clamp(own - myo_log2((uint32_t)unit), -8 * FIT_ONE, 0) + 3 * FIT_ONE) * 77 >> 9;
    for (int32_t i = 0; i < MYO_FIT_PER_STEP; i++) {
        fit->next = (uint8_t)(fit->next + 1 < placements ? fit->next + 1 : 0);
        const int32_t other = fit_log((uint32_t)(fit_match(config, &seen, fit->next + 1, n_classes, rest) + least));
        const int32_t evidence = 8 * (myo_clamp(own - other, -2 * FIT_ONE, 2 * FIT_ONE) + far) - FIT_START;
        const int32_t before = fit->evidence[fit->next];
        fit->evidence[fit->next] =
            (int16_t)myo_clamp(before + (((evidence - before) * config->rate + (1 << 14)) >> 15), -FIT_START, INT16_MAX);
    }
    fit_conclude(fit, placements);
}

static inline int myo_fit_is_quiet(const myo_fit_config *config, const myo_front_config *front_config,
                                   const myo_front *front)
{
    return fit_level(config, front_config, front, fit_bins_of(config, 0)) <= config->quiet;
}

/* While the fit is poor: whether the latest signal is firm, and is the class `chosen` both where the band was and
 * where it now seems to be. */
static inline int myo_fit_confirms(const myo_fit_config *config, const myo_fit *fit, const myo_front_config *front_config,
                                   const myo_front *front, int32_t n_classes, int32_t rest, int32_t chosen)
{
    fit_pattern seen;
    if (fit_level(config, front_config, front, fit_bins_of(config, 0)) <= config->firm)
        return 0;
    fit_observe(config, front_config, front, fit_bins_of(config, 0), &seen);
    fit_match(config, &seen, 0, n_classes, rest);
    const int32_t here = seen.nearest;
    fit_match(config, &seen, myo_clamp(fit->suspect, 0, 2 * config->ring) + 1, n_classes, rest);
    return here == chosen && seen.nearest == chosen;
}

#endif
