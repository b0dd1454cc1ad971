/* The decoder for a regression: a network's outputs become continuous targets, such as a position for each finger.
 *
 * The gesture is always rest. `raw` is rest only while every target is near its value at rest. */
#ifndef MYO_REGRESS_H
#define MYO_REGRESS_H

#include "myo_decoder.h"

#define MYO_MAX_TARGET_GAIN (INT32_C(1) << 23)

/* target = offset + output * gain / 2^8, from 0 to MYO_UNIT. */
typedef struct {
    int32_t offset, gain;
    int32_t rest; /* Its value at rest. */
} myo_target;

typedef struct {
    int32_t n_targets;
    int32_t moving_label; /* The value of `raw` while the wearer is not resting. */
    int32_t rest_band;    /* The wearer rests while every target is this close to its value at rest. */
    int32_t follow;       /* The coefficient of the exponential smoothing; MYO_UNIT is no smoothing. */
    const myo_target *targets;
} myo_regress_config;

typedef struct {
    int32_t started;
    uint16_t smoothed[MYO_MAX_TARGETS];
} myo_regress_state;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_regress_valid(const void *settings);

/* A myo_decode, for a network with one output for each target. */
MYO_API void myo_regress_decode(const void *settings, void *memory, const myo_features *features, myo_intent *intent);

#endif
