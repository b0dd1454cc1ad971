/* Direct control, with no network: one muscle site closes the hand and another opens it.
 *
 * The first site to pass its threshold wins, and drives the hand until it falls below its release level. If both rise
 * together, that is a co-contraction, which lasts until both have relaxed. Levels are values of
 * myo_front_amplitude. */
#ifndef MYO_DIRECT_H
#define MYO_DIRECT_H

#include "myo_decoder.h"

#define MYO_MAX_SITES 2

typedef struct {
    int32_t label, channel;
    int32_t threshold, release;
    int32_t gain;     /* speed = (level - release) * gain / 2^24, from 0 to MYO_UNIT. */
    int32_t together; /* This site's threshold for a co-contraction. */
} myo_site;

typedef struct {
    int32_t n_sites;
    /* With two sites, the label of a co-contraction. With one, the label of the 1st, 3rd, 5th... contraction. */
    int32_t second_label;
    /* With two sites: a co-contraction must begin within this many decisions of the first site's onset. With one
     * site: a contraction must last this many decisions to reverse the direction of the next. 0 turns `second_label`
     * off. */
    int32_t second_steps;
    const myo_site *sites;
} myo_direct_config;

typedef struct {
    int32_t active; /* A bit for each site that is driving the hand. */
    int32_t steps;  /* Decisions since its onset, up to `second_steps`. */
    int32_t reversed;
} myo_direct_state;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_direct_valid(const void *settings);

/* A myo_decode. */
MYO_API void myo_direct_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent);

#endif
