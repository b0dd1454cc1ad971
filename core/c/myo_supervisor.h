/* When a hand may move: the rules for a stall, a stop, a release, the lock and start-up, on every platform.
 *
 * The rules are in two parts, because a hand steps at its own rate, and on a Pi in its own thread. The supervisor
 * sets the state of each intent. The interlock, which is part of a myo_grip, sets the mode of each of the hand's
 * steps. */
#ifndef MYO_SUPERVISOR_H
#define MYO_SUPERVISOR_H

#include "myo_intent.h"

#define MYO_REST_MS 200 /* Rest must last this long after start-up, a fault, a stop or a release. */
#define MYO_STALL_MS 65 /* The last sample's time is known to 15 ms, so this leaves 20 ms to stop within 100 ms. */

typedef struct {
    int32_t rest_label;
    int32_t knows_rest; /* A model with no rest class drives no hand, and must not wait for ever. */
    int32_t rests;      /* MYO_REST_MS, in decisions. */
} myo_supervisor_config;

/* Zero it to reset it. */
typedef struct {
    int32_t held;         /* The myo_state that the caller holds it in; else MYO_OK. */
    int32_t quiet_ms;     /* Since the last sample, up to MYO_STALL_MS. */
    int32_t rests_needed; /* Decisions of rest that are still to be seen. */
    int32_t stops;
} myo_supervisor;

/* Holds it in `state` until it is called with MYO_OK. It then waits for rest. */
MYO_API void myo_supervisor_hold(const myo_supervisor_config *config, myo_supervisor *supervisor, myo_state state);

/* Samples were lost. It is stalled until more come, and then waits for rest. */
MYO_API void myo_supervisor_stall(const myo_supervisor_config *config, myo_supervisor *supervisor);

/* Counts time without samples. Returns 1 at the moment when that becomes a stall. */
MYO_API int myo_supervisor_tick(myo_supervisor *supervisor, int32_t elapsed_ms);

/* The intent to give between decisions, after a hold or a stall. */
MYO_API myo_intent myo_supervisor_halted(const myo_supervisor_config *config, const myo_supervisor *supervisor);

/* Takes a new intent whose state is MYO_OK or a fault, and sets its final state. Rest counts only if the signal is
 * `trusted`. */
MYO_API void myo_supervisor_review(const myo_supervisor_config *config, myo_supervisor *supervisor,
                                   myo_intent *intent, int trusted);

#define MYO_LOCK_ONSET_MS 600 /* How long other activity may last between rest and the lock's gesture. */

/* The lock's gesture counts only if rest comes before it, because everyday activity seldom includes rest. */
typedef struct {
    int32_t start;   /* Whether the hand starts locked. */
    int32_t hold_ms; /* How long the gesture must last; 0 if there is none. */
    int32_t rest_ms; /* How long the rest before it must last. */
} myo_lock_config;

/* The hand holds instead of following while it is locked, and while it waits for its first MYO_REST_MS of rest. */
typedef enum { MYO_MODE_STOP, MYO_MODE_HOLD, MYO_MODE_FOLLOW, MYO_MODE_RELEASE } myo_mode;

/* Zero it to reset it. It starts stopped. */
typedef struct {
    int32_t allowed;       /* Whether the last intent's state was MYO_OK. */
    int32_t rested_ms;     /* Unbroken rest since start-up or a release. It stays at MYO_REST_MS once there. */
    int32_t release_ms;    /* How long a release still has to run. */
    int32_t just_released; /* Whether a release was asked for after the last intent. */
    int32_t stops;         /* The last intent's `stops`. */
    int32_t just_stopped;  /* Whether the last intent had a new stop. */
    int32_t locked;
    int32_t calm_ms;       /* Unbroken rest, up to the lock's `rest_ms`. */
    int32_t onset_ms;      /* How much longer the lock's gesture may take to come. */
    int32_t held_ms;       /* How long the lock's gesture has lasted. */
} myo_interlock;

/* Takes an intent that covers `signal_ms` of signal. A new stop in it ends a release. */
MYO_API void myo_interlock_intend(myo_interlock *interlock, const myo_intent *intent, int32_t rest_label,
                                  int32_t signal_ms);

/* Locks or unlocks. After unlocking, the hand waits for rest. */
MYO_API void myo_interlock_lock(myo_interlock *interlock, int on);

/* Looks for the lock's gesture in `signal_ms` of signal, which was `resting`, that `gesture`, or neither. */
MYO_API void myo_interlock_watch(const myo_lock_config *config, myo_interlock *interlock, int resting, int gesture,
                                 int32_t signal_ms);

/* Starts a release, in any state. A `duration_ms` of 0 ends one. */
MYO_API void myo_interlock_release(myo_interlock *interlock, int32_t duration_ms);

/* Advances by `elapsed_ms`. A release's time does not count down while the hand is `silent`. */
MYO_API myo_mode myo_interlock_step(myo_interlock *interlock, int32_t elapsed_ms, int silent);

#endif
