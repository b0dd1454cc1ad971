/* Finds an electrode that has gone bad, and lets the controller go on without it.
 *
 * It runs before each decision, on the sums of the front end's last step. It replaces a doubtful channel's sums with
 * an estimate from the other channels, so no decoder sees them. If the channel stays doubtful, the hand stops, and
 * the channel is then ignored until it has been good for a while. If too many channels are doubtful, the step is
 * replaced by the one before it, and gives no movement.
 *
 * A level is myo_log2 of a step's sum plus its floor. Sets of channels are masks, with bit 0 for the first. */
#ifndef MYO_ELECTRODES_H
#define MYO_ELECTRODES_H

#include "myo_front.h"
#include "myo_guard.h"

#define MYO_WEIGHT_BITS 10

/* What is normal for one channel of raw EMG, as levels and differences of levels. */
typedef struct {
    int32_t quiet;  /* Up to this level the channel is at rest. */
    int32_t hums;   /* Set if it had mains hum in training. Its hum is then left to the guard. */
    int32_t alone;  /* How far it may rise above its neighbours and its estimate, if it is not correlated with them. */
    int32_t silent; /* How far it may fall below them. */
    int32_t slow;   /* How far its amplitude may exceed its waveform length in one step, */
    int32_t slower; /* and on average. */
} myo_electrode_limits;

typedef struct {
    int32_t channels; /* 0 turns all this off. */
    int32_t most_ignored;
    int32_t step_ms;
    int32_t smoothing;   /* Averages are over 2^smoothing steps. */
    int32_t length_term; /* The front end's term for waveform length; 0 if it has none. */
    /* The term for the sum of neighbours; the next term is their difference. 0 if there is none. */
    int32_t sum_term;
    /* The highest allowed correlation between neighbours, averaged over all channels: [0] in one step, and [1] over
     * time. 1024 is a correlation of 1. */
    int32_t common[2];
    const myo_electrode_limits *limits; /* One for each channel; NULL for envelopes, which only the guard judges. */
    /* The linear estimate of a bad channel. For each channel, and each sum that it is part of, there is one weight
     * for every channel's amplitude level. The slot of the channel's own weight holds the constant term. */
    const int16_t *weights;
} myo_electrodes_config;

#define MYO_ELECTRODES_WORDS(channels) (8 * (size_t)(channels))
#define MYO_ENVELOPES_WORDS(channels) (3 * (size_t)(channels)) /* Enough where there are no `limits`. */

typedef struct {
    int32_t *memory;
    uint32_t ignored;
    uint32_t unsound;     /* The channels that were seriously doubtful at the last step. */
    int32_t steps;        /* Steps so far, counted until the averages have filled. */
    int32_t verdict;      /* A myo_verdict. */
    int32_t channel;      /* The channel that the verdict is about, from 0. */
    int32_t notice_ms;    /* How much longer a newly ignored channel is reported as a fault. */
    int32_t disturbed_ms; /* How long several channels have been doubtful at once. */
    int32_t settle_ms;    /* Until steps are trusted again after that. */
} myo_electrodes;

/* Returns 1 if no input can overflow or overrun, given tables of the right lengths. */
MYO_API int myo_electrodes_valid(const myo_electrodes_config *config, const myo_front_config *front_config);

/* `memory` has MYO_ELECTRODES_WORDS words and must outlive `electrodes`. */
MYO_API void myo_electrodes_reset(const myo_electrodes_config *config, myo_electrodes *electrodes, int32_t *memory);

/* Call it when a decision falls due, before the front end is read. It tells the guard what to ignore. */
MYO_API void myo_electrodes_step(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                 const myo_front_config *front_config, myo_front *front, myo_guard *guard);

#endif
