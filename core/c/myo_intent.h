/* What the wearer wants at one moment. It is all that the supervisor and the hand read. */
#ifndef MYO_INTENT_H
#define MYO_INTENT_H

#include "myo_common.h"

#define MYO_UNIT INT32_C(32768) /* 1.0, as a confidence, a speed or a position. */
#define MYO_MAX_CLASSES 256
#define MYO_MAX_TARGETS 24

typedef enum {
    MYO_OK,
    MYO_WAITING,      /* A fault or a stop has ended, and rest has not been seen since. */
    MYO_STOPPED,      /* By a person. */
    MYO_BAD_SIGNAL,   /* The intent says how, and on which channel. */
    MYO_MODEL_FAILED,
    MYO_STALLED,      /* Samples stopped coming, or some were lost. */
    MYO_HAND_FAULT,
    MYO_STATES
} myo_state;

/* Users' programs initialise the first six fields by position, so later fields must be harmless when 0. */
typedef struct {
    int32_t gesture;    /* A label of the recording. Rest, unless `state` is MYO_OK. */
    int32_t speed;      /* From 0 to MYO_UNIT, by effort. */
    int32_t state;      /* A myo_state: MYO_OK, or why the hand must stop. */
    int32_t ran;        /* Whether the decoder ran. If not, the next two mean nothing. */
    int32_t raw;        /* The decoder's label, before rejection and the vote. */
    int32_t confidence; /* In `raw`, from 0 to MYO_UNIT. */
    int32_t unknown;    /* 1 for activity that is neither rest nor a gesture. `gesture` is then rest. */
    int32_t poor_fit;   /* 1 while the electrodes seem to have moved since training. */
    int32_t stops;      /* Changes with each stop that a person gives, and is 0 before the first. */
    int32_t ignored;    /* The channels that the controller is doing without: bit 0 is the first. */
    int32_t fault, fault_channel; /* If the signal is bad: a myo_verdict, and its channel from 0. */
    /* A regression's values, each from 0 to MYO_UNIT over its range. With an `n_targets` of 0, nothing follows them. */
    int32_t n_targets;
    uint16_t targets[MYO_MAX_TARGETS];
} myo_intent;

/* The part that depends on the signal alone, which self-tests compare. They compare the targets too. */
#define MYO_INTENT_BYTES offsetof(myo_intent, stops)

/* Whether the wearer was seen to rest. Neither a rejected gesture nor unknown activity is rest. */
static inline int myo_intent_is_rest(const myo_intent *intent, int32_t rest_label)
{
    return intent->ran && intent->raw == rest_label && !intent->unknown;
}

static inline void myo_intent_clear(myo_intent *intent, int32_t rest_label)
{
    /* Not memset, which goes byte by byte on a Cortex-M0. */
    MYO_UNROLLED
    for (size_t i = 0; i < offsetof(myo_intent, targets) / sizeof(int32_t); i++)
        ((int32_t *)intent)[i] = 0;
    for (size_t i = 0; i < MYO_MAX_TARGETS; i++)
        intent->targets[i] = 0;
    intent->gesture = intent->raw = rest_label;
}

/* Clears every field that could move a hand. */
static inline void myo_intent_cancel(myo_intent *intent, int32_t rest_label)
{
    intent->gesture = rest_label;
    intent->speed = intent->n_targets = 0;
}

#endif
