#include "myo_control.h"

#include <string.h>

/* Hum that starts in the middle of a guard's block can start a movement before the guard detects it. So a gesture
 * counts as new for this many decisions, and hum during them cancels it. */
#define CONTROL_ONSET_STEPS 3

static void control_reset_decoder(const myo_control_config *config, myo_control *control)
{
    memset(control->decoder, 0, config->decoder.state_bytes);
    control->gesture = config->supervisor->rest_label;
}

static void control_clear_history(const myo_control_config *config, myo_control *control, int32_t *front_memory,
                                  int32_t *guard_memory)
{
    myo_guard_reset(config->guard, &control->guard, guard_memory);
    control->guard.ignored = control->electrodes.ignored;
    control->electrodes.verdict = MYO_SIGNAL_GOOD;
    control->electrodes.notice_ms = 0;
    myo_front_reset(config->front, &control->front, front_memory);
    control_reset_decoder(config, control);
    control->bad_bins = control->onset_steps = 0;
}

void myo_control_reset(const myo_control_config *config, myo_control *control, int32_t *front_memory,
                       int32_t *guard_memory, void *decoder_state)
{
    control->decoder = decoder_state;
    memset(&control->fit, 0, sizeof control->fit);
    myo_electrodes_reset(config->electrodes, &control->electrodes,
                         guard_memory + MYO_GUARD_WORDS(config->guard->channels));
    control_clear_history(config, control, front_memory, guard_memory);
    memset(&control->supervisor, 0, sizeof control->supervisor);
}

void myo_control_interrupt(const myo_control_config *config, myo_control *control)
{
    control_clear_history(config, control, control->front.filter.memory, control->guard.memory);
    myo_supervisor_stall(config->supervisor, &control->supervisor);
}

void myo_control_hold(const myo_control_config *config, myo_control *control, myo_state state)
{
    control_reset_decoder(config, control);
    myo_supervisor_hold(config->supervisor, &control->supervisor, state);
}

static void control_note_signal(const myo_control *control, myo_intent *intent)
{
    const int32_t guard = control->guard.verdict, electrodes = control->electrodes.verdict;
    const int first = guard > MYO_SIGNAL_SUSPECT || guard > electrodes;
    intent->fault = first ? guard : electrodes;
    intent->fault_channel = first ? control->guard.channel : control->electrodes.channel;
    intent->poor_fit = control->fit.poor;
    intent->ignored = (int32_t)control->electrodes.ignored;
}

myo_intent myo_control_halted(const myo_control_config *config, const myo_control *control)
{
    myo_intent intent = myo_supervisor_halted(config->supervisor, &control->supervisor);
    control_note_signal(control, &intent);
    return intent;
}

static myo_state control_decode(const myo_control_config *config, myo_control *control, myo_model *model,
                                void *context, myo_intent *intent)
{
    const int8_t *outputs = NULL;
    if (intent->fault > MYO_SIGNAL_SUSPECT) {
        control->bad_bins = config->front->history_bins;
        return MYO_BAD_SIGNAL;
    }
    if (model && !(outputs = model(context, &control->front)))
        return MYO_MODEL_FAILED;
    const int32_t effort = myo_front_effort(config->front, &control->front);
    const myo_features features = {outputs, effort, config->front, &control->front, &control->fit};
    intent->ran = 1;
    config->decoder.decode(config->decoder.config, control->decoder, &features, intent);
    control->gesture = intent->gesture;
    control->bad_bins -= control->bad_bins > 0 ? config->front->bins_per_step : 0;
    return MYO_OK;
}

static void control_decide(const myo_control_config *config, myo_control *control, myo_model *model, void *context,
                           myo_intent *intent)
{
    const int32_t rest = config->supervisor->rest_label, before = control->gesture;
    myo_electrodes_step(config->electrodes, &control->electrodes, config->front, &control->front, &control->guard);
    myo_intent_clear(intent, rest);
    control_note_signal(control, intent);
    const int good = intent->fault == MYO_SIGNAL_GOOD;
    intent->state = control_decode(config, control, model, context, intent);
    myo_supervisor_review(config->supervisor, &control->supervisor, intent, good && control->bad_bins <= 0);
    if (intent->state > MYO_WAITING)
        control_reset_decoder(config, control);
    /* Real EMG sometimes looks like mains for one block. So one such block only delays a new movement, and does not
     * end one that is under way. */
    control->onset_steps =
        control->gesture != before ? CONTROL_ONSET_STEPS : control->onset_steps - (control->onset_steps > 0);
    if (!good || (control->guard.humming && control->onset_steps))
        myo_intent_cancel(intent, rest);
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
        control_decide(config, control, model, context, intent);
    return taken;
}
