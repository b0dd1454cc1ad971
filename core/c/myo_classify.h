/* The decoder for a classifier's int8 logits: confidence, rejection, a vote, and speed.
 *
 * The recent decisions vote, each weighted by its confidence. Rest does not vote. So a movement starts quickly from
 * rest, but a stray class in the middle of another gesture is outvoted. The output is always the model's present
 * class or rest: the vote can delay a movement, but cannot prolong one. */
#ifndef MYO_CLASSIFY_H
#define MYO_CLASSIFY_H

#include "myo_gate.h"

#define MYO_MAX_VOTE 32
#define MYO_MAX_LOG2_SCALE (INT32_C(1) << 21)
#define MYO_NO_CLASS (-1)
#define MYO_SURE (MYO_UNIT * 8 / 10) /* The confidence that a gesture needs while the fit is poor. */

typedef struct {
    int32_t label; /* The recording's own number for the class. */
    /* speed = (effort - effort_low) * effort_gain / 2^16, from 0 to MYO_UNIT. */
    int32_t effort_low, effort_gain;
} myo_class;

/* A class's own settings, from `myoedge tune`. */
typedef struct {
    int32_t enabled; /* If 0, the class is reported as unknown activity. */
    int32_t threshold, hold;
    int32_t speed;  /* A factor on its speed, Q8. */
    int32_t favour; /* Added to its score at the gate. */
} myo_class_tuning;

typedef struct {
    int32_t n_classes;
    int32_t rest;       /* Its index, or MYO_NO_CLASS if the model knows no rest. */
    int32_t log2_scale; /* Base-2 logit scale, Q16. */
    int32_t rest_bias;  /* Added to rest's base-2 logit, Q16: rest is commoner in use than in training. */
    int32_t vote;       /* How many decisions vote, this one included. */
    int32_t doubt;      /* A constant vote against every movement. */
    /* A class's support is its confidence times its share of the vote. It needs `threshold` to start, and
     * `hold` to go on. */
    int32_t threshold, hold;
    const myo_class *classes;
    const myo_class_tuning *tuning; /* For each class; or NULL. */
    myo_gate_config gate;
    myo_fit_config fit;
} myo_classify_config;

typedef struct {
    uint16_t weight[MYO_MAX_VOTE];
    uint8_t choice[MYO_MAX_VOTE];
    int32_t next;
    int32_t moving; /* The index of the class being output, plus 1; or 0 for none. */
    myo_gate gate;
} myo_classify_state;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_classify_valid(const void *settings);

/* A myo_decode, for a network with one output for each class. */
MYO_API void myo_classify_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent);

#endif
