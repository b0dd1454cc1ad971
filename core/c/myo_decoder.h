/* A decoder turns the front end's features into an intent. Its network is optional.
 *
 * The decoder NAME is myo_NAME.h and myo_NAME.c, which define myo_NAME_config, myo_NAME_state, myo_NAME_valid
 * and myo_NAME_decode. myo_classify.h is an example. An export holds only the decoder that it uses. */
#ifndef MYO_DECODER_H
#define MYO_DECODER_H

#include "myo_fit.h"
#include "myo_front.h"
#include "myo_intent.h"

typedef struct {
    const int8_t *outputs; /* The network's outputs, or NULL if there is no network. */
    int32_t effort;        /* The value of myo_front_effort. */
    /* For myo_front_input and myo_front_values. NULL while thresholds are tuned on a network's outputs alone. */
    const myo_front_config *front_config;
    const myo_front *front;
    myo_fit *fit; /* Unlike a decoder's state, faults and stops do not reset it. NULL outside a controller. */
} myo_features;

/* `intent` is set to rest before the call, and the decoder changes what differs. Set `raw` to rest's label only if
 * the wearer really rests, because rest is what lets the hand start again. `state` is zeroed at the start, and by
 * each fault or stop. */
typedef void myo_decode(const void *config, void *state, const myo_features *features, myo_intent *intent);

typedef struct {
    myo_decode *decode;
    const void *config;
    size_t state_bytes;
} myo_decoder;

#endif
