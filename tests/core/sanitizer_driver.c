/* Runs the filter, front end and decision logic on random valid configurations and extreme samples, and
 * prints a digest of all that they gave. Every buffer is allocated at its exact size, so that an overrun shows. */
#include <stdio.h>
#include <stdlib.h>

#ifdef WITH_AVX2
#include "binding/front_avx2.h"
#endif
#include "c/myo_classify.c"
#include "c/myo_filter.c"
#include "c/myo_front.c"

#define NEW(type, count) ((type *)malloc(sizeof(type) * (size_t)(count)))
#define Q29 (INT32_C(1) << 29)

static uint64_t state = 1, digest;
static long decisions;

/* Either end of the range is as likely as a tenth of it. */
static int32_t pick(int64_t low, int64_t high)
{
    state = state * 6364136223846793005u + 1442695040888963407u;
    const uint64_t kind = (state >> 56) % 10, any = (state >> 20) % (uint64_t)(high - low + 1);
    return (int32_t)(kind == 0 ? low : kind == 1 ? high : low + (int64_t)any);
}

static void note(int32_t value)
{
    digest = digest * 1000003 + (uint32_t)value;
}

static void require(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "%s\n", what);
        exit(1);
    }
}

static myo_section any_section(void)
{
    myo_section s;
    s.b0 = pick(-2 * Q29, 2 * Q29);
    s.b1 = pick(-2 * Q29, 2 * Q29);
    s.b2 = pick(-2 * Q29, 2 * Q29);
    s.dc_gain = pick(-2 * Q29, 2 * Q29);
    s.a2 = pick(1 - Q29, Q29 - 1);
    s.a1 = pick(1 - Q29 - s.a2, Q29 + s.a2 - 1);
    return s;
}

static void try_filter(const myo_filter_config *config, const int32_t *samples, int32_t n)
{
    myo_filter filter;
    int32_t *memory = NEW(int32_t, MYO_FILTER_WORDS(config->channels, config->n_sections));
    int32_t *filtered = NEW(int32_t, n * config->channels);
    myo_filter_reset(&filter, memory);
    myo_filter_run(config, &filter, samples, filtered, (size_t)n);
    for (int32_t i = 0; i < n * config->channels; i++) {
        require(myo_within(filtered[i], MYO_COUNT_MIN, MYO_COUNT_MAX), "a count is past the rails");
        note(filtered[i]);
    }
    free(memory), free(filtered);
}

/* Some of the gates do not fit the front end, and must then read nothing of it. */
static void try_gate(const myo_front_config *front_config, const myo_front *front)
{
    myo_gate_config c;
    const int32_t classes = pick(1, 4), most = MYO_GATE_MAX_SCORE;
    c.channels = front_config->filter.channels;
    for (int32_t s = 0; s < MYO_GATE_SPANS; s++)
        c.edges[s] = (s ? c.edges[s - 1] : 0) + pick(1, 2);
    c.unit_shift = pick(0, 30), c.score_shift = pick(0, 30), c.decay = pick(0, MYO_UNIT), c.quiet = pick(-1, 999);
    c.threshold = pick(-most, most), c.hold = pick(-most, c.threshold), c.caution = pick(0, most);
    const int32_t n_weights = c.channels * MYO_GATE_UNITS * MYO_GATE_SPANS, low = pick(-128, 127);
    int8_t *unit_weights = NEW(int8_t, n_weights), *class_weights = NEW(int8_t, classes * MYO_GATE_UNITS);
    int32_t unit_biases[MYO_GATE_UNITS], *class_biases = NEW(int32_t, classes);
    for (int32_t i = 0; i < n_weights; i++)
        unit_weights[i] = (int8_t)(i % 64 ? low : pick(low, 127));
    for (int32_t i = 0; i < classes * MYO_GATE_UNITS; i++) {
        class_weights[i] = (int8_t)pick(low, 127);
        unit_biases[i / classes] = class_biases[i % classes] = pick(-MYO_GATE_MAX_BIAS, MYO_GATE_MAX_BIAS);
    }
    c.unit_weights = unit_weights, c.unit_biases = unit_biases;
    c.class_weights = class_weights, c.class_biases = class_biases;
    require(myo_gate_valid(&c, classes), "a valid gate was refused");
    const myo_features features = {NULL, myo_front_effort(front_config, front), front_config, front, NULL};
    const int32_t chosen = pick(0, classes - 1), rest = pick(0, classes - 1), moving = pick(0, 1);
    myo_gate gate = {pick(0, MYO_UNIT)};
    myo_intent intent = {0};
    const int passes = myo_gate_passes(&c, &gate, &features, chosen, 0, rest, moving, &intent);
    require(myo_within(gate.busy, 0, MYO_UNIT) && !(passes && intent.unknown), "the gate contradicts itself");
    note(passes + gate.busy);
    free(unit_weights), free(class_weights), free(class_biases);
}

