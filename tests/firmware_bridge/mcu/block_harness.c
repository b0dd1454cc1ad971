/* Stands in for a network in harness.c: the input is samples, and the output is what the controller made of them. */
#include "myoedge.c"
#include "myoedge_network.c"

#define SUMS (sizeof controller.front / 4 - MYO_FILTER_WORDS(front_config.filter.channels, front_config.filter.n_sections))

/* The same samples go through the blocks, and through core/c a sample at a time. Each block must leave them equal. */
static int compare(int8_t *arena)
{
    static myoedge_controller controller, plain;
    static int32_t pushed, compared, differing;
    const int32_t *sample = (const int32_t *)arena;
    if (!pushed) {
        myoedge_reset(&controller);
        myoedge_reset(&plain);
    }
    for (int32_t i = 0; i < SAMPLES; i++, sample += MYOEDGE_CHANNELS) {
        int due;
        if (++pushed == 333) {
            myoedge_interrupt(&controller);
            myoedge_interrupt(&plain);
        }
        myo_control_push(&control_config, &plain.control, sample, 1, run_model, plain.arena, &plain.decision, &due);
        differing += myoedge_push(&controller, sample, 1) != (size_t)due;
        if (controller.gathered || plain.control.front.missing)
            continue;
        compared++;
        int8_t quick[sizeof front_config_scales / sizeof *front_config_scales], usual[sizeof quick];
        myo_log_input(&front_config, &plain.control.front, quick);
        myo_front_input(&front_config, &plain.control.front, usual);
        differing += memcmp(quick, usual, sizeof quick) != 0;
        differing += memcmp(controller.control.front.ring, plain.control.front.ring, 4 * SUMS)
                     || memcmp(myo_filter_output(&front_config.filter, &controller.control.front.filter, 0),
                               myo_filter_output(&front_config.filter, &plain.control.front.filter, 0),
                               4 * (size_t)front_config.filter.channels)
                     || memcmp(controller.guard, plain.guard, sizeof plain.guard)
                     || (due && memcmp(&controller.decision, &plain.decision, sizeof plain.decision));
    }
    ((int32_t *)arena)[0] = compared;
    ((int32_t *)arena)[1] = differing;
    return 0;
}

static const struct {
    int (*run)(int8_t *);
    int32_t arena, input_at, output_at, inputs, outputs, vectors;
} networks[] = {{compare, 4 * SAMPLES * MYOEDGE_CHANNELS, 0, 0, 4 * SAMPLES * MYOEDGE_CHANNELS, 8, VECTORS}};
