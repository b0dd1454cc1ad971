/* Turns the wearer's intent into joint positions: grips, a wrist, proportional speed, a ramp, and release.
 *
 * A finger's position runs from 0, open, to MYO_UNIT, closed; a driver maps that to its own end points. The wrist's
 * joints come after the fingers, and are pronated or flexed at MYO_UNIT. Give each intent to myo_grip_intend, and
 * call myo_grip_step at the hand's own pace, every 10 or 20 ms. */
#ifndef MYO_GRIP_H
#define MYO_GRIP_H

#include "myo_supervisor.h"

#define MYO_MAX_JOINTS 16
#define MYO_MAX_GRIPS 256
#define MYO_MAX_STEP_MS 50 /* A longer time between steps counts as this much. */

typedef enum {
    MYO_DO_NOTHING,
    MYO_DO_OPEN,
    MYO_DO_CLOSE,
    MYO_DO_GRIP,
    MYO_DO_NEXT_GRIP,
    MYO_DO_LOCK,
    MYO_DO_SWITCH_JOINT,
    MYO_DO_PRONATE, /* The wrist's actions start here, in the same order as its commands. */
    MYO_DO_SUPINATE,
    MYO_DO_WRIST_FLEX,
    MYO_DO_WRIST_EXTEND
} myo_action_kind;

typedef enum {
    MYO_COMMAND_STOP,
    MYO_COMMAND_HOLD,
    MYO_COMMAND_OPEN,
    MYO_COMMAND_CLOSE,
    MYO_COMMAND_NEXT_GRIP,
    MYO_COMMAND_RELAX,
    MYO_COMMAND_BACK_OFF,
    MYO_COMMAND_RELEASE,
    MYO_COMMAND_PRONATE,
    MYO_COMMAND_SUPINATE,
    MYO_COMMAND_WRIST_FLEX,
    MYO_COMMAND_WRIST_EXTEND,
    MYO_COMMAND_FOLLOW
} myo_command;

/* What a gesture means. A gesture with no entry does nothing. */
typedef struct {
    int32_t label;
    int32_t kind; /* A myo_action_kind. */
    int32_t grip; /* For MYO_DO_GRIP: the grip to close in. */
} myo_action;

/* Ties a joint to one of a regression's targets. The request is (target - rest) * gain / 2^8. */
typedef struct {
    int32_t target, joint;
    int32_t velocity; /* If set, the request is a speed. Otherwise it is a distance from the position at rest. */
    int32_t rest, gain;
    int32_t dead_zone; /* The least speed that moves the joint; or the position error that is tolerated. */
    int32_t travel_ms; /* The time from end to end at full speed. */
} myo_tie;

typedef struct {
    int32_t n_joints; /* The number of fingers. A grip moves only these. */
    int32_t n_grips, n_actions;
    int32_t n_cycled; /* MYO_DO_NEXT_GRIP cycles through the first `n_cycled` grips. */
    int32_t rest_label;
    int32_t relax;     /* If set, rest opens the hand. Otherwise it holds. */
    int32_t travel_ms; /* From open to closed at full speed. */
    int32_t min_speed; /* The speed at the least effort, up to MYO_UNIT. */
    int32_t ramp_ms;   /* A new gesture takes this long to reach its speed. */
    int32_t switch_ms; /* How long MYO_DO_NEXT_GRIP or MYO_DO_SWITCH_JOINT must be held. */
    int32_t back_off;  /* How far the joints reopen after closing, to relieve a servo that has no sensor. */
    int32_t settle_ms; /* The time from the end of closing to the back-off. */
    const myo_action *actions;
    const uint16_t *poses; /* For each grip: the joints' positions when it is open, then when it is closed. */
    const int32_t *opened; /* The hand counts as open while no joint is past its entry here. */
    int32_t rotation, flexion; /* The indices of the wrist's joints; 0 for one that it lacks. */
    int32_t wrist_ms;          /* From end to end at full speed. */
    int32_t switch_back_ms;    /* After the wrist has been still for this long, open and close drive the hand again. */
    myo_lock_config lock;
    /* The hand opens only after opening has been requested for as long as it was closing, up to this limit. */
    int32_t let_go_ms;
    int32_t n_ties;    /* If above 0, the joints follow targets, and no gesture moves them. */
    const myo_tie *ties;
} myo_grip_config;

typedef struct {
    /* Where the joints should be now. A hand with sensors writes its own here before each step. */
    int32_t position[MYO_MAX_JOINTS];
    int32_t direction[MYO_MAX_JOINTS]; /* In the last step: 1 closing, -1 opening, 0 still. */
    int32_t rate;                      /* The speed of the fastest joint, in positions per second. */
    int32_t command;                   /* A myo_command: what the last step did. */
    int32_t grip;
    int32_t gesture, speed;         /* From the last intent. */
    /* Whether rest opens the hand now. Never during unknown activity or a suspect signal. */
    int32_t relaxing;
    int32_t ramp_gesture, ramp_ms;  /* The gesture that is being ramped, and how far it has come. */
    int32_t switch_ms;              /* How long a gesture that switches has been held. */
    int32_t back_off_due, still_ms; /* How far to back off, or -1 once done; and the time since closing. */
    int32_t remainder;              /* Left over from the last step's distance, in units of 1 / `travel_ms`. */
    int32_t holding_ms, opening_ms; /* How long opening must be asked for, and how long it has been. */
    int32_t wrist_remainder;
    int32_t selected, selected_ms;  /* The wrist joint that open and close drive, or 0; and the time left. */
    int32_t following;              /* Whether the last intent had the targets of all ties. */
    int16_t asked[MYO_MAX_JOINTS];  /* Each tie's request. */
    myo_interlock interlock;
} myo_grip;

/* Returns 1 if the configuration is safe: no input can overflow or overrun. Call it on any that you load. */
MYO_API int myo_grip_valid(const myo_grip_config *config);

/* Starts stopped, open, in the first grip and with the wrist in the middle. No gesture moves it before
 * MYO_REST_MS of rest. */
MYO_API void myo_grip_reset(const myo_grip_config *config, myo_grip *grip);

/* Takes a new intent. `signal_ms` is the length of signal since the last one. */
MYO_API void myo_grip_intend(const myo_grip_config *config, myo_grip *grip, const myo_intent *intent,
                             int32_t signal_ms);

/* Stops until an intent says MYO_OK. A release or a back-off goes on. */
MYO_API void myo_grip_halt(myo_grip *grip);

/* Opens every finger, in any state and even if locked. With `on` 0, ends a release where it is. */
MYO_API void myo_grip_release(const myo_grip_config *config, myo_grip *grip, int on);

/* Advances by `elapsed_ms`, and returns the myo_command. Set `silent` while the hand does not answer. */
MYO_API int32_t myo_grip_step(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms, int silent);

#endif