static void try_fit(const myo_front_config *front_config, const myo_front *front)
{
    myo_fit_config c;
    myo_fit fit = {{0}, 0, 0, 0, 0};
    const int32_t classes = pick(2, 4), rest = pick(-1, classes - 1);
    c.channels = myo_clamp(front_config->filter.channels, 3, MYO_FIT_CHANNELS), c.ring = pick(3, MYO_FIT_RING);
    c.sum_term = pick(0, 2), c.difference_term = pick(0, 2);
    for (int32_t s = 0; s < MYO_FIT_SPANS; s++)
        c.edges[s] = (s ? c.edges[s - 1] : 0) + pick(1, 2);
    c.quiet = pick(-9999, 9999), c.firm = pick(-9999, 9999), c.hold_steps = pick(1, 99), c.rate = pick(1, 1 << 13);
    int8_t *patterns = NEW(int8_t, classes * fit_width(&c));
    int32_t *norms = NEW(int32_t, 2 * classes);
    for (int32_t i = 0; i < classes * fit_width(&c); i++)
        patterns[i] = (int8_t)pick(-128, 127);
    for (int32_t i = 0; i < 2 * classes; i++)
        norms[i] = pick(1, MYO_FIT_MAX_NORM);
    c.patterns = patterns, c.norms = norms;
    require(myo_fit_valid(&c, classes), "a valid measure of fit was refused");
    for (int32_t i = 0; myo_fit_suits(&c, front_config) && i < 6; i++) {
        myo_fit_step(&c, &fit, front_config, front, classes, rest);
        note(fit.evidence[fit.next] + myo_fit_confirms(&c, &fit, front_config, front, classes, rest, 1));
    }
    free(patterns), free(norms);
}

static void try_pushing(const myo_front_config *c, const int32_t *samples, int32_t n)
{
    const int32_t width = c->filter.channels + c->acc_channels, size = c->n_rows * width;
    int32_t *memory = NEW(int32_t, MYO_FRONT_WORDS(c->filter.channels, c->acc_channels, c->filter.n_sections,
                                                   c->n_terms, c->history_bins));
    int32_t *values = NEW(int32_t, size);
    int8_t *input = NEW(int8_t, size);
    myo_front front;
    myo_front_reset(c, &front, memory);
    for (int32_t done = 0; done < n;) {
        int due;
        done += (int32_t)myo_front_push(c, &front, samples + done * width, (size_t)pick(0, n - done), &due);
        if (!due)
            continue;
        decisions++;
        myo_front_input(c, &front, input);
        myo_front_values(c, &front, values);
        for (int32_t i = 0; i < size; i++)
            note(input[i] ^ values[i]);
        require(myo_front_effort(c, &front) >= 0, "effort is negative");
        try_gate(c, &front);
        try_fit(c, &front);
    }
    free(memory), free(values), free(input);
}

static void try_front(void)
{
    myo_front_config c;
    const int large = pick(0, 40) == 20;
    /* A usual front end is one that the host's vector code takes. */
    const int usual = !large && pick(0, 2) == 1;
    c.filter.channels = usual && pick(0, 2) ? 8 * pick(1, 4) : pick(1, large ? MYO_MAX_CHANNELS : 21);
    c.filter.n_sections = pick(0, large ? MYO_MAX_SECTIONS : 4);
    c.acc_channels = usual ? 0 : pick(0, large ? MYO_MAX_CHANNELS : 3);
    c.step = pick(1, 40);
    c.bins_per_step = pick(1, c.step);
    c.history_bins = pick(1, 12);
    c.window_bins = pick(1, c.history_bins);
    c.n_terms = pick(1, large ? MYO_MAX_TERMS : 4);
    c.n_rows = pick(1, 5);
    const int32_t width = c.filter.channels + c.acc_channels, n = pick(1, 400);
    myo_section *sections = NEW(myo_section, c.filter.n_sections);
    myo_term *terms = NEW(myo_term, c.n_terms);
    myo_row *rows = NEW(myo_row, c.n_rows);
    myo_scale *scales = NEW(myo_scale, c.n_rows * width);
    int32_t *samples = NEW(int32_t, n * width);
    for (int32_t i = 0; i < c.filter.n_sections; i++)
        sections[i] = any_section();
    for (myo_term *t = terms; t < terms + c.n_terms; t++) {
        t->sign = pick(-1, 1), t->lag = pick(0, 2), t->neighbour = pick(0, c.filter.channels - 1);
        t->linear = !usual && pick(0, 1), t->floor = pick(0, INT32_MAX / c.history_bins) >> pick(0, 31);
    }
    c.kinds = 0;
    for (int32_t i = 1; !usual && i < c.n_terms && i < 15; i++)
        if (pick(0, 2) == 1) {
            terms[i].sign = terms[i].lag = terms[i].neighbour = terms[i].linear = 0;
            c.kinds |= pick(MYO_TERM_RMS, MYO_TERM_SSC) << 2 * i;
        }
    for (myo_row *r = rows; r < rows + c.n_rows; r++) {
        r->newest = pick(0, c.history_bins - 1), r->oldest = pick(r->newest + 1, c.history_bins);
        r->term = pick(0, c.n_terms - 1);
    }
    for (myo_scale *s = scales; s < scales + c.n_rows * width; s++)
        if (pick(0, 1)) /* Any scale nearly always saturates the input. These do not. */
            s->offset = pick(0, 32 << MYO_LOG_BITS), s->gain = pick(-(1 << 19), 1 << 19);
        else
            s->offset = pick(INT32_MIN, INT32_MAX), s->gain = pick(INT32_MIN, INT32_MAX);
    const int64_t peak = INT64_C(1) << pick(0, 31);
    for (int32_t i = 0; i < n * width; i++)
        samples[i] = pick(-peak, peak - 1);
    c.filter.sections = sections, c.terms = terms, c.rows = rows, c.scales = scales;
    for (c.shift = pick(0, 1) ? 0 : pick(0, 16); !myo_front_valid(&c); c.shift++)
        require(c.shift < 16, "a valid front end was refused");
    try_filter(&c.filter, samples, n);
    try_pushing(&c, samples, n);

    /* The check itself must stand any number in any place. */
    int32_t *fields[] = {&c.filter.channels, &c.acc_channels, &c.step, &c.bins_per_step, &c.window_bins,
                         &c.history_bins, &c.shift, &terms->floor, &rows->newest, &rows->oldest};
    int32_t *field = fields[pick(0, 9)];
    *field = pick(INT32_MIN, INT32_MAX);
    note(myo_front_valid(&c));
    free(sections), free(terms), free(rows), free(scales), free(samples);
}

