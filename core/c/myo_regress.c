#include "myo_regress.h"

int myo_regress_valid(const void *settings)
{
    const myo_regress_config *config = (const myo_regress_config *)settings;
    if (!myo_within(config->n_targets, 1, MYO_MAX_TARGETS) || !myo_within(config->follow, 1, MYO_UNIT)
        || !myo_within(config->rest_band, 0, MYO_UNIT))
        return 0;
    for (int32_t i = 0; i < config->n_targets; i++) {
        const myo_target *target = &config->targets[i];
        if (!myo_within(target->gain, 0, MYO_MAX_TARGET_GAIN) || !myo_within(target->rest, 0, MYO_UNIT)
            || !myo_within(target->offset, -MYO_MAX_TARGET_GAIN, MYO_MAX_TARGET_GAIN))
            return 0;
    }
    return 1;
}

void myo_regress_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent)
{
    const myo_regress_config *config = (const myo_regress_config *)settings;
    myo_regress_state *state = (myo_regress_state *)memory;
    const int32_t follow = state->started ? config->follow : MYO_UNIT;
    state->started = 1;
    for (int32_t i = 0; i < config->n_targets; i++) {
        const myo_target *target = &config->targets[i];
        const int32_t wanted = myo_clamp(target->offset + (features->outputs[i] * target->gain >> 8), 0, MYO_UNIT);
        const int32_t value = state->smoothed[i] + (((wanted - state->smoothed[i]) * follow + MYO_UNIT / 2) >> 15);
        intent->targets[i] = state->smoothed[i] = (uint16_t)value;
        if (!myo_within(value - target->rest, -config->rest_band, config->rest_band))
            intent->raw = config->moving_label;
    }
    intent->n_targets = config->n_targets;
    intent->confidence = MYO_UNIT;
}
