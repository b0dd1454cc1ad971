/* The controller's settings, and its functions. The files in myo/ are those that myoedge trains and verifies
 * with. They are included here, and need no compiling of their own, so that the settings fold into them. */
#define MYO_API static inline
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define MYO_UNROLLED _Pragma("GCC unroll 16")
#endif

#include "${p}.h"

#include "myo/myo_control.c"
#include "myo/myo_decide.c"
#include "myo/myo_filter.c"
#include "myo/myo_front.c"
#include "myo/myo_grip.c"
#include "myo/myo_guard.c"

${settings}
static const int8_t *run_model(void *context, const myo_front *front)
{
    int8_t *arena = (int8_t *)context;
    myo_front_input(&front_config, front, arena + ${input_at});
    return ${p}_network(arena) == 0 ? arena + ${output_at} : NULL;
}

static void decide_rest(${p}_controller *controller, int32_t state)
{
    const ${p}_decision rest = {${P}_REST, 0, state, 0, ${P}_REST, 0};
    controller->decision = rest;
}

void ${p}_reset(${p}_controller *controller)
{
    myo_control_reset(&control_config, &controller->control, controller->front, controller->guard);
    controller->quiet_ms = 0;
    decide_rest(controller, MYO_WAITING);
}

#ifdef __GNUC__
__attribute__((flatten))
#endif
size_t ${p}_push(${p}_controller *controller, const int32_t *samples, size_t n)
{
    size_t decisions = 0;
    while (n > 0) {
        myo_outcome o;
        int due;
        const size_t taken =
            myo_control_push(&control_config, &controller->control, samples, n, run_model, controller->arena, &o, &due);
        if (due) {
            const ${p}_decision decision = {
                o.decision.gesture, o.decision.speed, o.state, o.ran, o.decision.raw, o.decision.confidence};
            controller->decision = decision;
            decisions++;
        }
        controller->quiet_ms = 0;
        samples += taken * ${P}_CHANNELS;
        n -= taken;
    }
    return decisions;
}

void ${p}_tick(${p}_controller *controller, int32_t elapsed_ms)
{
    if (controller->quiet_ms < ${stall_ms} && (controller->quiet_ms += myo_clamp(elapsed_ms, 0, ${stall_ms})) >= ${stall_ms})
        ${p}_interrupt(controller);
}

void ${p}_interrupt(${p}_controller *controller)
{
    myo_control_interrupt(&control_config, &controller->control);
    decide_rest(controller, controller->control.held ? MYO_STOPPED : MYO_STALLED);
}

void ${p}_stop(${p}_controller *controller, int on)
{
    if (on || controller->control.held) {
        myo_control_hold(&control_config, &controller->control, on ? MYO_STOPPED : MYO_OK);
        decide_rest(controller, on ? MYO_STOPPED : MYO_WAITING);
    }
}

const int8_t *${p}_logits(const ${p}_controller *controller)
{
    return (const int8_t *)controller->arena + ${output_at};
}

const char *${p}_name(int32_t label)
{
    for (int32_t i = 0; i < ${P}_CLASSES; i++)
        if (decide_classes[i].label == label)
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
    const myo_outcome outcome = {
        {decision->raw, decision->confidence, decision->gesture, decision->speed}, decision->state, decision->ran};
    myo_grip_intend(&grip_config, hand, &outcome);
    return myo_grip_step(&grip_config, hand, elapsed_ms);
}

void ${p}_hand_release(myo_grip *hand)
{
    myo_grip_release(&grip_config, hand, 1);
}
#endif
