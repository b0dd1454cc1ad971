/* Runs the bundle's golden vectors, and returns 0 only if every output matches. Build it with `cc *.c`, or
 * for your target, where -DMYO_SILENT leaves out stdio. */
#include <string.h>
#ifndef MYO_SILENT
#include <stdio.h>
#endif

#include "${p}.h"

#define GOLDEN_SAMPLES ${n_samples}
#define GOLDEN_DECISIONS ${n_decisions}

${vectors}
static ${p}_controller under_test;

#if ${P}_OUTPUTS
static int wrong_in_network(void)
{
    int8_t *arena = (int8_t *)under_test.arena;
    int wrong = 0;
    for (size_t i = 0; i < GOLDEN_DECISIONS; i++) {
        memcpy(arena + ${input_at}, golden_inputs + i * ${inputs}, ${inputs});
        wrong += ${p}_network(arena) != 0
                 || memcmp(arena + ${output_at}, golden_outputs + i * ${P}_OUTPUTS, ${P}_OUTPUTS) != 0;
    }
    return wrong;
}

static int wrong_outputs(size_t i)
{
    return memcmp(${p}_logits(&under_test), controller_outputs + i * ${P}_OUTPUTS, ${P}_OUTPUTS) != 0;
}
#else
#define wrong_in_network() 0
#define wrong_outputs(i) 0
#endif

#if ${P}_TARGETS
static int wrong_targets(size_t i)
{
    const uint16_t *expected = golden_targets + i * (1 + ${P}_TARGETS);
    return under_test.decision.n_targets != expected[0]
           || memcmp(under_test.decision.targets, expected + 1, ${P}_TARGETS * sizeof *expected) != 0;
}
#else
#define wrong_targets(i) 0
#endif

static int wrong_in_controller(void)
{
    size_t made = 0;
    int wrong = 0;
    ${p}_reset(&under_test);
    for (size_t i = 0; i < GOLDEN_SAMPLES; i++) {
        if (!${p}_push(&under_test, golden_counts + i * ${P}_CHANNELS, 1))
            continue;
        if (made == GOLDEN_DECISIONS)
            return wrong + 1;
        const char *expected = (const char *)golden_decisions + made * MYO_INTENT_BYTES;
        wrong += memcmp(&under_test.decision, expected, MYO_INTENT_BYTES) != 0 || wrong_targets(made)
                 || (under_test.decision.ran && wrong_outputs(made));
        made++;
    }
    return wrong + (int)(GOLDEN_DECISIONS - made);
}

int main(void)
{
    const int in_network = wrong_in_network(), in_controller = wrong_in_controller();
#ifndef MYO_SILENT
    printf("%s: of %d golden decisions, %d differ in the network alone and %d in the whole controller\n",
           in_network || in_controller ? "FAILED" : "passed", GOLDEN_DECISIONS, in_network, in_controller);
#endif
    return in_network || in_controller;
}
