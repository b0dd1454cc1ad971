/* The controller's settings, and its functions. The files in myo/ are those that myoedge trains and verifies
 * with. They are included here, and need no compiling of their own, so that the settings fold into them. */
#define MYO_API static inline
#define MYO_CHANNELS ${emg_channels}
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define MYO_UNROLLED _Pragma("GCC unroll 16")
#endif
#ifdef __GNUC__
#define MYO_FLATTEN __attribute__((flatten, noinline))
#else
#define MYO_FLATTEN
#endif

#include "${p}.h"

#include "myo/myo_${decoder}.c"
#include "myo/myo_control.c"
#include "myo/myo_electrodes.c"
#include "myo/myo_filter.c"
#include "myo/myo_front.c"
#include "myo/myo_grip.c"
#include "myo/myo_guard.c"
#include "myo/myo_supervisor.c"
${input_include}${block_include}
${settings}
#if ${P}_OUTPUTS
static const int8_t *run_model(void *context, const myo_front *front)
{
    int8_t *arena = (int8_t *)context;
    ${make_input}
    return ${p}_network(arena) == 0 ? arena + ${output_at} : NULL;
}
#else
#define run_model NULL
int ${p}_network(int8_t *arena)
{
    return !arena;
}
#endif

/* It names the settings itself, so that they fold even into what is not inlined. */
MYO_FLATTEN static void decode(const void *settings, void *state, const myo_features *given, myo_intent *intent)
{
    myo_features features = *given;
    features.front_config = &front_config;
    myo_${decoder}_decode(&decoder_config, state, &features, intent);
    (void)settings;
}

static const myo_control_config control_config = {
    &guard_config, &front_config, {decode, NULL, sizeof(myo_${decoder}_state)},
    &supervisor_config, &electrodes_config};

MYO_SMALL static void halt(${p}_controller *controller)
{
    controller->decision = myo_control_halted(&control_config, &controller->control);
}

#if ${P}_BLOCK
#define drop_block(controller) ((controller)->gathered = (controller)->wanted = 0)
#else
#define drop_block(controller)
#endif

MYO_SMALL void ${p}_reset(${p}_controller *controller)
{
    drop_block(controller);
    myo_control_reset(&control_config, &controller->control, controller->front, controller->guard,
                      &controller->decoder);
    halt(controller);
}

#if ${P}_BLOCK
/* Returns whether a decision is due. */
MYO_FLATTEN static int take_block(${p}_controller *controller)
{
    const int32_t n = controller->gathered;
    drop_block(controller);
    return myo_block_push(&control_config, &controller->control, controller->block + 2 * ${P}_CHANNELS, n);
}

MYO_FLATTEN static void decide(${p}_controller *controller)
{
    control_decide(&control_config, &controller->control, run_model, controller->arena, &controller->decision);
}

static inline void gather(${p}_controller *controller, const int32_t *counts)
{
    typedef struct {
        int32_t counts[${P}_CHANNELS];
    } sample;
    ((sample *)controller->block)[2 + controller->gathered++] = *(const sample *)counts;
    controller->control.supervisor.quiet_ms = 0;
}

/* Gathers samples until the block is full or the front end's bin ends, so that no decision comes later. */
MYO_FLATTEN static size_t push_any(${p}_controller *controller, const int32_t *samples, size_t n)
{
    size_t decisions = 0;
    for (; n > 0; n--, samples += ${P}_CHANNELS) {
        if (controller->gathered == 0)
            controller->wanted = myo_block_length(&front_config, &controller->control.front, ${P}_BLOCK);
        gather(controller, samples);
        if (controller->gathered == controller->wanted && take_block(controller)) {
            decide(controller);
            decisions++;
        }
    }
    return decisions;
}

size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n)
{
    if (n != 1 || controller->gathered + 1 >= controller->wanted)
        return push_any(controller, samples, n);
    gather(controller, samples);
    return 0;
}
#else
MYO_FLATTEN size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n)
{
    size_t decisions = 0;
    while (n > 0) {
        int due;
        const size_t taken = myo_control_push(&control_config, &controller->control, samples, n, run_model,
                                              controller->arena, &controller->decision, &due);
        decisions += (size_t)due;
        samples += taken * ${P}_CHANNELS;
        n -= taken;
    }
    return decisions;
}
#endif

void ${p}_tick(${p}_controller *controller, int32_t elapsed_ms)
{
    if (myo_supervisor_tick(&controller->control.supervisor, elapsed_ms))
        ${p}_interrupt(controller);
}

MYO_SMALL void ${p}_interrupt(${p}_controller *controller)
{
    drop_block(controller);
    myo_control_interrupt(&control_config, &controller->control);
    halt(controller);
}

MYO_SMALL void ${p}_stop(${p}_controller *controller, int on)
{
    if (on || controller->control.supervisor.held) {
        myo_control_hold(&control_config, &controller->control, on ? MYO_STOPPED : MYO_OK);
        halt(controller);
    }
}

const int8_t *${p}_logits(const ${p}_controller *controller)
{
    return (const int8_t *)controller->arena + ${output_at};
}

const char *${p}_name(int32_t label)
{
    for (int32_t i = 0; i < ${P}_CLASSES; i++)
        if (class_labels[i] == label)
            return class_names[i];
    return "";
}

#if ${P}_JOINTS
void ${p}_hand_reset(myo_grip *hand)
{
    myo_grip_reset(&grip_config, hand);
}

MYO_SMALL int32_t ${p}_hand_move(myo_grip *hand, const ${p}_decision *decision, int32_t elapsed_ms)
{
    myo_grip_intend(&grip_config, hand, decision, myo_clamp(elapsed_ms, 0, MYO_MAX_STEP_MS));
    return myo_grip_step(&grip_config, hand, elapsed_ms, 0);
}

void ${p}_hand_release(myo_grip *hand)
{
    myo_grip_release(&grip_config, hand, 1);
}

void ${p}_hand_end_release(myo_grip *hand)
{
    myo_grip_release(&grip_config, hand, 0);
}

void ${p}_hand_lock(myo_grip *hand, int on)
{
    myo_interlock_lock(&hand->interlock, on);
}

int ${p}_hand_locked(const myo_grip *hand)
{
    return hand->interlock.locked;
}
#endif
