/* myo_guard_push over a block of samples, with the same bits. It goes a channel at a time, or four with Helium,
 * so that the sums stay in registers.
 *
 * If the guard has waves, the export defines MYO_GUARD_SHIFT, and MYO_GUARD_PAIRS: a row for each sample of the
 * guard's block, which has minus each wave's value at that sample and at the next. */
#ifndef MYO_BLOCK_GUARD_H
#define MYO_BLOCK_GUARD_H

#include "myo_kernel.h"

#if defined(MYO_DSP) && defined(MYO_SMLAD) && defined(MYO_GUARD_PAIRS)
/* guard_measure and guard_count_sides for one sample. `now` becomes twice its height above the level, and `before`
 * is the same of the last. `step` is twice the largest step, less 1 if that was down. */
#define MYO_MEASURE(before, now)                                                                            \
    "ldr %[x], [%[end], %[index]]\n ssat %[x], #24, %[x]\n add %[sum], %[x]\n"                              \
    "rsb " now ", %[level], %[x], lsl #1\n"                                                                 \
    "sub %[x], " now ", " before "\n eor %[x], %[x], %[x], asr #31\n"                                       \
    "cmp %[x], %[step]\n it gt\n movgt %[step], %[x]\n"                                                     \
    "usat %[x], #1, " now "\n add %[sides], %[x]\n add %[sides], %[sides], " now ", asr #31\n"              \
    "ssat %[x], #13, " now ", asr #%c[shift] + 1\n strh %[x], [%[swing]], #2\n"                             \
    "adds %[index], %[apart]\n"

/* Gives the guard `n` of channel `c`'s samples, which lie `apart`. */
MYO_INLINE void myo_block_watch(const myo_guard_config *config, myo_guard *guard, int32_t c, const int32_t *counts,
                                int32_t n, int32_t apart)
{
    static const int16_t pairs[][2 * MYO_GUARD_WAVES] MYO_ALIGNED = MYO_GUARD_PAIRS;
    const int16_t *waves = pairs[guard->filled];
    const int32_t row = config->channels;
    int32_t *own = guard->memory + c, *tone = own + GUARD_WAVE * row;
    MYO_OPERANDS(swings, MYO_GUARD_MAX_BLOCK + 1);
    int16_t *swing = swings;
    const int32_t level = own[GUARD_LEVEL * row];
    int32_t last = 2 * (own[GUARD_LAST * row] - level), step = 2 * own[GUARD_STEP * row], sum = own[GUARD_SUM * row];
    int32_t sides = 0, index = -4 * n * apart, other = n, x;
    __asm__("lsls %[other], #31\n mov %[other], %[last]\n bmi 2f\n"
            "1:" MYO_MEASURE("%[last]", "%[other]") "2:" MYO_MEASURE("%[other]", "%[last]") "bne 1b"
            : [last] "+&r"(last), [other] "+&r"(other), [step] "+&r"(step), [sum] "+&r"(sum), [sides] "+&r"(sides),
              [swing] "+&r"(swing), [index] "+&r"(index), [x] "=&r"(x), "=m"(swings)
            : [end] "r"(counts + n * apart), [level] "r"(2 * level), [apart] "rI"(4 * apart), [shift] "i"(MYO_GUARD_SHIFT)
            : "cc", "memory");
    *swing = 0;
    own[GUARD_LAST * row] = level + (last >> 1), own[GUARD_STEP * row] = (step + 1) >> 1;
    own[GUARD_SUM * row] = sum, own[GUARD_SKEW * row] += 256 * sides;

    /* guard_correlate, for two samples at a time. SSAT left -4096, so the swings are negated and clamped again. */
    int32_t power = own[GUARD_POWER * row], a = tone[0], b = tone[row], p = tone[2 * row], q = tone[3 * row], w0, w1;
    swing = swings;
    __asm__("1: ldr %[x], [%[swing]], #4\n ssub16 %[x], %[zero], %[x]\n ssat16 %[x], #13, %[x]\n"
            "smlad %[power], %[x], %[x], %[power]\n"
            "ldrd %[w0], %[w1], [%[waves]], #8\n smlad %[a], %[x], %[w0], %[a]\n smlad %[b], %[x], %[w1], %[b]\n"
            "ldrd %[w0], %[w1], [%[waves]], #24\n smlad %[p], %[x], %[w0], %[p]\n smlad %[q], %[x], %[w1], %[q]\n"
            "subs %[n], #2\n bgt 1b"
            : [power] "+&r"(power), [a] "+&r"(a), [b] "+&r"(b), [p] "+&r"(p), [q] "+&r"(q), [swing] "+&r"(swing),
              [waves] "+&r"(waves), [n] "+&r"(n), [x] "=&r"(x), [w0] "=&r"(w0), [w1] "=&r"(w1)
            : [zero] "r"(0)
            : "cc", "memory");
    own[GUARD_POWER * row] = power, tone[0] = a, tone[row] = b, tone[2 * row] = p, tone[3 * row] = q;
}
#else
/* Gives the guard `n` of channel `c`'s samples, which lie `apart`. */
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
#endif

