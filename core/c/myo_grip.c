#include "myo_grip.h"

#include <string.h>

#define GRIP_MAX_MS 20000

int myo_grip_valid(const myo_grip_config *config)
{
    if (!myo_within(config->n_joints, 1, MYO_MAX_JOINTS) || !myo_within(config->n_grips, 1, MYO_MAX_GRIPS)
        || !myo_within(config->n_actions, 0, MYO_MAX_CLASSES) || !myo_within(config->n_cycled, 1, config->n_grips)
        || !myo_within(config->travel_ms, 100, GRIP_MAX_MS) || !myo_within(config->min_speed, 0, MYO_UNIT)
        || !myo_within(config->ramp_ms, 1, GRIP_MAX_MS) || !myo_within(config->switch_ms, 1, GRIP_MAX_MS)
        || !myo_within(config->back_off, 0, MYO_UNIT) || !myo_within(config->settle_ms, 0, GRIP_MAX_MS)
        || !myo_within(config->let_go_ms, 0, GRIP_MAX_MS))
        return 0;
    const int32_t after_rotation = config->n_joints + (config->rotation != 0);
    if ((config->rotation && config->rotation != config->n_joints)
        || (config->flexion && config->flexion != after_rotation)
        || after_rotation + (config->flexion != 0) > MYO_MAX_JOINTS || !myo_within(config->wrist_ms, 100, GRIP_MAX_MS)
        || config->switch_back_ms < 1 || !myo_within(config->lock.hold_ms, 0, GRIP_MAX_MS)
        || !myo_within(config->lock.rest_ms, 1, GRIP_MAX_MS))
        return 0;
    for (int32_t i = 0; i < config->n_actions; i++)
        if (!myo_within(config->actions[i].grip, 0, config->n_grips - 1)
            || !myo_within(config->actions[i].kind, 0, MYO_DO_WRIST_EXTEND))
            return 0;
    for (int32_t i = 0; i < config->n_ties; i++) {
        const myo_tie *tie = &config->ties[i];
        if (i >= MYO_MAX_JOINTS || !myo_within(tie->target, 0, MYO_MAX_TARGETS - 1)
            || !myo_within(tie->joint, 0, after_rotation - (config->flexion == 0)) || !myo_within(tie->rest, 0, MYO_UNIT)
            || !myo_within(tie->gain, -4096, 4096) || !myo_within(tie->dead_zone, 0, MYO_UNIT / 2)
            || !myo_within(tie->travel_ms, 100, GRIP_MAX_MS))
            return 0;
    }
    for (int32_t i = 0; i < 2 * config->n_grips * config->n_joints; i++)
        if (!myo_within(config->poses[i], 0, MYO_UNIT))
            return 0;
    return 1;
}

void myo_grip_reset(const myo_grip_config *config, myo_grip *grip)
{
    memset(grip, 0, sizeof *grip);
    grip->gesture = grip->ramp_gesture = config->rest_label;
    grip->interlock.locked = config->lock.start != 0;
    if (config->rotation)
        grip->position[config->rotation] = MYO_UNIT / 2;
    if (config->flexion)
        grip->position[config->flexion] = MYO_UNIT / 2;
}

static myo_action grip_action(const myo_grip_config *config, int32_t gesture)
{
    myo_action action = {0, MYO_DO_NOTHING, 0};
    for (int32_t i = 0; i < config->n_actions; i++)
        if (config->actions[i].label == gesture)
            action = config->actions[i];
    return action;
}

void myo_grip_intend(const myo_grip_config *config, myo_grip *grip, const myo_intent *intent, int32_t signal_ms)
{
    myo_interlock_intend(&grip->interlock, intent, config->rest_label, signal_ms);
    grip->gesture = intent->gesture;
    grip->relaxing = config->relax && !(intent->unknown | intent->fault);
    grip->speed = myo_clamp(intent->speed, 0, MYO_UNIT);
    grip->following = !intent->unknown;
    for (int32_t i = 0; i < config->n_ties; i++) {
        const myo_tie *tie = &config->ties[i];
        const int32_t asked = (intent->targets[tie->target] - tie->rest) * tie->gain / 256;
        grip->asked[i] = (int16_t)myo_clamp(asked, -INT16_MAX, INT16_MAX);
        grip->following &= tie->target < intent->n_targets;
    }
    if (config->lock.hold_ms)
        myo_interlock_watch(&config->lock, &grip->interlock, myo_intent_is_rest(intent, config->rest_label),
                            grip_action(config, intent->gesture).kind == MYO_DO_LOCK, signal_ms);
}

