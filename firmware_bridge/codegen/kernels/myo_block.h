/* myo_control_push for a block of samples that lie within one bin. It gives the same bits in fewer instructions.
 * Include it after the sources of core/c, whose private functions it uses. */
#ifndef MYO_BLOCK_H
#define MYO_BLOCK_H

#include "myo_block_filter.h"

#ifdef __GNUC__
#define MYO_BLOCK_WORK static __attribute__((noinline, flatten))
#else
#define MYO_BLOCK_WORK static
#endif

/* How many samples the next block must have. */
MYO_INLINE int32_t myo_block_length(const myo_front_config *config, myo_front *front, int32_t most)
{
    if (front->left == 0)
        begin_bin(config, front);
    return front->left < most ? front->left : most;
}

/* Gives the guard `n` of channel `c`'s samples, which lie `apart`. Its sums stay in registers meanwhile. */
MYO_INLINE void myo_block_watch(const myo_guard_config *config, myo_guard *guard, int32_t c, const int32_t *counts,
                                int32_t n, int32_t apart)
{
    const int32_t row = config->channels;
    const int8_t *wave = config->waves + MYO_GUARD_WAVES * guard->filled;
    int32_t *own = guard->memory + c, *tone = own + GUARD_WAVE * row;
    int32_t last = own[GUARD_LAST * row], step = own[GUARD_STEP * row], sum = own[GUARD_SUM * row];
    int32_t level = own[GUARD_LEVEL * row], skew = own[GUARD_SKEW * row];
    for (int32_t i = 0; i < n; i++) {
        guard_measure(1, counts + i * apart, &last, &step, &sum);
        guard_count_sides(1, &last, &level, &skew);
    }
    own[GUARD_LAST * row] = last, own[GUARD_STEP * row] = step, own[GUARD_SUM * row] = sum, own[GUARD_SKEW * row] = skew;
    int32_t power = own[GUARD_POWER * row], a = tone[0], b = tone[row], p = tone[2 * row], q = tone[3 * row];
    for (int32_t i = 0; i < n; i++, wave += MYO_GUARD_WAVES) {
        last = myo_clamp(counts[i * apart], MYO_COUNT_MIN, MYO_COUNT_MAX);
        guard_correlate(1, config->shift, wave, &last, &level, &power, &a, &b, &p, &q);
    }
    own[GUARD_POWER * row] = power, tone[0] = a, tone[row] = b, tone[2 * row] = p, tone[3 * row] = q;
}

/* myo_guard_push, a channel at a time. Vector code is quicker a sample at a time. */
MYO_INLINE void myo_block_guard(const myo_guard_config *config, myo_guard *guard, const int32_t *block, int32_t n,
                                int32_t width)
{
#ifndef MYO_HELIUM
    if (config->waves && !config->envelope.blocks) {
        int32_t i = guard->skip;
        while (i < n) {
            if (guard->filled < 0)
                guard_begin(config, guard, block + i * width);
            const int32_t run = myo_clamp((n - i - 1) / config->stride + 1, 1, config->block - guard->filled);
            for (int32_t c = 0; c < config->channels; c++)
                myo_block_watch(config, guard, c, block + i * width + c, run, config->stride * width);
            i += run * config->stride;
            if ((guard->filled += run) == config->block)
                guard_judge(config, guard);
        }
        guard->skip = i - n;
        return;
    }
#endif
    myo_guard_push(config, guard, block, (size_t)n, (size_t)width);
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

#ifdef MYO_HELIUM
/* The same for four channels. */
MYO_INLINE void myo_block_four_terms(const myo_front_config *config, uint32_t *sums, int32_t c, const int32_t *block,
                                     int32_t n, int32_t width)
{
    const int32_t channels = config->filter.channels, shift = config->shift + MYO_FILTER_FRACTION;
    const int32_t lift = -LOW + (INT32_C(1) << (shift - 1));
    MYO_UNROLLED
    for (int32_t i = 0; i < config->n_terms; i++) {
        const myo_term term = config->terms[i];
        uint32x4_t own = vld1q_u32(sums + i * channels + c), beside = vidupq_n_u32((uint32_t)(c + term.neighbour), 1);
        beside = vminq_u32(beside, vsubq_n_u32(beside, (uint32_t)channels));
        const int32_t *at = block + c, *end = at + n * width;
        do {
            const int32_t *earlier = at - term.lag * width;
            int32x4_t value = vld1q_s32(at);
            if (term.linear) {
                value = vaddq_n_s32(value, lift);
            } else if (term.sign) {
                const int32x4_t other =
                    term.neighbour ? vldrwq_gather_shifted_offset_s32(earlier - c, beside) : vld1q_s32(earlier);
                value = term.sign < 0 ? vsubq_s32(value, other) : vaddq_s32(value, other);
            }
            own = vaddq_u32(own, vshlq_r_u32((uint32x4_t)vabsq_s32(value), -shift));
        } while ((at += width) != end);
        vst1q_u32(sums + i * channels + c, own);
    }
}
#endif

/* `block` has the samples that myo_block_length asked for, and two free rows before them. It is overwritten.
 * Returns 1 if it made a decision. */
MYO_INLINE size_t myo_block_push(const myo_control_config *config, myo_control *control, int32_t *block, int32_t n,
                                 myo_model *model, void *context, myo_intent *intent)
{
    const myo_front_config *front = config->front;
    const int32_t channels = front->filter.channels, width = MYO_WIDTH;
    uint32_t *sums = slot(front, &control->front, 0);
    int32_t c = 0;
    myo_block_guard(config->guard, &control->guard, block, n, width);
    myo_block_filter(&front->filter, &control->front.filter, block, n);
#ifdef MYO_HELIUM
    for (; c + 4 <= channels; c += 4)
        myo_block_four_terms(front, sums, c, block, n, width);
#endif
    for (; c < channels; c++)
        myo_block_terms(front, sums, c, block, n, width);
    for (int32_t t = 0; front->acc_channels && t < n; t++)
        add_acceleration(front, sums + front->n_terms * channels, block + t * width + channels);
    if ((control->front.left -= n) > 0 || !end_bin(front, &control->front))
        return 0;
    control_decide(config, control, model, context, intent);
    return 1;
}

#endif
