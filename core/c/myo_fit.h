/* A running measure of whether the electrodes still sit as they did in training.
 *
 * Everyday activity is as far from the gestures as a turned band is, so distance alone cannot tell. Each firm,
 * steady hold is instead matched with the gestures' patterns at every other placement too. The fit is poor when
 * one placement has matched better for a good while. Only the first seconds after a rest count, so work that
 * goes on and on, such as writing, cannot do it. */
#ifndef MYO_FIT_H
#define MYO_FIT_H

#include "myo_front.h"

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

/* Writes each channel's log of a term over a span, if there are `logs`. Returns the log of the mean bin. */
static inline int32_t fit_read(const myo_fit_config *config, const myo_front_config *front_config,
                               const myo_front *front, int32_t span, int32_t term, int32_t *logs)
{
    const int32_t newest = span ? config->edges[span - 1] : 0, bins = config->edges[span] - newest;
    const uint32_t *newer = myo_front_sums(front_config, front, newest) + term * front_config->filter.channels;
    const uint32_t *older = myo_front_sums(front_config, front, newest + bins) + term * front_config->filter.channels;
    const uint32_t floor = (uint32_t)bins * (uint32_t)front_config->terms[term].floor;
    uint32_t total = 0;
    for (int32_t c = 0; c < config->channels; c++) {
        const uint32_t sum = ((newer[c] - older[c]) & INT32_MAX) + floor;
        total += sum / MYO_FIT_CHANNELS;
        if (logs)
            logs[c] = myo_log2(sum);
    }
    return myo_log2(total) + 4 * FIT_ONE - myo_log2((uint32_t)(bins * config->channels));
}

static inline void fit_observe(const myo_fit_config *config, const myo_front_config *front_config,
                               const myo_front *front, int32_t span, fit_pattern *seen)
{
    int32_t logs[MYO_FIT_CHANNELS], others[MYO_FIT_CHANNELS], mean = 0;
    fit_read(config, front_config, front, span, 0, logs);
    for (int32_t c = 0; c < config->channels; c++)
        mean += logs[c];
    mean /= config->channels;
    for (int32_t c = 0; c < config->channels; c++)
        seen->values[c] = (int8_t)myo_clamp((logs[c] - mean + 32) >> 6, -127, 127);
    if (config->sum_term) {
        fit_read(config, front_config, front, span, config->sum_term, logs);
        fit_read(config, front_config, front, span, config->difference_term, others);
        for (int32_t c = 0; c < config->channels; c++)
            seen->values[config->channels + c] = (int8_t)myo_clamp((logs[c] - others[c] + 16) >> 5, -127, 127);
    }
    seen->square = 0;
    for (int32_t i = 0; i < fit_width(config); i++)
        seen->square += seen->values[i] * seen->values[i];
}

/* Twice the pattern, turned back to where it would have lain in training. Placements below `ring` are whole turns,
 * the next `ring` are the same upside down, and the last two are half turns. */
static inline void fit_turn_back(const myo_fit_config *config, const fit_pattern *seen, int32_t placement, int16_t *back)
{
    const int32_t ring = config->ring, half = placement >= 2 * ring, mirrored = !half && placement >= ring;
    for (int32_t i = 0; i < fit_width(config); i++)
        back[i] = (int16_t)(2 * seen->values[i]);
    for (int32_t row = 0; row < fit_width(config); row += config->channels) {
        for (int32_t first = row; first + ring <= row + config->channels; first += ring) {
            /* A pair of neighbours is named after its first, which is the other one when upside down. */
            int32_t from = half ? (placement & 1 ? 1 : -1) : mirrored ? placement - ring - (row > 0) : -placement;
            for (int32_t c = 0; c < ring; c++, from += mirrored ? -1 : 1) {
                from += from < 0 ? ring : from >= ring ? -ring : 0;
                back[first + c] = (int16_t)(seen->values[first + from] + seen->values[first + (half ? c : from)]);
            }
        }
    }
}