void myo_grip_halt(myo_grip *grip)
{
    grip->interlock.allowed = 0;
}

void myo_grip_release(const myo_grip_config *config, myo_grip *grip, int on)
{
    /* A release lasts a fixed time, so a jammed joint or a false reading cannot shorten or prolong it. */
    myo_interlock_release(&grip->interlock, on ? 2 * config->travel_ms : 0);
}

static int grip_is_open(const myo_grip_config *config, const myo_grip *grip)
{
    for (int32_t j = 0; j < config->n_joints; j++)
        if (grip->position[j] > config->opened[j])
            return 0;
    return 1;
}

/* How far a joint moves at `speed`. The remainder is carried to the next step; otherwise a slow hand's short steps
 * would all round to 0. */
static int32_t grip_distance(myo_grip *grip, int32_t *remainder, int32_t travel_ms, int32_t speed, int32_t elapsed_ms)
{
    const int32_t scaled = speed * elapsed_ms + *remainder;
    *remainder = scaled % travel_ms;
    grip->rate = speed * 1000 / travel_ms;
    return scaled / travel_ms;
}

/* Returns whether it moved. */
static int grip_move_joint(myo_grip *grip, int32_t joint, int32_t goal, int32_t distance)
{
    const int32_t from = myo_clamp(grip->position[joint], 0, MYO_UNIT);
    const int32_t change = myo_clamp(goal - from, -distance, distance);
    grip->position[joint] = from + change;
    grip->direction[joint] = (change > 0) - (change < 0);
    return change != 0;
}

/* Moves the fingers towards `pose`, or towards 0 if that is NULL. Returns whether any moved. */
static int grip_move(const myo_grip_config *config, myo_grip *grip, const uint16_t *pose, int32_t distance)
{
    int moved = 0;
    for (int32_t j = 0; j < config->n_joints; j++)
        moved |= grip_move_joint(grip, j, pose ? pose[j] : 0, distance);
    return moved;
}

/* Returns the gesture's speed, ramped up. The ramp starts again with each new gesture. During rest it falls at twice
 * the rate at which it rises, so one rejected decision slows the hand only a little. */
static int32_t grip_ramp(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms)
{
    const int resting = grip->gesture == config->rest_label && !grip->relaxing;
    if (!resting && grip->gesture != grip->ramp_gesture) {
        grip->ramp_gesture = grip->gesture;
        grip->ramp_ms = 0;
    }
    grip->ramp_ms = myo_clamp(grip->ramp_ms + (resting ? -2 : 1) * elapsed_ms, 0, config->ramp_ms);
    const int32_t speed = grip->gesture == config->rest_label
                              ? MYO_UNIT / 2
                              : config->min_speed + (MYO_UNIT - config->min_speed) * grip->speed / MYO_UNIT;
    return speed * grip->ramp_ms / config->ramp_ms;
}

static int grip_has_wrist(const myo_grip_config *config)
{
    return config->rotation || config->flexion;
}

/* Selects the next joint, once each time that the gesture is held: hand, rotation, flexion, then hand again. */
static void wrist_switch(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms)
{
    if (grip->switch_ms < config->switch_ms) {
        if ((grip->switch_ms += elapsed_ms) < config->switch_ms)
            return;
        const int32_t next = grip->selected ? grip->selected + 1 : config->n_joints;
        grip->selected = next == config->rotation || next == config->flexion ? next : 0;
    }
    grip->switch_ms = 2 * config->switch_ms;
    grip->selected_ms = config->switch_back_ms;
}

/* The wrist's command for this kind of action, or 0 if that is not for the wrist. */
static int32_t wrist_command(const myo_grip_config *config, const myo_grip *grip, int32_t kind)
{
    if (kind >= MYO_DO_PRONATE)
        return MYO_COMMAND_PRONATE + kind - MYO_DO_PRONATE;
    if (!grip->selected || !myo_within(kind, MYO_DO_OPEN, MYO_DO_GRIP))
        return 0;
    return (grip->selected == config->rotation ? MYO_COMMAND_PRONATE : MYO_COMMAND_WRIST_FLEX) + (kind == MYO_DO_OPEN);
}

