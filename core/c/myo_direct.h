/* Direct control, with no network: one muscle site closes the hand and another opens it.
 *
 * The first site over its threshold wins, and keeps the hand until it falls below its release level. If both
 * rise together it is a co-contraction, which lasts until both have relaxed. Levels are myo_front_amplitude's. */
#ifndef MYO_DIRECT_H
#define MYO_DIRECT_H

#include "myo_decoder.h"

#define MYO_MAX_SITES 2

typedef struct {
    int32_t label, channel;
    int32_t threshold, release;
    int32_t gain;     /* speed = (level - release) * gain / 2^24, from 0 to MYO_UNIT. */
    int32_t together; /* The level that a co-contraction needs of this site. */
} myo_site;

typedef struct {
    int32_t n_sites;
    /* The label of a co-contraction. With one site: of every other contraction, starting with the first. */
    int32_t second_label;
    /* Two sites: the decisions from the first site's onset in which a co-contraction may begin.
     * One site: those that a contraction must last to reverse the next. 0 turns `second_label` off. */
    int32_t second_steps;
    const myo_site *sites;
} myo_direct_config;

typedef struct {
    int32_t active; /* A bit for each site that has the hand. */
    int32_t steps;  /* Since its onset, up to `second_steps`. */
    int32_t reversed;
} myo_direct_state;

/* Returns 1 if no input can overflow or overrun with this configuration. Check one that you did not make. */
MYO_API int myo_direct_valid(const void *settings);

/* A myo_decode. */
MYO_API void myo_direct_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent);

#endif