/* The squared distance to the nearest gesture, whose pattern may be scaled from 0.6 to 1.5 as effort scales it. */
static inline int32_t fit_match(const myo_fit_config *config, const fit_pattern *seen, int32_t placement,
                                int32_t n_classes, int32_t rest, int32_t *nearest)
{
    const int32_t width = fit_width(config), half = placement >= 2 * config->ring;
    int16_t back[2 * MYO_FIT_CHANNELS];
    int32_t least = INT32_MAX;
    fit_turn_back(config, seen, placement, back);
    for (int32_t k = 0; k < n_classes; k++) {
        const int32_t norm = config->norms[2 * k + half];
        int32_t twice = 0;
        for (int32_t i = 0; i < width; i++)
            twice += back[i] * config->patterns[k * width + i];
        const int32_t scale = myo_clamp(twice * 32 / norm, 38, 96);
        const int32_t distance = seen->square + (((scale * norm >> 6) - twice) * scale >> 6);
        if (k != rest && distance < least)
            least = distance, *nearest = k;
    }
    return least > 0 ? least : 0;
}

static inline void fit_conclude(myo_fit *fit, int32_t placements)
{
    for (int32_t p = 0; p < placements; p++)
        fit->suspect = fit->evidence[p] > fit->evidence[fit->suspect] ? (uint8_t)p : fit->suspect;
    fit->poor = fit->evidence[fit->suspect] > (fit->poor ? FIT_GOOD : FIT_POOR);
}

/* Call it once for each decision. */
static inline void myo_fit_step(const myo_fit_config *config, myo_fit *fit, const myo_front_config *front_config,
                                const myo_front *front, int32_t n_classes, int32_t rest)
{
    const int32_t level = fit_read(config, front_config, front, 1, 0, NULL), placements = 2 * config->ring + 1;
    if (level <= config->quiet)
        fit->held = 0;
    if (level <= config->firm || fit->held >= config->hold_steps)
        return;
    for (int32_t span = 0; span < MYO_FIT_SPANS; span += 2)
        if (!myo_within(fit_read(config, front_config, front, span, 0, NULL) - level, -FIT_ONE / 2, FIT_ONE / 2))
            return;
    fit->held++;
    fit_pattern seen;
    fit_observe(config, front_config, front, 1, &seen);
    int32_t nearest;
    const int32_t unit = 256 * fit_width(config), least = unit / 100;
    const int32_t own = myo_log2((uint32_t)(fit_match(config, &seen, 0, n_classes, rest, &nearest) + least));
    /* A large distance is some evidence by itself: 0.15 of each doubling above an eighth. */
    const int32_t far = (myo_clamp(own - myo_log2((uint32_t)unit), -8 * FIT_ONE, 0) + 3 * FIT_ONE) * 77 >> 9;
    for (int32_t i = 0; i < MYO_FIT_PER_STEP; i++) {
        fit->next = (uint8_t)(fit->next + 1 < placements ? fit->next + 1 : 0);
        const int32_t other = myo_log2((uint32_t)(fit_match(config, &seen, fit->next + 1, n_classes, rest, &nearest) + least));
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
    return fit_read(config, front_config, front, 0, 0, NULL) <= config->quiet;
}

/* While the fit is poor: whether the latest signal is firm, and is the class `chosen` both where the band was and
 * where it now seems to be. */
static inline int myo_fit_confirms(const myo_fit_config *config, const myo_fit *fit, const myo_front_config *front_config,
                                   const myo_front *front, int32_t n_classes, int32_t rest, int32_t chosen)
{
    fit_pattern seen;
    int32_t here = rest, there = rest;
    if (fit_read(config, front_config, front, 0, 0, NULL) <= config->firm)
        return 0;
    fit_observe(config, front_config, front, 0, &seen);
    fit_match(config, &seen, 0, n_classes, rest, &here);
    fit_match(config, &seen, myo_clamp(fit->suspect, 0, 2 * config->ring) + 1, n_classes, rest, &there);
    return here == chosen && there == chosen;
}

#endif
