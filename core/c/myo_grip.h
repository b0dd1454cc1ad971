/* From the wearer's intent to a hand's joints: grips, a wrist, proportional speed, a ramp, and release.
 *
 * A finger's position runs from 0, open, to MYO_UNIT, closed; a driver maps that to its own end points. The
 * wrist's joints come after the fingers, and are pronated or flexed at MYO_UNIT.
 * Give each intent to myo_grip_intend, and call myo_grip_step at the hand's own pace, every 10 or 20 ms. */
#ifndef MYO_GRIP_H
#define MYO_GRIP_H

#include "myo_supervisor.h"

#define MYO_MAX_JOINTS 16
#define MYO_MAX_GRIPS 256
#define MYO_MAX_STEP_MS 50 /* A longer pause moves the hand no further. */

typedef enum {
    MYO_DO_NOTHING,
    MYO_DO_OPEN,
    MYO_DO_CLOSE,
    MYO_DO_GRIP,
    MYO_DO_NEXT_GRIP,
    MYO_DO_LOCK,
    MYO_DO_SWITCH_JOINT,
    MYO_DO_PRONATE, /* From here on, in the order of their commands. */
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

/* A joint that follows one of a regression's targets. What it is asked for is (target - rest) * gain / 2^8. */
typedef struct {
    int32_t target, joint;
    int32_t velocity; /* If set, that is its speed. Otherwise it is its distance from its position at rest. */
    int32_t rest, gain;
    int32_t dead_zone; /* Of the speed; or how far the joint may be from where it is asked to be. */
    int32_t travel_ms; /* From end to end at the most speed. */
} myo_tie;

typedef struct {
    int32_t n_joints; /* The fingers, which are all that a grip moves. */
    int32_t n_grips, n_actions;
    int32_t n_cycled; /* MYO_DO_NEXT_GRIP goes round this many grips, the first ones. */
    int32_t rest_label;
    int32_t relax;     /* If set, rest opens the hand. Otherwise it holds. */
    int32_t travel_ms; /* From open to closed at full speed. */
    int32_t min_speed; /* At the least effort, up to MYO_UNIT. */
    int32_t ramp_ms;   /* A new gesture takes this long to reach its speed. */
    int32_t switch_ms; /* How long MYO_DO_NEXT_GRIP or MYO_DO_SWITCH_JOINT must be held. */
    int32_t back_off;  /* How far joints retreat once closing has ended, to ease a servo that has no sensor. */
    int32_t settle_ms; /* How long after closing they do. */
    const myo_action *actions;
    const int32_t *poses;  /* For each grip: the joints' positions when it is open, then when it is closed. */
    const int32_t *opened; /* The hand counts as open while no joint is past its entry here. */
    int32_t rotation, flexion; /* Which joints are the wrist's; 0 for one that it lacks. */
    int32_t wrist_ms;          /* From end to end at full speed. */
    int32_t switch_back_ms;    /* After the wrist has been still for this long, open and close drive the hand again. */
    myo_lock_config lock;
    int32_t let_go_ms; /* After closing, opening must be asked for as long as the closing was, up to this. */
    int32_t n_ties;    /* With any, the joints follow targets and no gesture moves them. */
    const myo_tie *ties;
} myo_grip_config;

typedef struct {
    /* Where the joints should be now. A hand with sensors writes its own here before each step. */
    int32_t position[MYO_MAX_JOINTS];
    int32_t direction[MYO_MAX_JOINTS]; /* In the last step: 1 closing, -1 opening, 0 still. */
    int32_t rate;                      /* The speed of the fastest that moved, in MYO_UNIT a second. */
    int32_t command;                   /* A myo_command: what the last step did. */
    int32_t grip;
    int32_t gesture, speed;         /* From the last intent. */
    int32_t relaxing;               /* Whether its rest opens the hand. Unknown activity or a suspect signal never does. */
    int32_t ramp_gesture, ramp_ms;  /* The gesture that is being ramped, and how far it has come. */
    int32_t switch_ms;              /* How long a gesture that switches has been held. */
    int32_t back_off_due, still_ms; /* How far to back off, or -1 once done; and the time since closing. */
    int32_t remainder;              /* Of the last step's distance, in units of 1 / `travel_ms`. */
    int32_t holding_ms, opening_ms; /* How long opening must be asked for, and how long it has been. */
    int32_t wrist_remainder;
    int32_t selected, selected_ms;  /* The wrist joint that open and close drive, or 0; and for how long yet. */
    int32_t following;              /* Whether the last intent had the targets of all ties. */
    int16_t asked[MYO_MAX_JOINTS];  /* Of each tie. */
    myo_interlock interlock;
} myo_grip;

/* Returns 1 if no input can overflow or overrun with this configuration. Check one that you did not make. */
MYO_API int myo_grip_valid(const myo_grip_config *config);

/* Starts stopped, open, in the first grip and with the wrist in the middle. No gesture moves it before
 * MYO_REST_MS of rest. */
MYO_API void myo_grip_reset(const myo_grip_config *config, myo_grip *grip);

/* `signal_ms` is how much signal the intent stands for. */
MYO_API void myo_grip_intend(const myo_grip_config *config, myo_grip *grip, const myo_intent *intent,
                             int32_t signal_ms);

/* Stops until an intent says MYO_OK. A release or a back-off goes on. */
MYO_API void myo_grip_halt(myo_grip *grip);

/* Opens every finger, in any state and even if locked. With `on` 0, ends a release where it is. */
MYO_API void myo_grip_release(const myo_grip_config *config, myo_grip *grip, int on);

/* Moves on by `elapsed_ms`, and returns the myo_command. Set `silent` while the hand does not answer. */
MYO_API int32_t myo_grip_step(const myo_grip_config *config, myo_grip *grip, int32_t elapsed_ms, int silent);

#endif