static void wrist_move(const myo_grip_config *config, myo_grip *grip, int32_t command, int32_t speed,
                       int32_t elapsed_ms)
{
    const int32_t joint = command <= MYO_COMMAND_SUPINATE ? config->rotation : config->flexion;
    const int32_t goal = command == MYO_COMMAND_PRONATE || command == MYO_COMMAND_WRIST_FLEX ? MYO_UNIT : 0;
    const int32_t distance = grip_distance(grip, &grip->wrist_remainder, config->wrist_ms, speed, elapsed_ms);
    grip->selected_ms = config->switch_back_ms;
    if (joint)
        grip_move_joint(grip, joint, goal, distance);
}

/* Returns the command that the gesture asks for. This is the only place where the grip changes. */
static int32_t grip_choose(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms)
{
    const myo_action action = grip_action(config, grip->gesture);
    if (grip->gesture == config->rest_label) {
        /* Count down instead of resetting, or one rejected decision during a hold would switch twice. */
        grip->switch_ms = myo_clamp(grip->switch_ms - elapsed_ms, 0, 2 * config->switch_ms);
        return grip->relaxing ? MYO_COMMAND_RELAX : MYO_COMMAND_HOLD;
    }
    if (action.kind == MYO_DO_NEXT_GRIP && grip_is_open(config, grip)) {
        if (grip->switch_ms < config->switch_ms) {
            if ((grip->switch_ms += elapsed_ms) < config->switch_ms)
                return MYO_COMMAND_HOLD;
            grip->grip = grip->grip + 1 < config->n_cycled ? grip->grip + 1 : 0;
        }
        grip->switch_ms = 2 * config->switch_ms;
        return MYO_COMMAND_NEXT_GRIP;
    }
    if (grip_has_wrist(config) && action.kind == MYO_DO_SWITCH_JOINT) {
        wrist_switch(config, grip, elapsed_ms);
        return MYO_COMMAND_HOLD;
    }
    grip->switch_ms = 0;
    if (grip_has_wrist(config) && wrist_command(config, grip, action.kind))
        return wrist_command(config, grip, action.kind);
    if (action.kind == MYO_DO_GRIP && grip_is_open(config, grip))
        grip->grip = action.grip;
    if (action.kind == MYO_DO_CLOSE || (action.kind == MYO_DO_GRIP && action.grip == grip->grip))
        return MYO_COMMAND_CLOSE;
    return action.kind == MYO_DO_OPEN ? MYO_COMMAND_OPEN : MYO_COMMAND_HOLD;
}

/* Backs the joints off, `settle_ms` after closing has ended. In every other step it returns `command`. */
static int32_t grip_settle(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms, int32_t command)
{
    if (grip->back_off_due <= 0 || (grip->still_ms += elapsed_ms) < config->settle_ms)
        return command;
    grip->rate = MYO_UNIT * 1000 / config->travel_ms;
    grip_move(config, grip, config->poses + 2 * grip->grip * config->n_joints, grip->back_off_due);
    grip->back_off_due = -1;
    return MYO_COMMAND_BACK_OFF;
}

/* A closed hand may be holding something, so it opens only after the request to open has lasted a while. */
static int32_t grip_keep_hold(const myo_grip_config *config, myo_grip *grip, int32_t command, int32_t elapsed_ms)
{
    const int opening = command == MYO_COMMAND_OPEN || command == MYO_COMMAND_RELAX;
    if (command == MYO_COMMAND_CLOSE)
        grip->holding_ms = myo_clamp(grip->holding_ms + elapsed_ms, 0, config->let_go_ms);
    if (opening && grip->opening_ms >= grip->holding_ms)
        grip->holding_ms = 0;
    grip->opening_ms = myo_clamp(grip->opening_ms + (opening ? 1 : -2) * elapsed_ms, 0, grip->holding_ms);
    return opening && grip->holding_ms ? (int32_t)MYO_COMMAND_HOLD : command;
}

