/* An EMG hand controller, exported by myoedge ${version} from the ${model} bundle ${digest}.
 *
 * No heap, no float and no global state. Reset a controller, push samples, and read its decision. */
#ifndef ${P}_H
#define ${P}_H

#include "myo/myo_${decoder}.h"
#include "myo/myo_control.h"
#include "myo/myo_grip.h"

/* Two exports share the types in myo/, so one C file can include both only if those are the same. */
#if defined(MYO_TYPES) && MYO_TYPES != ${types}
#error "Another myoedge made one of these two controllers. Export both again."
#endif
#define MYO_TYPES ${types}

#define ${P}_CHANNELS ${width} /* Counts in a sample: ${columns}. */
#define ${P}_RATE_MILLIHZ ${rate_millihz}
#define ${P}_STEP ${step} /* Samples between decisions. */
#define ${P}_BLOCK ${block} /* The most samples that are filtered at once; 0 if each is as it comes. */
#define ${P}_CLASSES ${classes}
#define ${P}_OUTPUTS ${outputs} /* Of the network; 0 if there is none. */
#define ${P}_REST ${rest} /* The gesture while nothing moves. */
#define ${P}_JOINTS ${n_joints}${joint_names}
#define ${P}_WRISTS ${n_wrists}${wrist_names}

/* How many of a decision's `targets` a regression fills in. 0 and MYO_UNIT are the ends of each one's range.${target_notes} */
#define ${P}_TARGETS ${n_targets}

/* A count is ${count}. Beyond 24 bits it is clamped. */

/* Its fields are `gesture`, `speed`, `state` and more: see myo/myo_intent.h. */
typedef myo_intent ${p}_decision;

/* Read `decision` and leave the rest alone. It points into itself, so do not copy or move it. */
typedef struct {
    ${p}_decision decision;
#if ${P}_BLOCK
    int32_t gathered, wanted, block[(2 + ${P}_BLOCK) * ${P}_CHANNELS];
#endif
    myo_control control;
    myo_${decoder}_state decoder;
    int32_t front[${front_words}], guard[${guard_words}], arena[${arena_words}];
} ${p}_controller;

#ifdef __cplusplus
extern "C" {
#endif

void ${p}_reset(${p}_controller *controller);

/* Takes `n` samples of ${P}_CHANNELS counts each. Returns how many decisions fell due. */
size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n);

/* The supervisor's clock: call it every 10 or 20 ms. After MYO_STALL_MS with no sample the state is MYO_STALLED. */
void ${p}_tick(${p}_controller *controller, int32_t elapsed_ms);

/* Call it if samples were lost. It forgets all history, and gives no gesture until it has seen rest. */
void ${p}_interrupt(${p}_controller *controller);

/* A person's stop. It holds until it is called with 0, and cuts short a release that is under way. */
void ${p}_stop(${p}_controller *controller, int on);

/* The network's ${P}_OUTPUTS outputs in the last decision, if it ran. */
const int8_t *${p}_logits(const ${p}_controller *controller);

/* The name of a gesture, in UTF-8. */
const char *${p}_name(int32_t label);

/* The network alone: ${inputs} inputs at arena[${input_at}], outputs at arena[${output_at}]. Returns 0 unless it failed. */
int ${p}_network(int8_t *arena);

#if ${P}_JOINTS
/* The hand starts stopped, and follows decisions once they have been rest for MYO_REST_MS. */
void ${p}_hand_reset(myo_grip *hand);

/* Call it every 10 or 20 ms, and then set each joint j to hand->position[j]: 0 is open, MYO_UNIT closed.
 * The ${P}_WRISTS joints of the wrist come after those; MYO_UNIT is pronated or flexed.
 * Returns the myo_command that it followed. */
int32_t ${p}_hand_move(myo_grip *hand, const ${p}_decision *decision, int32_t elapsed_ms);

/* Opens the fingers, in any state and with no EMG. Give the wearer a button for it. */
void ${p}_hand_release(myo_grip *hand);

/* Ends a release. ${p}_stop does so too, if the hand has moved once since the release. */
void ${p}_hand_end_release(myo_grip *hand);

/* A locked hand follows no gesture but the lock's. Stop and release still work. */
void ${p}_hand_lock(myo_grip *hand, int on);
int ${p}_hand_locked(const myo_grip *hand);
#endif

#ifdef __cplusplus
}
#endif

#endif