#ifdef MYO_HELIUM
MYO_INLINE int32x4_t myo_four_counts(const int32_t *counts)
{
    return vshrq_n_s32(vqshlq_n_s32(vld1q_s32(counts), 8), 8);
}

/* The same for four channels. */
MYO_KERNEL void myo_block_watch_four(const myo_guard_config *config, myo_guard *guard, int32_t c, const int32_t *counts,
                                     int32_t n, int32_t apart)
{
    const int32_t row = config->channels, *at = counts, *end = counts + n * apart;
    const int8_t *wave = config->waves + MYO_GUARD_WAVES * guard->filled;
    int32_t *own = guard->memory + c, *tone = own + GUARD_WAVE * row;
    const int32x4_t level = vld1q_s32(own + GUARD_LEVEL * row);
    int32x4_t last = vld1q_s32(own + GUARD_LAST * row), step = vld1q_s32(own + GUARD_STEP * row);
    int32x4_t sum = vld1q_s32(own + GUARD_SUM * row), skew = vld1q_s32(own + GUARD_SKEW * row);
    do {
        const int32x4_t x = myo_four_counts(at);
        step = vmaxq_s32(step, vabdq_s32(x, last));
        sum = vaddq_s32(sum, last = x);
        skew = vaddq_s32(skew, vrshrq_n_s32(vqshlq_n_s32(vsubq_s32(x, level), 31), 23)); /* 256 times the sign. */
    } while ((at += apart) != end);
    vst1q_s32(own + GUARD_LAST * row, last), vst1q_s32(own + GUARD_STEP * row, step);
    vst1q_s32(own + GUARD_SUM * row, sum), vst1q_s32(own + GUARD_SKEW * row, skew);

    int32x4_t power = vld1q_s32(own + GUARD_POWER * row), a = vld1q_s32(tone), b = vld1q_s32(tone + row);
    int32x4_t p = vld1q_s32(tone + 2 * row), q = vld1q_s32(tone + 3 * row);
    do {
        int32x4_t swing = vsubq_s32(myo_four_counts(counts), level) >> config->shift, spare;
        __asm__("vdup.32 %q1, %3\n vmin.s32 %q0, %q0, %q1\n vneg.s32 %q1, %q1\n vmax.s32 %q0, %q0, %q1\n"
                "vmul.i32 %q1, %q0, %q0\n vadd.i32 %q2, %q2, %q1"
                : "+&w"(swing), "=&w"(spare), "+&w"(power)
                : "r"(GUARD_SWING));
        a = vmlaq_n_s32(a, swing, wave[0]), b = vmlaq_n_s32(b, swing, wave[1]);
        p = vmlaq_n_s32(p, swing, wave[2]), q = vmlaq_n_s32(q, swing, wave[3]);
        wave += MYO_GUARD_WAVES;
    } while ((counts += apart) != end);
    vst1q_s32(own + GUARD_POWER * row, power), vst1q_s32(tone, a), vst1q_s32(tone + row, b);
    vst1q_s32(tone + 2 * row, p), vst1q_s32(tone + 3 * row, q);
}
#endif

MYO_INLINE void myo_block_guard(const myo_guard_config *config, myo_guard *guard, const int32_t *block, int32_t n)
{
    if (!config->waves || config->envelope.blocks) {
        myo_guard_push(config, guard, block, (size_t)n, MYO_WIDTH);
        return;
    }
    int32_t i = guard->skip;
    while (i < n) {
        if (guard->filled < 0)
            guard_begin(config, guard, block + i * MYO_WIDTH);
        const int32_t run = myo_clamp((n - i - 1) / config->stride + 1, 1, config->block - guard->filled);
        int32_t c = 0;
#ifdef MYO_HELIUM
        for (; c + 4 <= config->channels; c += 4)
            myo_block_watch_four(config, guard, c, block + i * MYO_WIDTH + c, run, config->stride * MYO_WIDTH);
#endif
        for (; c < config->channels; c++)
            myo_block_watch(config, guard, c, block + i * MYO_WIDTH + c, run, config->stride * MYO_WIDTH);
        i += run * config->stride;
        if ((guard->filled += run) == config->block)
            guard_judge(config, guard);
    }
    guard->skip = i - n;
}

#endif
