/* myo_filter.c's biquads over a block of samples, in place and with the same bits. A channel's history stays in
 * registers meanwhile.
 *
 * The export defines MYO_CHANNELS; MYO_WIDTH, the counts in a sample; and MYO_SECTIONS(EACH), which gives EACH the
 * index, b0, b1, b2, a1 and a2 of every section. So the assembly has them as constants, however it is compiled. */
#ifndef MYO_BLOCK_FILTER_H
#define MYO_BLOCK_FILTER_H

#include "myo_kernel.h"

/* Where a section keeps a channel's history. Its `y` is the next section's `x`, and that section stores it. */
typedef struct {
    int32_t *x1, *x2, *y1, *y2, *e1, *e2;
} myo_history;

MYO_INLINE myo_history myo_history_of(const myo_filter_config *config, const myo_filter *filter, int32_t section,
                                      int32_t channel)
{
    /* myo_filter_step turns these places round after each sample. Here they stay as it settles them. */
    const int32_t n = config->channels;
    int32_t *x = filter->memory + 3 * section * n + channel;
    int32_t *e = filter->memory + (3 * config->n_sections + 3 + 2 * section) * n + channel;
    const myo_history h = {x, x + 2 * n, x + 3 * n, x + 5 * n, e + n, e};
    return h;
}

/* `n` samples of one channel. The first section takes counts. */
static inline void myo_block_section(const myo_section *s, int first, myo_history h, int32_t *at, int32_t n)
{
    const int32_t c1 = -s->a1, c2 = -s->a2;
    const int32_t k1 = (c1 + ONE / 2) >> MYO_COEFFICIENT_BITS, k2 = (c2 + ONE / 2) >> MYO_COEFFICIENT_BITS;
    int32_t x1 = *h.x1, x2 = *h.x2, y1 = *h.y1, y2 = *h.y2, e1 = *h.e1, e2 = *h.e2;
    for (; n > 0; n--, at += MYO_WIDTH) {
        const int32_t x0 = first ? myo_clamp(*at, MYO_COUNT_MIN, MYO_COUNT_MAX) * COUNT : *at;
        int64_t sum = k1 * e1 + k2 * e2 + ONE / 2;
        sum = myo_add_product(myo_add_product(myo_add_product(sum, s->b0, x0), s->b1, x1), s->b2, x2);
        sum = myo_add_product(myo_add_product(sum, c1, y1), c2, y2);
        e2 = e1, e1 = (int32_t)(sum & (ONE - 1)) - ONE / 2;
        x2 = x1, x1 = x0, y2 = y1;
        *at = y1 = myo_clamp64(sum >> MYO_COEFFICIENT_BITS, LOW, HIGH);
    }
    *h.x1 = x1, *h.x2 = x2, *h.e1 = e1, *h.e2 = e2;
}

#if defined(MYO_THUMB) && !defined(__clang__) && MYO_WIDTH < 64
#ifdef __thumb2__
#include "myo_block_thumb2.h"
#else
#include "myo_block_thumb1.h"
#endif

/* A section folds if its sum is  b0 (x0 + m x1 + x2) + d x1 + c1 v + c2 y2,  with d from -1 to 1: three products in
 * place of five. In a Butterworth section m is 2 or -2, and v is y1. In a notch m is 0, and v is y1 - x1; and as a
 * rule c2 is 1 - 2 b0, give or take its rounding. What rounding dropped, r1 and r2, is fed back as k1 r1 + k2 r2 + k0. */
#define MYO_FOLD(index, B0, B1, B2, A1, A2)                                                                 \
    enum {                                                                                                  \
        first = index == 0, b0 = B0 <= ONE && B0 > 0 ? B0 : 0, c1 = -(A1), c2 = -(A2),                      \
        m = B1 == A1 ? 0 : B1 < 0 ? -2 : 2, d = m ? B1 - m * b0 : 0,                                        \
        folds = b0 && b0 == B2 && d >= -1 && d <= 1,                                                        \
        notch = !m && c2 - ONE + 2 * b0 >= -1 && c2 - ONE + 2 * b0 <= 1,                                    \
        k1 = (c1 + ONE / 2) >> MYO_COEFFICIENT_BITS, k2 = (c2 + ONE / 2) >> MYO_COEFFICIENT_BITS,           \
        k0 = (1 - k1 - k2) * (ONE / 2)                                                                      \
    }
#define MYO_FORM [first] "i"(first), [stride] "i"(4 * MYO_WIDTH), [m] "i"(m), [d] "i"(d), [k1] "i"(k1), [k2] "i"(k2)
#else
#define MYO_FOLD(index, B0, B1, B2, A1, A2) enum { folds }
#define MYO_FILTER_ONE() (void)0
#endif

#ifdef MYO_FILTER_FOUR
#define MYO_LANES 4
#else
#define MYO_LANES 0
#define MYO_FILTER_FOUR() (void)0
#endif

/* MYO_FILTER_ONE and MYO_FILTER_FOUR take `h`, `at`, `n` and the constants of MYO_FOLD. */
#define MYO_FILTER_SECTION(index, B0, B1, B2, A1, A2)                                                       \
    for (int32_t c = 0; c < channels; c++) {                                                                \
        MYO_FOLD(index, B0, B1, B2, A1, A2);                                                                \
        const myo_history h = myo_history_of(config, filter, index, c);                                     \
        int32_t *at = block + c, n = samples;                                                               \
        if (!folds) {                                                                                       \
            myo_block_section(&config->sections[index], index == 0, h, at, n);                              \
        } else if (MYO_LANES && (channels % 4 == 0 || c + 4 <= channels)) {                                 \
            MYO_FILTER_FOUR();                                                                              \
            c += 3;                                                                                         \
        } else {                                                                                            \
            MYO_FILTER_ONE();                                                                               \
        }                                                                                                   \
    }

/* Filters 1 or more samples. The two rows before `block` get the two outputs that came before. */
MYO_INLINE void myo_block_filter(const myo_filter_config *config, myo_filter *filter, int32_t *block, int32_t samples)
{
    const int32_t channels = config->channels;
    const size_t row = (size_t)channels * sizeof *block;
    if (filter->newest < 0)
        settle(config, filter, block);
    MYO_SECTIONS(MYO_FILTER_SECTION)
    const myo_history last = myo_history_of(config, filter, config->n_sections - 1, 0);
    memcpy(block - MYO_WIDTH, last.y1, row);
    memcpy(block - 2 * MYO_WIDTH, last.y2, row);
    memcpy(last.y1, block + (samples - 1) * MYO_WIDTH, row);
    memcpy(last.y2, block + (samples - 2) * MYO_WIDTH, row);
}

#endif
