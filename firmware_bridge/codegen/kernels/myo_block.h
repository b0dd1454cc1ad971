/* myo_control_push for a block of samples that lie within one bin. It gives the same bits in fewer instructions.
 * Include it after the sources of core/c, whose private functions it uses.
 *
 * The export defines MYO_USUAL_TERMS_SHIFT, as the front end's shift, if that has just the usual terms. */
#ifndef MYO_BLOCK_H
#define MYO_BLOCK_H

#include "myo_block_filter.h"
#include "myo_block_guard.h"

/* How many samples the next block must have. */
MYO_INLINE int32_t myo_block_length(const myo_front_config *config, myo_front *front, int32_t most)
{
    if (front->left == 0)
        begin_bin(config, front);
    return front->left < most ? front->left : most;
}

/* Adds channel `c` of the filtered block to its sum of each term. */
MYO_INLINE void myo_block_terms(const myo_front_config *config, uint32_t *sums, int32_t c, const int32_t *block,
                                int32_t n, int32_t width)
{
    const int32_t channels = config->filter.channels, shift = config->shift + MYO_FILTER_FRACTION;
    const int32_t lift = -LOW + (INT32_C(1) << (shift - 1));
    uint32_t own[MYO_MAX_TERMS] = {0};
    const int32_t *at = block + c, *end = at + n * width;
    do {
        MYO_UNROLLED
        for (int32_t i = 0; i < config->n_terms; i++) {
            const myo_term term = config->terms[i];
            const int32_t beside = term.neighbour - (term.neighbour && c + term.neighbour >= channels ? channels : 0);
            const int32_t value = term.linear ? *at + lift : *at + term.sign * at[beside - term.lag * width];
            own[i] += (uint32_t)(value < 0 ? -value : value) >> shift;
        }
    } while ((at += width) != end);
    MYO_UNROLLED
    for (int32_t i = 0; i < config->n_terms; i++)
        sums[i * channels + c] += own[i];
}

#if defined(MYO_SMLAD) && defined(MYO_USUAL_TERMS_SHIFT) && MYO_WIDTH < 64
/* sum += |a op b| >> shift. */
#define MYO_TERM(sum, op, a, b)                                                                             \
    op "s %[t], " a ", " b "\n it mi\n negmi %[t], %[t]\n add " sum ", " sum ", %[t], lsr %[shift]\n"

#define MYO_FOUR_TERMS(before, now)                                                                         \
    "ldr %[y], [%[at], %[beside]]\n ldr " now ", [%[at]], %[stride]\n"                                      \
    MYO_TERM("%[length]", "sub", now, before) MYO_TERM("%[sum]", "add", now, "%[y]")                        \
    MYO_TERM("%[difference]", "sub", now, "%[y]")                                                           \
    "eor %[t], " now ", " now ", asr #31\n sub %[t], %[t], " now ", asr #31\n"                              \
    "add %[amplitude], %[amplitude], %[t], lsr %[shift]\n"

/* The same for the usual terms of raw EMG: amplitude, waveform length, and the sum and difference of neighbours. */
MYO_INLINE void myo_block_usual_terms(uint32_t *sums, int32_t c, const int32_t *block, int32_t n)
{
    const int32_t *at = block + c;
    int32_t last = at[-MYO_WIDTH], other, y, t;
    sums += c;
    __asm__("tst %[n], #1\n mov %[other], %[last]\n bne 2f\n"
            "1:" MYO_FOUR_TERMS("%[last]", "%[other]") "2:" MYO_FOUR_TERMS("%[other]", "%[last]") "subs %[n], #2\n bgt 1b"
            : [amplitude] "+&r"(sums[0]), [length] "+&r"(sums[MYO_CHANNELS]), [sum] "+&r"(sums[2 * MYO_CHANNELS]),
              [difference] "+&r"(sums[3 * MYO_CHANNELS]), [at] "+&r"(at), [n] "+&r"(n), [last] "+&r"(last),
              [other] "=&r"(other), [y] "=&r"(y), [t] "=&r"(t)
            : [beside] "r"(c + 1 < MYO_CHANNELS ? 4 : -4 * c), [stride] "i"(4 * MYO_WIDTH),
              [shift] "i"(MYO_USUAL_TERMS_SHIFT + MYO_FILTER_FRACTION)
            : "cc", "memory");
}
#define myo_block_terms(config, sums, c, block, n, width) myo_block_usual_terms(sums, c, block, n)
#endif

#ifdef MYO_HELIUM
/* The same for four channels. */
MYO_INLINE void myo_block_four_terms(const myo_front_config *config, uint32_t *sums, int32_t c, const int32_t *block,
                                     int32_t n, int32_t width)
{
    const int32_t channels = config->filter.channels, shift = config->shift + MYO_FILTER_FRACTION;
    const int32_t lift = -LOW + (INT32_C(1) << (shift - 1));
    const int32_t *at = block + c, *end = at + n * width;
    uint32x4_t own[MYO_MAX_TERMS];
    MYO_UNROLLED
    for (int32_t i = 0; i < config->n_terms; i++)
        own[i] = vld1q_u32(sums + i * channels + c);
    do {
        const int32x4_t x = vld1q_s32(at);
        int32x4_t other = x;
        MYO_UNROLLED
        for (int32_t i = 0, lag = 0, neighbour = 0; i < config->n_terms; i++) {
            const myo_term term = config->terms[i];
            if (term.lag != lag || term.neighbour != neighbour) { /* A sum and a difference share their load. */
                const uint32x4_t lanes = {0, 1, 2, 3}, beside = lanes + (uint32_t)(c + term.neighbour);
                const int32_t *earlier = at - term.lag * width;
                lag = term.lag, neighbour = term.neighbour;
                other = !neighbour ? vld1q_s32(earlier)
                                   : vldrwq_gather_shifted_offset_s32(earlier - c, vminq_u32(beside, beside - (uint32_t)channels));
            }
            const int32x4_t size = term.linear ? x + lift : term.sign < 0 ? vabdq_s32(x, other) : vabsq_s32(term.sign ? x + other : x);
            own[i] += (uint32x4_t)size >> shift;
        }
    } while ((at += width) != end);
    MYO_UNROLLED
    for (int32_t i = 0; i < config->n_terms; i++)
        vst1q_u32(sums + i * channels + c, own[i]);
}
#endif

/* `block` has the samples that myo_block_length asked for, and two free rows before them. It is overwritten.
 * Returns whether control_decide is due. */
MYO_INLINE int myo_block_push(const myo_control_config *config, myo_control *control, int32_t *block, int32_t n)
{
    const myo_front_config *front = config->front;
    const int32_t channels = front->filter.channels, width = MYO_WIDTH;
    uint32_t *sums = slot(front, &control->front, 0);
    int32_t c = 0;
    myo_block_guard(config->guard, &control->guard, block, n);
    myo_block_filter(&front->filter, &control->front.filter, block, n);
#ifdef MYO_HELIUM
    for (; c + 4 <= channels; c += 4)
        myo_block_four_terms(front, sums, c, block, n, width);
#endif
    for (; c < channels; c++)
        myo_block_terms(front, sums, c, block, n, width);
    for (int32_t t = 0; front->acc_channels && t < n; t++)
        add_acceleration(front, sums + front->n_terms * channels, block + t * width + channels);
    return (control->front.left -= n) == 0 && end_bin(front, &control->front);
}

#endif