static int32_t grip_follow(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms)
{
    int32_t command = grip_keep_hold(config, grip, grip_choose(config, grip, elapsed_ms), elapsed_ms);
    const int32_t speed = grip_ramp(config, grip, elapsed_ms);
    const uint16_t *open = config->poses + 2 * grip->grip * config->n_joints, *closed = open + config->n_joints;
    if (grip_has_wrist(config) && command >= MYO_COMMAND_PRONATE) {
        /* A command moves the fingers or the wrist, so the wrist waits for the one step of a back-off. */
        if (grip_settle(config, grip, elapsed_ms, command) != command)
            return MYO_COMMAND_BACK_OFF;
        wrist_move(config, grip, command, speed, elapsed_ms);
        return command;
    }
    if (command != MYO_COMMAND_CLOSE)
        grip->back_off_due = command == MYO_COMMAND_HOLD && grip->back_off_due > 0 ? grip->back_off_due : 0;
    else if (grip->back_off_due < 0)
        command = MYO_COMMAND_HOLD;
    if (command != MYO_COMMAND_HOLD) {
        const int closing = command == MYO_COMMAND_CLOSE;
        const int32_t distance = grip_distance(grip, &grip->remainder, config->travel_ms, speed, elapsed_ms);
        if (grip_move(config, grip, closing ? closed : open, distance)) {
            /* It backs off no further than it closed, or a few twitches would loosen a grip. */
            grip->back_off_due = closing ? myo_clamp(grip->back_off_due + distance, 0, config->back_off) : 0;
            grip->still_ms = 0;
            return command;
        }
        if (!distance)
            return command; /* Too slow to have moved yet, which is not the end of closing. */
    }
    return grip_settle(config, grip, elapsed_ms, command);
}

static void tie_move(const myo_tie *tie, myo_grip *grip, int32_t asked, int32_t elapsed_ms)
{
    int32_t speed = MYO_UNIT, goal = asked > 0 ? MYO_UNIT : 0;
    if (tie->velocity) {
        const int32_t beyond = (asked < 0 ? -asked : asked) - tie->dead_zone;
        speed = beyond > 0 ? beyond * MYO_UNIT / (MYO_UNIT - tie->dead_zone) : 0;
    } else {
        /* The dead zone hides jitter, but the joint must still be able to reach its end points. */
        goal = myo_clamp((tie->gain < 0 ? MYO_UNIT - tie->rest : tie->rest) + asked, 0, MYO_UNIT);
        if (myo_within(goal, 2, MYO_UNIT - 2))
            goal = myo_clamp(grip->position[tie->joint], goal - tie->dead_zone, goal + tie->dead_zone);
    }
    const int32_t distance = (speed * elapsed_ms + tie->travel_ms / 2) / tie->travel_ms;
    const int32_t rate = speed * 1000 / tie->travel_ms;
    if (grip_move_joint(grip, tie->joint, myo_clamp(goal, 0, MYO_UNIT), distance) && rate > grip->rate)
        grip->rate = rate;
}

static int32_t grip_follow_targets(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms)
{
    for (int32_t i = 0; grip->following && i < config->n_ties; i++)
        tie_move(&config->ties[i], grip, grip->asked[i], elapsed_ms);
    return grip->following ? MYO_COMMAND_FOLLOW : MYO_COMMAND_HOLD;
}

int32_t myo_grip_step(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms, int silent)
{
    elapsed_ms = myo_clamp(elapsed_ms, 0, MYO_MAX_STEP_MS);
    memset(grip->direction, 0, sizeof grip->direction);
    grip->rate = 0;
    const myo_mode mode = myo_interlock_step(&grip->interlock, elapsed_ms, silent);
    if (grip_has_wrist(config) && grip->selected && (mode == MYO_MODE_RELEASE || (grip->selected_ms -= elapsed_ms) <= 0))
        grip->selected = 0;
    if (mode == MYO_MODE_FOLLOW && config->n_ties > 0)
        return grip->command = grip_follow_targets(config, grip, elapsed_ms);
    if (mode == MYO_MODE_FOLLOW)
        return grip->command = grip_follow(config, grip, elapsed_ms);
    grip->ramp_ms = grip->switch_ms = grip->opening_ms = 0;
    if (mode == MYO_MODE_RELEASE) {
        grip->back_off_due = grip->holding_ms = 0;
        grip_move(config, grip, NULL, grip_distance(grip, &grip->remainder, config->travel_ms, MYO_UNIT, elapsed_ms));
        return grip->command = MYO_COMMAND_RELEASE;
    }
    /* A servo that was stopped against an object would otherwise strain for as long as the fault lasts. */
    const int32_t still = mode == MYO_MODE_HOLD ? MYO_COMMAND_HOLD : MYO_COMMAND_STOP;
    return grip->command = grip_settle(config, grip, elapsed_ms, still);
}
