/* Watches unfiltered counts for an electrode that is flat, stuck at a rail or swamped by mains.
 *
 * It judges blocks of about 50 ms, decimated to at most MYO_GUARD_MAX_BLOCK samples. Two bad blocks in a row make a
 * channel suspect, four trip the guard, and one good block clears it. An envelope is also checked for noise, and for
 * a drift to its rail. myo_electrodes.h has the tests that compare channels. */
#ifndef MYO_GUARD_H
#define MYO_GUARD_H

#include "myo_common.h"

#define MYO_GUARD_MAX_BLOCK 32
#define MYO_MASK_CHANNELS 32    /* A mask has a bit for each of the first channels. */
#define MYO_GUARD_WAVES 4       /* A cosine and a sine at 50 Hz, then at 60 Hz. */
#define MYO_GUARD_WAVE_NORM 128 /* The root of the sum of a wave's squares. */

typedef enum {
    MYO_SIGNAL_GOOD,
    MYO_SIGNAL_SUSPECT,
    MYO_SIGNAL_FLAT,
    MYO_SIGNAL_RAIL,
    MYO_SIGNAL_MAINS,
    MYO_SIGNAL_NOISY,
    MYO_SIGNAL_SILENT,
    MYO_SIGNAL_SWINGING,
    MYO_SIGNAL_PULSED,
    MYO_SIGNAL_DISTURBED /* Several channels at once. */
} myo_verdict;

/* What is normal for one channel, in counts. A block's level is its mean. */
typedef struct {
    int32_t low, high; /* A level outside these is a rail. */
    int32_t still;     /* A block is flat if no step between samples is larger than this. -1 turns that off. */
    int32_t rest;      /* An envelope may be flat up to this level. */
    int32_t clip;      /* From this level up it may be flat for 256 blocks, unless it jumped there or is alone. */
    int32_t hum;       /* The least sum of squares, after `shift`, of a block that mains has swamped. */
} myo_guard_limits;

/* A muscle's envelope always fluctuates. One that rises smoothly and ever more slowly is a charging capacitor. */
typedef struct {
    int32_t high;    /* From this level up, a block with no dip counts as drift. */
    int32_t blocks;  /* This many drifting blocks are a fault. 0 turns these tests off. */
    int32_t slowing; /* A block counts this many times if the rise began steeply and is slowing. */
    int32_t rough;   /* A block that dips by more than this, and by more than its level, is noise. */
} myo_guard_envelope;

typedef struct {
    int32_t channels; /* 0 turns the guard off. */
    int32_t stride;   /* One sample in this many is looked at. */
    int32_t block;    /* How many of those make a block. */
    int32_t shift;    /* Bits dropped from a count before it is squared. */
    int32_t together; /* Set if no real contraction saturates one envelope while all the others rest. */
    const myo_guard_limits *limits; /* One for each channel. */
    const int8_t *waves;            /* MYO_GUARD_WAVES for each sample of a block; NULL if mains cannot be seen. */
    myo_guard_envelope envelope;
} myo_guard_config;

/* The length of a guard's memory. */
#define MYO_GUARD_WORDS(channels) ((13 + MYO_GUARD_WAVES) * (size_t)(channels))

typedef struct {
    int32_t *memory;
    int32_t skip;    /* Samples until the next that is looked at. */
    int32_t filled;  /* Samples in this block; -1 before the first. */
    int32_t verdict; /* A myo_verdict, as of the last whole block. */
    int32_t channel; /* The channel that tripped the guard, from 0. */
    int32_t humming; /* Set from the first block that looks like mains, which a model may take for a gesture. */
    uint32_t ignored; /* A mask of channels that cannot affect the three fields above. The caller sets it. */
    /* Channels whose last block was mostly mains (`mains`) or nearly all mains (`tonal`), however weak. */
    uint32_t mains, tonal;
    uint32_t pulsed; /* Channels with recent brief pulses of one sign, as from a phone's transmitter. */
} myo_guard;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_guard_valid(const myo_guard_config *config);

/* `memory` has MYO_GUARD_WORDS words and must outlive `guard`. */
MYO_API void myo_guard_reset(const myo_guard_config *config, myo_guard *guard, int32_t *memory);

/* Takes `n` samples of `width` counts each, the EMG channels first. */
MYO_API void myo_guard_push(const myo_guard_config *config, myo_guard *guard, const int32_t *samples,
                            size_t n, size_t width);

/* Returns one channel's myo_verdict, even if it is ignored: its fault once it is suspect, or MYO_SIGNAL_GOOD. */
static inline int32_t myo_guard_found(const myo_guard *guard, int32_t channel)
{
    return guard->memory[channel];
}

#endif
