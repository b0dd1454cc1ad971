#include "myo_control.h"

#include <string.h>

/* Mains that starts within a block can start a movement before a whole block has shown it. */
#define CONTROL_YOUNG 3

static void control_forget(const myo_control_config *config, myo_control *control, int32_t *front_memory,
                           int32_t *guard_memory)
{
    myo_front_reset(config->front, &control->front, front_memory);
    myo_guard_reset(config->guard, &control->guard, guard_memory);
    myo_decide_reset(&control->decider);
    control->tainted = control->young = 0;
}

void myo_control_reset(const myo_control_config *config, myo_control *control, int32_t *front_memory,
                       int32_t *guard_memory)
{
    control_forget(config, control, front_memory, guard_memory);
    memset(&control->supervisor, 0, sizeof control->supervisor);
}

void myo_control_interrupt(const myo_control_config *config, myo_control *control)
{
    control_forget(config, control, control->front.filter.memory, control->guard.memory);
    myo_supervisor_stall(config->supervisor, &control->supervisor);
}

void myo_control_hold(const myo_control_config *config, myo_control *control, myo_state state)
{
    myo_decide_reset(&control->decider);
    myo_supervisor_hold(config->supervisor, &control->supervisor, state);
}

static myo_intent control_decide(const myo_control_config *config, myo_control *control, myo_model *model,
                                 void *context)
{
    const int32_t rest = config->decide->rest_label;
    myo_intent intent = {rest, 0, MYO_BAD_SIGNAL, 0, rest, 0, 0};
    const int32_t was_moving = control->decider.moving;
    const int8_t *logits = NULL;
    if (control->guard.verdict > MYO_SIGNAL_SUSPECT)
        control->tainted = config->front->history_bins;
    else if (!(logits = model(context, &control->front)))
        intent.state = MYO_MODEL_FAILED;

    if (logits) {
        const myo_decision d =
            myo_decide(config->decide, &control->decider, logits, myo_front_effort(config->front, &control->front));
        const myo_intent decided = {d.gesture, d.speed, MYO_OK, 1, d.raw, d.confidence, 0};
        intent = decided;
        control->tainted -= control->tainted > 0 ? config->front->bins_per_step : 0;
    }
    const int good = control->guard.verdict == MYO_SIGNAL_GOOD;
    myo_supervisor_review(config->supervisor, &control->supervisor, &intent, good && control->tainted <= 0);
    if (intent.state > MYO_WAITING)
        myo_decide_reset(&control->decider);
    /* Real EMG looks like mains for one block now and then, so that only puts off a new movement. */
    control->young = control->decider.moving != was_moving ? CONTROL_YOUNG : control->young - (control->young > 0);
    if (!good || (control->guard.humming && control->young))
        myo_intent_cancel(&intent, rest);
    return intent;
}

size_t myo_control_push(const myo_control_config *config, myo_control *control, const int32_t *samples,
                        size_t n, myo_model *model, void *context, myo_intent *intent, int *due)
{
    const size_t taken = myo_front_push(config->front, &control->front, samples, n, due);
    myo_guard_push(config->guard, &control->guard, samples, taken,
                   (size_t)(config->front->filter.channels + config->front->acc_channels));
    if (taken)
        control->supervisor.quiet_ms = 0;
    if (*due)
        *intent = control_decide(config, control, model, context);
    return taken;
}
