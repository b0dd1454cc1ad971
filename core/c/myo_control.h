/* The controller without its network and its hand: guards, front end, decoder and supervisor.
 *
 * Any fault sets the intent to rest at once. It stays at rest until the fault has gone, the bad samples have left the
 * front end's history, and the decoder has then seen rest. */
#ifndef MYO_CONTROL_H
#define MYO_CONTROL_H

#include "myo_decoder.h"
#include "myo_electrodes.h"
#include "myo_guard.h"
#include "myo_supervisor.h"

/* Runs the network on myo_front_input of `front`. Returns its outputs, or NULL if it failed. */
typedef const int8_t *myo_model(void *context, const myo_front *front);

typedef struct {
    const myo_guard_config *guard;
    const myo_front_config *front;
    myo_decoder decoder;
    const myo_supervisor_config *supervisor;
    const myo_electrodes_config *electrodes;
} myo_control_config;

typedef struct {
    myo_front front;
    myo_guard guard;
    myo_electrodes electrodes;
    void *decoder;
    myo_fit fit;
    myo_supervisor supervisor;
    int32_t bad_bins;    /* Bins until the last bad sample has left the history. */
    int32_t gesture;     /* The decoder's last gesture. */
    int32_t onset_steps; /* For how many more decisions that gesture counts as new. */
} myo_control;

/* Resets the controller. `front_memory` has MYO_FRONT_WORDS words, and `guard_memory` has MYO_GUARD_WORDS plus
 * MYO_ELECTRODES_WORDS. Both, and the decoder's state, must outlive `control`. */
MYO_API void myo_control_reset(const myo_control_config *config, myo_control *control, int32_t *front_memory,
                               int32_t *guard_memory, void *decoder_state);

/* Takes up to `n` samples, and returns how many it took. It stops early when a decision is due, and then sets `*due`
 * and `*intent`. `model` is NULL if the decoder has no network. */
MYO_API size_t myo_control_push(const myo_control_config *config, myo_control *control,
                                const int32_t *samples, size_t n, myo_model *model, void *context,
                                myo_intent *intent, int *due);

/* Call it after a gap in the samples. It forgets all history except which channels are ignored, and waits for rest.
 * Then give the hand the intent from myo_control_halted. */
MYO_API void myo_control_interrupt(const myo_control_config *config, myo_control *control);

/* Holds every intent in `state`, such as MYO_STOPPED, until it is called with MYO_OK. */
MYO_API void myo_control_hold(const myo_control_config *config, myo_control *control, myo_state state);

/* The intent to give between decisions, after a hold or a stall. */
MYO_API myo_intent myo_control_halted(const myo_control_config *config, const myo_control *control);

#endif