static void try_classify(void)
{
    myo_classify_config c = {0};
    c.n_classes = pick(1, MYO_MAX_CLASSES), c.rest = pick(MYO_NO_CLASS, c.n_classes - 1);
    c.log2_scale = pick(0, MYO_MAX_LOG2_SCALE), c.rest_bias = pick(-MYO_MAX_LOG2_SCALE, MYO_MAX_LOG2_SCALE);
    c.vote = pick(1, MYO_MAX_VOTE), c.doubt = pick(0, 8 * MYO_UNIT);
    c.threshold = pick(0, MYO_UNIT), c.hold = pick(0, c.threshold);
    myo_class *classes = NEW(myo_class, c.n_classes);
    int8_t *logits = NEW(int8_t, c.n_classes);
    for (int32_t i = 0; i < c.n_classes; i++) {
        classes[i].label = i, logits[i] = -128;
        classes[i].effort_low = pick(INT32_MIN, INT32_MAX), classes[i].effort_gain = pick(INT32_MIN, INT32_MAX);
    }
    static myo_class_tuning tuning[MYO_MAX_CLASSES];
    for (int32_t i = 0; i < c.n_classes; i++)
        tuning[i] = (myo_class_tuning){pick(0, 1), pick(c.hold, MYO_UNIT), c.hold, pick(0, MYO_UNIT), 0};
    c.classes = classes, c.tuning = pick(0, 1) ? tuning : NULL;
    require(myo_classify_valid(&c), "valid decision settings were refused");
    myo_classify_state state = {0};
    for (int i = 0; i < 50; i++) {
        const int32_t changed = pick(0, c.n_classes - 1);
        logits[changed] = (int8_t)pick(-128, 127);
        const myo_features features = {logits, pick(0, INT32_MAX), NULL, NULL, NULL};
        myo_intent d = {0};
        myo_classify_decode(&c, &state, &features, &d);
        require(myo_within(d.confidence, 0, MYO_UNIT) && myo_within(d.speed, 0, MYO_UNIT), "a share is past 1");
        note(d.gesture + d.confidence + d.speed);
    }
    free(classes), free(logits);
}

#ifdef WITH_AVX2
/* Every value of the 16 bits that a logarithm reads, at every size, with the lower bits all set. */
__attribute__((target("avx2"))) static void check_logs(void)
{
    for (int shift = 0; shift <= 16 && __builtin_cpu_supports("avx2"); shift++)
        for (uint32_t top = 0; top <= UINT16_MAX; top++) {
            const uint32_t x = top << shift | ((UINT32_C(1) << shift) - 1);
            require(_mm256_cvtsi256_si32(log_lanes(_mm256_set1_epi32((int32_t)x))) == myo_log(x), "a log differs");
        }
}
#endif

int main(void)
{
    for (int i = 0; i < 500; i++) {
        try_front();
        try_classify();
        note(myo_log2((uint32_t)pick(INT32_MIN, INT32_MAX)));
    }
#ifdef WITH_AVX2
    check_logs();
#endif
    printf("%ld %llu\n", decisions, (unsigned long long)digest);
    return 0;
}
