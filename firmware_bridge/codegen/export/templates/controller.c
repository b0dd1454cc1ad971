/* The controller's settings, and its functions. The files in myo/ are those that myoedge trains and verifies
 * with. They are included here, and need no compiling of their own, so that the settings fold into them. */
#define MYO_API static inline
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define MYO_UNROLLED _Pragma("GCC unroll 16")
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
${transform_include}${block_include}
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

static const myo_control_config control_config = {
    &guard_config, &front_config, {myo_${decoder}_decode, &decoder_config, sizeof(myo_${decoder}_state)},
    &supervisor_config, &electrodes_config};

static void halt(${p}_controller *controller)
{
    controller->decision = myo_control_halted(&control_config, &controller->control);
}

#if ${P}_BLOCK
#define drop_block(controller) ((controller)->gathered = 0)
#else
#define drop_block(controller)
#endif

void ${p}_reset(${p}_controller *controller)
{
    drop_block(controller);
    myo_control_reset(&control_config, &controller->control, controller->front, controller->guard,
                      &controller->decoder);
    halt(controller);
}

#if ${P}_BLOCK
MYO_BLOCK_WORK size_t take_block(${p}_controller *controller)
{
    const int32_t n = controller->gathered;
    drop_block(controller);
    return myo_block_push(&control_config, &controller->control, controller->block + 2 * ${P}_CHANNELS, n,
                          run_model, controller->arena, &controller->decision);
}

/* Gathers samples until the block is full or the front end's bin ends, so that no decision comes later. */
size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n)
{
    typedef struct {
        int32_t counts[${P}_CHANNELS];
    } sample;
    size_t decisions = 0;
    for (; n > 0; n--, samples += ${P}_CHANNELS) {
        if (controller->gathered == 0)
            controller->wanted = myo_block_length(&front_config, &controller->control.front, ${P}_BLOCK);
        ((sample *)controller->block)[2 + controller->gathered] = *(const sample *)samples;
        controller->control.supervisor.quiet_ms = 0;
        if (++controller->gathered == controller->wanted)
            decisions += take_block(controller);
    }
    return decisions;
}
#else
#ifdef __GNUC__
__attribute__((flatten))
#endif
size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n)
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

void ${p}_interrupt(${p}_controller *controller)
{
    drop_block(controller);
    myo_control_interrupt(&control_config, &controller->control);
    halt(controller);
}

void ${p}_stop(${p}_controller *controller, int on)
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

int32_t ${p}_hand_move(myo_grip *hand, const ${p}_decision *decision, int32_t elapsed_ms)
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
