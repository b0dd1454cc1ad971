/* Tells the wearer's gestures from all else that the muscles do. A classifier cannot: it only ranks its classes.
 *
 * It is a small perceptron on the logarithm of each channel's amplitude over four spans. A class's score is the
 * log odds that the signal is that class, and not other activity. Other activity tends to go on, so for a few
 * seconds after it a gesture needs a higher score to start. */
#ifndef MYO_GATE_H
#define MYO_GATE_H

#include "myo_decoder.h"
#include "myo_vector.h"

#define MYO_GATE_SPANS 4
#define MYO_GATE_UNITS 24
#define MYO_GATE_MAX_BIAS (INT32_C(1) << 30)
#define MYO_GATE_MAX_SCORE (INT32_C(1) << 15)
#define GATE_WEAR 8

/* Scores are natural log odds, Q8. */
typedef struct {
    int32_t channels;              /* 0 for no gate. */
    int32_t edges[MYO_GATE_SPANS]; /* Where each span ends, in bins ago. The first starts now. */
    int32_t unit_shift, score_shift;
    int32_t threshold, hold; /* The score that starts a gesture, and the one that keeps it going. */
    int32_t caution;         /* Added to `threshold` after a long time of other activity. */
    int32_t decay;           /* How much of that time each decision forgets, up to MYO_UNIT. */
    int32_t quiet;           /* Up to this effort, nothing counts as other activity. */
    const int8_t *unit_weights; /* By unit, span and channel. */
    const int32_t *unit_biases;
    const int8_t *class_weights; /* By class and unit. */
    const int32_t *class_biases;
} myo_gate_config;

typedef struct {
    int32_t busy; /* The share of the recent past that was other activity, up to MYO_UNIT. */
} myo_gate;

static inline int myo_gate_valid(const myo_gate_config *config, int32_t n_classes)
{
    int valid = myo_within(config->channels, 1, MYO_MAX_CHANNELS) && myo_within(config->unit_shift, 0, 30)
                && myo_within(config->score_shift, 0, 30) && myo_within(config->decay, 0, MYO_UNIT)
                && myo_within(config->threshold, -MYO_GATE_MAX_SCORE, MYO_GATE_MAX_SCORE)
                && myo_within(config->hold, -MYO_GATE_MAX_SCORE, config->threshold)
                && myo_within(config->caution, 0, MYO_GATE_MAX_SCORE);
    for (int32_t s = 0; valid && s < MYO_GATE_SPANS; s++)
        valid = myo_within(config->edges[s], s ? config->edges[s - 1] + 1 : 1, MYO_MAX_SAMPLES);
    for (int32_t u = 0; valid && u < MYO_GATE_UNITS; u++)
        valid = myo_within(config->unit_biases[u], -MYO_GATE_MAX_BIAS, MYO_GATE_MAX_BIAS);
    for (int32_t i = 0; valid && i < n_classes; i++)
        valid = myo_within(config->class_biases[i], -MYO_GATE_MAX_BIAS, MYO_GATE_MAX_BIAS);
    return valid;
}

/* Fills `x` by span and channel. An input has 12 bits, so the products of all channels sum to under 2^29. */
static inline void gate_inputs(const myo_gate_config *config, const myo_features *features, myo_operand *x)
{
    const int32_t n = config->channels;
    const uint32_t floor = (uint32_t)features->front_config->terms[0].floor;
    const uint32_t *newer = myo_front_sums(features->front_config, features->front, 0);
    const int32_t edges[] = {0, config->edges[0], config->edges[1], config->edges[2], config->edges[3]};
    for (int32_t s = 0; s < MYO_GATE_SPANS; s++) {
        const uint32_t *older = myo_front_sums(features->front_config, features->front, edges[s + 1]);
        int32_t logs[MYO_CHANNELS];
        myo_span_logs(logs, newer, older, UINT32_MAX, (uint32_t)(edges[s + 1] - edges[s]) * floor, n);
        for (int32_t c = 0; c < n; c++)
            x[s * n + c] = (int16_t)(logs[c] >> 3);
        newer = older;
    }
    myo_arrange(x, MYO_GATE_SPANS * n);
}

/* Whether the class `chosen` may be the output: to start, or if it is `moving`, to go on. It sets
 * `intent->unknown` if the signal is neither that class nor rest. Call it once for each decision.
 * `favour` is added to the class's score. */
static inline int myo_gate_passes(const myo_gate_config *config, myo_gate *gate, const myo_features *features,
                                  int32_t chosen, int32_t favour, int32_t rest, int moving, myo_intent *intent)
{
    const myo_front_config *front = features->front_config;
    const int32_t n = config->channels;
    MYO_OPERANDS(x, MYO_GATE_SPANS * MYO_CHANNELS);
    int32_t score = 0, resting = 0;
    if (!config->channels || !front)
        return 1;
    if (config->channels != front->filter.channels || config->edges[MYO_GATE_SPANS - 1] > front->history_bins)
        return 0;
    gate_inputs(config, features, x);
    for (int32_t u = 0; u < MYO_GATE_UNITS; u++) {
        int32_t sum = config->unit_biases[u];
        MYO_SIZED(n, sum += myo_dot(config->unit_weights + u * MYO_GATE_SPANS * n, x, MYO_GATE_SPANS * n));
        const int32_t unit = myo_clamp(sum >> config->unit_shift, 0, INT16_MAX);
        score += unit * config->class_weights[chosen * MYO_GATE_UNITS + u];
        resting += unit * config->class_weights[rest * MYO_GATE_UNITS + u];
    }
    score = (score >> config->score_shift) + config->class_biases[chosen];
    resting = (resting >> config->score_shift) + config->class_biases[rest];

    const int32_t needed = moving ? config->hold : config->threshold + (config->caution * gate->busy >> 15);
    const int passes = chosen != rest && score + favour >= needed;
    const int active = resting < 0 && features->effort > config->quiet;
    /* What looks like a gesture wears the caution down, so one that is held always gets through. */
    if (chosen != rest && score >= config->threshold)
        gate->busy += -gate->busy * myo_clamp(GATE_WEAR * config->decay, 0, MYO_UNIT) >> 15;
    else
        gate->busy += ((active ? MYO_UNIT : 0) - gate->busy) * config->decay >> 15;
    intent->unknown |= active && !passes;
    return passes;
}

#endif
