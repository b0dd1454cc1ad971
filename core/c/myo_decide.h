/* From a model's int8 logits to the wearer's intent: confidence, rejection, a vote, and speed.
 *
 * Recent decisions vote, each with its confidence. Rest abstains, so a movement starts quickly from rest,
 * while a stray class in the middle of another is outvoted. The output is only ever the model's present
 * class or rest: the vote can hold a movement back, but cannot keep one going. */
#ifndef MYO_DECIDE_H
#define MYO_DECIDE_H

#include "myo_intent.h"

#define MYO_MAX_VOTE 32
#define MYO_MAX_SHARPNESS (INT32_C(1) << 21)
#define MYO_NO_CLASS (-1)

typedef struct {
    int32_t label; /* The recording's own number for the class. */
    /* speed = (effort - effort_low) * effort_gain / 2^16, from 0 to MYO_UNIT. */
    int32_t effort_low, effort_gain;
} myo_class;

typedef struct {
    int32_t n_classes;
    int32_t rest;       /* Its index, or MYO_NO_CLASS if the model knows no rest. */
    int32_t rest_label; /* The gesture while nothing moves. */
    int32_t sharpness;  /* Doublings of probability per step of a logit, with 16 fraction bits. */
    int32_t rest_bias;  /* Doublings in favour of rest, likewise: it is commoner in use than in training. */
    int32_t vote;       /* How many decisions vote, this one included. */
    int32_t doubt;      /* A standing vote against every movement. */
    /* A class's support is its confidence times its share of the vote. It needs `threshold` to start, and
     * `hold` to go on. */
    int32_t threshold, hold;
    const myo_class *classes;
} myo_decide_config;

typedef struct {
    uint16_t weight[MYO_MAX_VOTE];
    uint8_t choice[MYO_MAX_VOTE];
    int32_t next;
    int32_t moving; /* The class being output, or MYO_NO_CLASS. */
} myo_decider;

typedef struct {
    int32_t raw;        /* The model's label. */
    int32_t confidence; /* The probability that `raw` is right. */
    int32_t gesture;    /* The label after rejection and the vote. */
    int32_t speed;      /* 0 at rest. */
} myo_decision;

/* Returns 1 if no input can overflow or overrun with this configuration. Check one that you did not make. */
MYO_API int myo_decide_valid(const myo_decide_config *config);

MYO_API void myo_decide_reset(myo_decider *decider);

/* `logits` has one value for each class; `effort` is myo_front_effort's. */
MYO_API myo_decision myo_decide(const myo_decide_config *config, myo_decider *decider, const int8_t *logits,
                                int32_t effort);

#endif
