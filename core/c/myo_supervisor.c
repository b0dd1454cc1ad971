#include "myo_supervisor.h"

void myo_supervisor_hold(const myo_supervisor_config *config, myo_supervisor *supervisor, myo_state state)
{
    supervisor->held = state;
    supervisor->rests_needed = config->rests;
    if (state == MYO_STOPPED)
        supervisor->stops = (supervisor->stops & 0xFFFF) + 1;
}

void myo_supervisor_stall(const myo_supervisor_config *config, myo_supervisor *supervisor)
{
    supervisor->quiet_ms = MYO_STALL_MS;
    supervisor->rests_needed = config->rests;
}

int myo_supervisor_tick(myo_supervisor *supervisor, int32_t elapsed_ms)
{
    const int32_t left_ms = MYO_STALL_MS - supervisor->quiet_ms;
    supervisor->quiet_ms += myo_clamp(elapsed_ms, 0, left_ms);
    return left_ms > 0 && elapsed_ms >= left_ms;
}

myo_intent myo_supervisor_halted(const myo_supervisor_config *config, const myo_supervisor *supervisor)
{
    myo_intent intent;
    myo_intent_clear(&intent, config->rest_label);
    intent.stops = supervisor->stops;
    intent.state = supervisor->held ? supervisor->held : (int32_t)MYO_WAITING;
    if (supervisor->quiet_ms >= MYO_STALL_MS && supervisor->held != MYO_STOPPED)
        intent.state = MYO_STALLED;
    return intent;
}

void myo_supervisor_review(const myo_supervisor_config *config, myo_supervisor *supervisor, myo_intent *intent,
                           int trusted)
{
    if (supervisor->held)
        intent->state = supervisor->held;
    if (intent->state != MYO_OK) {
        supervisor->rests_needed = config->rests;
    } else if (supervisor->rests_needed) {
        const int resting = myo_intent_is_rest(intent, config->rest_label) || !config->knows_rest;
        supervisor->rests_needed = resting && trusted ? supervisor->rests_needed - 1 : config->rests;
        intent->state = MYO_WAITING;
    }
    if (intent->state != MYO_OK)
        myo_intent_cancel(intent, config->rest_label);
    intent->stops = supervisor->stops;
}

void myo_interlock_intend(myo_interlock *interlock, const myo_intent *intent, int32_t rest_label, int32_t signal_ms)
{
    /* A new stop ends a release, with two exceptions. A stop in every intent means that a switch is being held, and a
     * release must still work then. And a release asked for since the last intent may be newer than the stop. */
    const int stopped = intent->stops && intent->stops != interlock->stops;
    if (stopped && !interlock->just_stopped && !interlock->just_released)
        interlock->release_ms = 0;
    interlock->stops = intent->stops;
    interlock->just_stopped = stopped;
    interlock->just_released = 0;
    interlock->allowed = intent->state == MYO_OK;
    if (interlock->rested_ms < MYO_REST_MS)
        interlock->rested_ms =
            myo_intent_is_rest(intent, rest_label) ? interlock->rested_ms + myo_clamp(signal_ms, 0, MYO_REST_MS) : 0;
}

void myo_interlock_lock(myo_interlock *interlock, int on)
{
    if (interlock->locked && !on)
        interlock->rested_ms = 0;
    interlock->locked = on != 0;
}

void myo_interlock_watch(const myo_lock_config *config, myo_interlock *interlock, int resting, int gesture,
                         int32_t signal_ms)
{
    signal_ms = myo_clamp(signal_ms, 0, MYO_REST_MS);
    interlock->calm_ms = resting ? myo_clamp(interlock->calm_ms + signal_ms, 0, config->rest_ms) : 0;
    if (interlock->calm_ms >= config->rest_ms) {
        interlock->onset_ms = MYO_LOCK_ONSET_MS;
        interlock->held_ms = 0;
    } else if (interlock->onset_ms > 0 && !gesture) {
        interlock->onset_ms -= signal_ms;
    } else if (interlock->onset_ms > 0 && (interlock->held_ms += signal_ms) >= config->hold_ms) {
        interlock->onset_ms = 0;
        myo_interlock_lock(interlock, !interlock->locked);
    }
}

void myo_interlock_release(myo_interlock *interlock, int32_t duration_ms)
{
    interlock->release_ms = duration_ms;
    interlock->just_released = 1;
}

myo_mode myo_interlock_step(myo_interlock *interlock, int32_t elapsed_ms, int silent)
{
    if (interlock->release_ms > 0) {
        interlock->release_ms -= silent ? 0 : elapsed_ms;
        interlock->rested_ms = 0;
        return MYO_MODE_RELEASE;
    }
    if (interlock->allowed && interlock->locked)
        return MYO_MODE_HOLD;
    if (!interlock->allowed || !interlock->rested_ms)
        return MYO_MODE_STOP;
    return interlock->rested_ms < MYO_REST_MS ? MYO_MODE_HOLD : MYO_MODE_FOLLOW;
}
