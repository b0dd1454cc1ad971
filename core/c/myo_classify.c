#include "myo_classify.h"

int myo_classify_valid(const void *settings)
{
    const myo_classify_config *config = (const myo_classify_config *)settings;
    for (int32_t i = 0; config->tuning && i < config->n_classes; i++) {
        const myo_class_tuning *own = &config->tuning[i];
        if (!myo_within(own->threshold, 0, MYO_UNIT) || !myo_within(own->hold, 0, own->threshold)
            || !myo_within(own->speed, 0, MYO_UNIT) || !myo_within(own->favour, -MYO_GATE_MAX_SCORE, MYO_GATE_MAX_SCORE))
            return 0;
    }
    return myo_within(config->n_classes, 1, MYO_MAX_CLASSES)
           && myo_within(config->rest, MYO_NO_CLASS, config->n_classes - 1)
           && myo_within(config->log2_scale, 0, MYO_MAX_LOG2_SCALE)
           && myo_within(config->rest_bias, -MYO_MAX_LOG2_SCALE, MYO_MAX_LOG2_SCALE)
           && myo_within(config->vote, 1, MYO_MAX_VOTE) && myo_within(config->doubt, 0, 8 * MYO_UNIT)
           && myo_within(config->threshold, 0, MYO_UNIT) && myo_within(config->hold, 0, config->threshold)
           && (!config->fit.channels || myo_fit_valid(&config->fit, config->n_classes))
           && (!config->gate.channels || (config->rest >= 0 && myo_gate_valid(&config->gate, config->n_classes)));
}

/* MYO_UNIT * 2^-x, within 0.4%. x has 16 fraction bits and is not negative. */
static inline int32_t exp2_negative(int32_t x)
{
    const int32_t f = (x & 0xFFFF) >> 1, whole = x >> 16;
    return (MYO_UNIT - (f * (22007 - (f * 5623 >> 15)) >> 15)) >> (whole < 16 ? whole : 16);
}

/* The softmax probability of the class with the largest logit, once rest has its bias. */
static int32_t confidence_of(const myo_classify_config *config, const int8_t *logits, int32_t best)
{
    const int32_t scale = config->log2_scale, rest = config->rest;
    const int32_t top = logits[best] * scale + (config->rest_bias > 0 ? config->rest_bias : 0);
    int32_t total = 0, own = 0;
    for (int32_t i = 0; i < config->n_classes; i++) {
        const int32_t odds = exp2_negative(top - logits[i] * scale - (i == rest ? config->rest_bias : 0));
        total += odds;
        own = i == best ? odds : own;
    }
    return total ? own * MYO_UNIT / total : 0;
}

/* Casts this decision's vote, and returns the share of the vote that its class has. */
static int32_t cast_vote(const myo_classify_config *config, myo_classify_state *state, int32_t choice, int32_t weight)
{
    int32_t own = 0, total = config->doubt;
    state->choice[state->next] = (uint8_t)choice;
    state->weight[state->next] = (uint16_t)weight;
    state->next = state->next + 1 < config->vote ? state->next + 1 : 0;
    for (int32_t i = 0; i < config->vote; i++) {
        total += state->weight[i];
        own += state->choice[i] == choice ? state->weight[i] : 0;
    }
    /* `own` has up to 20 bits, so the share is computed to 10 bits to avoid overflow. */
    return total ? (own * 1024 / total) * (MYO_UNIT / 1024) : 0;
}

/* Updates the measure of fit, and returns whether a `wanted` gesture may pass. While the fit is poor, it passes only
 * if the model is confident and myo_fit_confirms agrees. */
static int classify_fits(const myo_classify_config *config, const myo_features *features, int32_t best, int wanted,
                         myo_intent *intent)
{
    const myo_front_config *front = features->front_config;
    if (!myo_fit_suits(&config->fit, front) || !features->fit)
        return wanted;
    if (!intent->ignored) /* An ignored channel is only an estimate, so it cannot show an armband shift. */
        myo_fit_step(&config->fit, features->fit, front, features->front, config->n_classes, config->rest);
    intent->poor_fit = features->fit->poor;
    if (best == config->rest || !intent->poor_fit)
        return wanted;
    const int sure = wanted && intent->confidence >= MYO_SURE
                     && myo_fit_confirms(&config->fit, features->fit, front, features->front, config->n_classes,
                                         config->rest, best);
    /* A quiet arm counts as rest, not as unknown. Otherwise a hand that opens at rest could never open. */
    intent->unknown |= !sure && !myo_fit_is_quiet(&config->fit, front, features->front);
    return sure;
}

MYO_HOT void myo_classify_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent)
{
    const myo_classify_config *config = (const myo_classify_config *)settings;
    myo_classify_state *state = (myo_classify_state *)memory;
    const int8_t *logits = features->outputs;
    int32_t best = 0;
    for (int32_t i = 1; i < config->n_classes; i++)
        best = logits[i] > logits[best] ? i : best;
    const myo_class *chosen = &config->classes[best];
    const int32_t confidence = confidence_of(config, logits, best);
    intent->raw = chosen->label;
    intent->confidence = confidence;

    const int resting = best == config->rest;
    const int32_t share = cast_vote(config, state, best, resting ? 0 : confidence);
    const myo_class_tuning as_built = {1, config->threshold, config->hold, 256, 0};
    const myo_class_tuning own = config->tuning ? config->tuning[best] : as_built;
    const int moving = best + 1 == state->moving;
    const int32_t needed = moving ? own.hold : own.threshold;
    const int passes =
        myo_gate_passes(&config->gate, &state->gate, features, best, own.favour, config->rest, moving, intent);
    intent->unknown |= !own.enabled;
    const int wanted = !resting && own.enabled && passes && confidence * share >= needed * MYO_UNIT;
    state->moving = classify_fits(config, features, best, wanted, intent) ? best + 1 : 0;
    if (state->moving) {
        const int64_t effort = (int64_t)features->effort - chosen->effort_low;
        intent->gesture = chosen->label;
        intent->speed = myo_clamp64(effort * chosen->effort_gain >> 16, 0, MYO_UNIT);
        if (config->tuning)
            intent->speed = myo_clamp(intent->speed * own.speed >> 8, 0, MYO_UNIT);
    }
}
