#include "myo_filter.h"

#define ONE (INT32_C(1) << MYO_COEFFICIENT_BITS)
#define COUNT (INT32_C(1) << MYO_FILTER_FRACTION)
#define LOW (MYO_COUNT_MIN * COUNT)
#define HIGH (MYO_COUNT_MAX * COUNT)

/* A host build may filter the first channels with its own vector code, and say how many it did. */
#ifndef MYO_FILTER_VECTORS
#define MYO_FILTER_VECTORS(config, filter, counts, filtered, n) 0
#endif

static int coefficient_fits(int32_t c)
{
    return myo_within(c, -2 * ONE, 2 * ONE);
}

int myo_filter_valid(const myo_filter_config *config)
{
    if (!myo_within(config->channels, 1, MYO_MAX_CHANNELS) || !myo_within(config->n_sections, 0, MYO_MAX_SECTIONS))
        return 0;
    for (int32_t i = 0; i < config->n_sections; i++) {
        const myo_section *s = &config->sections[i];
        if (!coefficient_fits(s->b0) || !coefficient_fits(s->b1) || !coefficient_fits(s->b2)
            || !coefficient_fits(s->a1) || !coefficient_fits(s->a2) || !coefficient_fits(s->dc_gain))
            return 0;
        /* The stability triangle: both poles lie inside the unit circle. */
        if (s->a2 >= ONE || (s->a1 < 0 ? -s->a1 : s->a1) >= ONE + s->a2)
            return 0;
    }
    return 1;
}

void myo_filter_reset(myo_filter *filter, int32_t *memory)
{
    filter->memory = memory;
    filter->newest = -1;
    filter->parity = 0;
}

/* Fills the memory with the steady response to `counts`, so that an ADC's offset is not a step. */
static void settle(const myo_filter_config *config, myo_filter *filter, const int32_t *counts)
{
    const int32_t n = config->channels, sections = config->n_sections;
    int32_t *errors = filter->memory + 3 * (sections + 1) * n;
    for (int32_t c = 0; c < n; c++) {
        int32_t x = myo_clamp(counts[c], MYO_COUNT_MIN, MYO_COUNT_MAX) * COUNT;
        for (int32_t s = 0; s <= sections; s++) {
            int32_t *level = filter->memory + 3 * s * n + c;
            level[0] = level[n] = level[2 * n] = x;
            if (s < sections) {
                int64_t y = (int64_t)x * config->sections[s].dc_gain + ONE / 2;
                x = myo_clamp64(y >> MYO_COEFFICIENT_BITS, LOW, HIGH);
                errors[2 * s * n + c] = errors[(2 * s + 1) * n + c] = 0;
            }
        }
    }
    filter->newest = 0;
}

/* One sample of one section. Each product is below 2^59, so their sum cannot overflow.
 *
 * The rounding error is fed back, through a1 and a2 rounded to whole numbers. Without that, poles near the unit
 * circle amplify the error a thousand times, which gives noise at rest and limit cycles. */
static inline void section_step(const myo_section *section, int32_t n, const int32_t *MYO_RESTRICT x0,
                                const int32_t *MYO_RESTRICT x1, const int32_t *MYO_RESTRICT x2,
                                int32_t *MYO_RESTRICT y0, const int32_t *MYO_RESTRICT y1,
                                const int32_t *MYO_RESTRICT y2, const int32_t *MYO_RESTRICT e1,
                                int32_t *MYO_RESTRICT e2)
{
    const int32_t b0 = section->b0, b1 = section->b1, b2 = section->b2;
    const int32_t c1 = -section->a1, c2 = -section->a2;
    const int32_t k1 = (c1 + ONE / 2) >> MYO_COEFFICIENT_BITS, k2 = (c2 + ONE / 2) >> MYO_COEFFICIENT_BITS;
    for (int32_t c = 0; c < n; c++) {
        int64_t sum = k1 * e1[c] + k2 * e2[c] + ONE / 2;
        sum = myo_add_product(myo_add_product(myo_add_product(sum, b0, x0[c]), b1, x1[c]), b2, x2[c]);
        sum = myo_add_product(myo_add_product(sum, c1, y1[c]), c2, y2[c]);
        e2[c] = (int32_t)(sum & (ONE - 1)) - ONE / 2;
        y0[c] = myo_clamp64(sum >> MYO_COEFFICIENT_BITS, LOW, HIGH);
    }
}

/* `filtered` may be null. */
static inline void filter_samples(const myo_filter_config *config, myo_filter *filter, const int32_t *counts,
                                  int32_t *filtered, size_t samples)
{
    if (filter->newest < 0 && samples > 0)
        settle(config, filter, counts);
    const int32_t n = config->channels, sections = config->n_sections;
    const int32_t done = MYO_FILTER_VECTORS(config, filter, counts, filtered, samples);
    for (size_t i = 0; i < samples; i++, counts += n) {
        const int32_t last = filter->newest, now = last == 2 ? 0 : last + 1, older = 3 - last - now;
        const int32_t parity = filter->parity;
        filter->newest = now;
        filter->parity = !parity;
        if (done == n)
            continue;
        int32_t *x = filter->memory + done, *errors = x + 3 * (sections + 1) * n;
        for (int32_t c = 0; c < n - done; c++)
            x[now * n + c] = myo_clamp(counts[done + c], MYO_COUNT_MIN, MYO_COUNT_MAX) * COUNT;
        MYO_UNROLLED
        for (int32_t s = 0; s < sections; s++, x += 3 * n, errors += 2 * n) {
            int32_t *y = x + 3 * n;
            section_step(&config->sections[s], n - done, x + now * n, x + last * n, x + older * n, y + now * n,
                         y + last * n, y + older * n, errors + !parity * n, errors + parity * n);
        }
        for (int32_t c = 0; filtered && c < n - done; c++)
            filtered[i * (size_t)n + (size_t)(done + c)] = (x[now * n + c] + COUNT / 2) >> MYO_FILTER_FRACTION;
    }
}

MYO_HOT void myo_filter_step(const myo_filter_config *config, myo_filter *filter, const int32_t *counts)
{
    filter_samples(config, filter, counts, NULL, 1);
}

MYO_HOT void myo_filter_run(const myo_filter_config *config, myo_filter *filter, const int32_t *counts,
                            int32_t *filtered, size_t n)
{
    filter_samples(config, filter, counts, filtered, n);
}
