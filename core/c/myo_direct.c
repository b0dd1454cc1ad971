#include "myo_direct.h"

#define DIRECT_BOTH 3

int myo_direct_valid(const void *settings)
{
    const myo_direct_config *config = (const myo_direct_config *)settings;
    if (!myo_within(config->n_sites, 1, MYO_MAX_SITES) || config->second_steps < 0)
        return 0;
    for (int32_t i = 0; i < config->n_sites; i++) {
        const myo_site *site = &config->sites[i];
        if (site->channel < 0 || site->gain < 0 || !myo_within(site->release, 1, site->threshold))
            return 0;
    }
    return 1;
}

/* Returns the bit of the site that is over its threshold, or 0. If both are, the one further over wins. */
static int32_t direct_winner(const myo_direct_config *config, const int32_t *levels)
{
    const myo_site *sites = config->sites;
    const int32_t i =
        config->n_sites > 1 && (int64_t)levels[1] * sites[0].threshold > (int64_t)levels[0] * sites[1].threshold;
    return levels[i] >= sites[i].threshold ? 1 << i : 0;
}

void myo_direct_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent)
{
    const myo_direct_config *config = (const myo_direct_config *)settings;
    myo_direct_state *state = (myo_direct_state *)memory;
    int32_t levels[MYO_MAX_SITES] = {0, 0}, held = 0, together = 0;
    for (int32_t i = 0; i < config->n_sites; i++) {
        const myo_site *site = &config->sites[i];
        levels[i] = myo_front_amplitude(features->front_config, features->front, site->channel);
        held |= (levels[i] >= site->release) << i;
        together |= (levels[i] >= site->together) << i;
    }
    if (!(state->active & held)) {
        state->reversed ^= state->active && state->steps == config->second_steps;
        state->active = direct_winner(config, levels);
        state->steps = 0;
    }
    intent->confidence = MYO_UNIT;
    if (!state->active)
        return;
    if (state->steps < config->second_steps) {
        state->steps++;
        state->active = together == DIRECT_BOTH ? DIRECT_BOTH : state->active;
    }
    if (state->active == DIRECT_BOTH) {
        intent->gesture = intent->raw = config->second_label;
        return;
    }
    const int32_t i = state->active >> 1;
    const myo_site *site = &config->sites[i];
    const int second = config->n_sites == 1 && config->second_steps && !state->reversed;
    intent->raw = site->label;
    intent->gesture = second ? config->second_label : site->label;
    intent->speed = myo_clamp64((int64_t)(levels[i] - site->release) * site->gain >> 24, 0, MYO_UNIT);
}
