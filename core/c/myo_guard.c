#include "myo_guard.h"

#include <string.h>

/* The memory's rows, each with a word for every channel. Those from GUARD_STEP on start afresh each block. */
enum {
    GUARD_FOUND, GUARD_LAST, GUARD_LEVEL, GUARD_ENTRY, GUARD_SCORE, GUARD_PEAK, GUARD_RISE, GUARD_DRIFT, GUARD_SKEW,
    GUARD_STEP, GUARD_DIP, GUARD_SUM, GUARD_POWER, GUARD_WAVE
};

#define GUARD_BAD_BLOCK 64 /* What a bad block adds to a channel's score. A clipped one adds 1. */
#define GUARD_TRIP (4 * GUARD_BAD_BLOCK)
#define GUARD_PULSED 440 /* The least imbalance that means pulses. 1024 is all samples on one side of the mean. */
#define GUARD_SWING 4095 /* So that a block's squares fit in 31 bits. */

int myo_guard_valid(const myo_guard_config *config)
{
    return myo_within(config->channels, 0, MYO_MAX_CHANNELS) && myo_within(config->stride, 1, 1024)
           && myo_within(config->block, 1, MYO_GUARD_MAX_BLOCK) && myo_within(config->shift, 0, 24)
           && myo_within(config->envelope.blocks, 0, INT16_MAX) && myo_within(config->envelope.slowing, 0, INT16_MAX);
}

void myo_guard_reset(const myo_guard_config *config, myo_guard *guard, int32_t *memory)
{
    memset(memory, 0, MYO_GUARD_WORDS(config->channels) * sizeof *memory);
    guard->memory = memory;
    guard->skip = guard->channel = guard->humming = 0;
    guard->ignored = guard->mains = guard->tonal = guard->pulsed = 0;
    guard->filled = -1;
    guard->verdict = MYO_SIGNAL_GOOD;
}

/* Each row is a separate restrict pointer, so that the compiler knows that they do not overlap. */
static inline void guard_measure(int32_t n, const int32_t *counts, int32_t *MYO_RESTRICT last,
                                 int32_t *MYO_RESTRICT step, int32_t *MYO_RESTRICT sum)
{
    for (int32_t c = 0; c < n; c++) {
        const int32_t x = myo_clamp(counts[c], MYO_COUNT_MIN, MYO_COUNT_MAX);
        const int32_t change = x < last[c] ? last[c] - x : x - last[c];
        step[c] = change > step[c] ? change : step[c];
        sum[c] += x;
        last[c] = x;
    }
}

static inline void guard_follow(int32_t n, const int32_t *last, int32_t *MYO_RESTRICT peak, int32_t *MYO_RESTRICT dip)
{
    for (int32_t c = 0; c < n; c++) {
        const int32_t below = peak[c] - last[c];
        peak[c] = below < 0 ? last[c] : peak[c];
        dip[c] = below > dip[c] ? below : dip[c];
    }
}

static inline void guard_correlate(int32_t n, int32_t shift, const int8_t *wave, const int32_t *last,
                                   const int32_t *level, int32_t *MYO_RESTRICT power, int32_t *MYO_RESTRICT a,
                                   int32_t *MYO_RESTRICT b, int32_t *MYO_RESTRICT p, int32_t *MYO_RESTRICT q)
{
    const int32_t wave_a = wave[0], wave_b = wave[1], wave_p = wave[2], wave_q = wave[3];
    for (int32_t c = 0; c < n; c++) {
        const int32_t swing = myo_clamp((last[c] - level[c]) >> shift, -GUARD_SWING, GUARD_SWING);
        power[c] += swing * swing;
        a[c] += swing * wave_a;
        b[c] += swing * wave_b;
        p[c] += swing * wave_p;
        q[c] += swing * wave_q;
    }
}

/* Adds 256 for each sample above the last block's level, and subtracts 256 for each below it. */
static inline void guard_count_sides(int32_t n, const int32_t *last, const int32_t *level, int32_t *MYO_RESTRICT skew)
{
    for (int32_t c = 0; c < n; c++)
        skew[c] += 256 * (((last[c] - level[c]) >> 31) - ((level[c] - last[c]) >> 31));
}

/* EMG is as often above its mean as below it. Brief pulses leave nearly all samples on one side. */
static int guard_is_pulsed(int32_t *own, int32_t n, int32_t block, int32_t level)
{
    const int32_t skew = own[GUARD_SKEW * n], change = level - own[GUARD_LEVEL * n];
    /* `skew` is a leaky sum over about four blocks. A drift is one-sided too, but it also moves the level. */
    const int drifts = 4 * (change < 0 ? -change : change) > own[GUARD_STEP * n];
    own[GUARD_SKEW * n] = drifts ? 0 : skew - skew / 4;
    return !drifts && (skew < 0 ? -skew : skew) > GUARD_PULSED * block;
}

/* The power of the stronger mains frequency in a block, times the square of MYO_GUARD_WAVE_NORM. */
static int64_t guard_tone(const int32_t *wave, int32_t n)
{
    const int64_t at_50 = (int64_t)wave[0] * wave[0] + (int64_t)wave[n] * wave[n];
    const int64_t at_60 = (int64_t)wave[2 * n] * wave[2 * n] + (int64_t)wave[3 * n] * wave[3 * n];
    return at_50 > at_60 ? at_50 : at_60;
}

static inline int guard_holds(int64_t tone, int32_t sixteenths, int32_t power)
{
    return tone >= (int64_t)power * (MYO_GUARD_WAVE_NORM * MYO_GUARD_WAVE_NORM / 16 * sixteenths);
}

/* Whether the envelope of the channel at `own`, whose block has this level, is noisy or has drifted. */
static int32_t guard_judge_envelope(const myo_guard_envelope *limits, int32_t *own, int32_t n, int32_t level)
{
    const int32_t dip = own[GUARD_DIP * n], rise = level - own[GUARD_LEVEL * n], before = own[GUARD_RISE * n];
    int32_t drift = own[GUARD_DRIFT * n];
    /* GUARD_RISE is 0 unless the rise began steeply. */
    own[GUARD_RISE * n] = rise > 0 && (before || 4 * rise >= limits->high) ? rise : 0;
    if (dip * (drift < limits->blocks ? 64 : 8) > level) {
        own[GUARD_PEAK * n] = own[GUARD_LAST * n];
        own[GUARD_DRIFT * n] = 0;
        own[GUARD_RISE * n] = 4 * rise >= limits->high ? own[GUARD_RISE * n] : 0;
        return dip > limits->rough && dip > level ? MYO_SIGNAL_NOISY : MYO_SIGNAL_GOOD;
    }
    if (level >= limits->high && own[GUARD_STEP * n] && drift < limits->blocks)
        own[GUARD_DRIFT * n] = drift += rise > 0 && 8 * rise <= 7 * before ? limits->slowing : 1;
    return drift < limits->blocks ? MYO_SIGNAL_GOOD : MYO_SIGNAL_RAIL;
}

static int guard_others_rest(const myo_guard_config *config, const myo_guard *guard, int32_t channel)
{
    const int32_t *sums = guard->memory + GUARD_SUM * config->channels;
    for (int32_t c = 0; c < config->channels; c++)
        if (c != channel && sums[c] / config->block > config->limits[c].rest)
            return 0;
    return 1;
}

static void guard_judge(const myo_guard_config *config, myo_guard *guard)
{
    const int32_t n = config->channels;
    guard->verdict = MYO_SIGNAL_GOOD;
    guard->humming = 0;
    guard->mains = guard->tonal = guard->pulsed = 0;
    for (int32_t c = 0; c < n; c++) {
        const myo_guard_limits *limits = &config->limits[c];
        int32_t *own = guard->memory + c;
        const int32_t level = own[GUARD_SUM * n] / config->block, power = own[GUARD_POWER * n];
        const uint32_t bit = c < MYO_MASK_CHANNELS ? UINT32_C(1) << c : 0;
        int32_t found = MYO_SIGNAL_GOOD, weight = GUARD_BAD_BLOCK;
        if (config->envelope.blocks && limits->still >= 0)
            found = guard_judge_envelope(&config->envelope, own, n, level);
        if (config->waves && guard_is_pulsed(own, n, config->block, level))
            guard->pulsed |= bit;
        own[GUARD_LEVEL * n] = level;
        if (found) {
            weight *= found == MYO_SIGNAL_RAIL ? 2 : 1; /* Detecting a drift has already taken some blocks. */
        } else if (!myo_within(level, limits->low, limits->high)) {
            found = MYO_SIGNAL_RAIL;
        } else if (own[GUARD_STEP * n] > limits->still) {
            own[GUARD_ENTRY * n] = own[GUARD_STEP * n];
            const int64_t tone = config->waves ? guard_tone(own + GUARD_WAVE * n, n) : 0;
            guard->tonal |= config->waves && guard_holds(tone, 14, power) ? bit : 0;
            /* Even hum that is clipped to a square wave has 13/16 of its power at the mains frequency. */
            const int mains = config->waves && guard_holds(tone, 11, power);
            guard->mains |= mains ? bit : 0;
            if (mains && power >= limits->hum) {
                found = MYO_SIGNAL_MAINS;
                guard->humming |= !(guard->ignored & bit);
            }
        } else if (level >= limits->clip) {
            /* A real contraction takes an envelope to its rail gradually, and usually raises other channels too. */
            const int alone = config->together && guard_others_rest(config, guard, c);
            found = MYO_SIGNAL_RAIL;
            weight = alone || 2 * own[GUARD_ENTRY * n] >= level ? GUARD_BAD_BLOCK : 1;
        } else if (level > limits->rest) {
            found = MYO_SIGNAL_FLAT;
        }
        const int32_t score = found ? myo_clamp(own[GUARD_SCORE * n] + weight, 0, GUARD_TRIP) : 0;
        const int suspect = score >= GUARD_TRIP / 2 && weight > 1;
        own[GUARD_SCORE * n] = score;
        own[GUARD_FOUND * n] = suspect || score == GUARD_TRIP ? found : 0;
        if (guard->ignored & bit)
            continue;
        if (score == GUARD_TRIP && guard->verdict <= MYO_SIGNAL_SUSPECT) {
            guard->verdict = found;
            guard->channel = c;
        } else if (suspect && guard->verdict == MYO_SIGNAL_GOOD) {
            guard->verdict = MYO_SIGNAL_SUSPECT;
        }
    }
    memset(guard->memory + GUARD_STEP * n, 0, (MYO_GUARD_WORDS(n) - (size_t)(GUARD_STEP * n)) * sizeof(int32_t));
    guard->filled = 0;
}

static inline void guard_begin(const myo_guard_config *config, myo_guard *guard, const int32_t *counts)
{
    int32_t *last = guard->memory + GUARD_LAST * config->channels, *level = guard->memory + GUARD_LEVEL * config->channels;
    for (int32_t c = 0; c < config->channels; c++)
        last[c] = level[c] = myo_clamp(counts[c], MYO_COUNT_MIN, MYO_COUNT_MAX);
    guard->filled = 0;
}

static inline void guard_add(const myo_guard_config *config, const myo_guard *guard, const int32_t *counts,
                             int32_t channels)
{
    int32_t *const rows = guard->memory, *const last = rows + GUARD_LAST * channels;
    int32_t *const level = rows + GUARD_LEVEL * channels, *const wave = rows + GUARD_WAVE * channels;
    guard_measure(channels, counts, last, rows + GUARD_STEP * channels, rows + GUARD_SUM * channels);
    if (config->envelope.blocks)
        guard_follow(channels, last, rows + GUARD_PEAK * channels, rows + GUARD_DIP * channels);
    if (config->waves) {
        guard_count_sides(channels, last, level, rows + GUARD_SKEW * channels);
        guard_correlate(channels, config->shift, config->waves + MYO_GUARD_WAVES * guard->filled, last, level,
                        rows + GUARD_POWER * channels, wave, wave + channels, wave + 2 * channels, wave + 3 * channels);
    }
}

MYO_HOT void myo_guard_push(const myo_guard_config *config, myo_guard *guard, const int32_t *samples, size_t n,
                            size_t width)
{
    const int32_t channels = config->channels;
    size_t i = (size_t)guard->skip;
    for (; i < n; i += (size_t)config->stride) {
        const int32_t *counts = samples + i * width;
        if (guard->filled < 0)
            guard_begin(config, guard, counts);
        MYO_SIZED(channels, guard_add(config, guard, counts, channels));
        if (++guard->filled == config->block)
            guard_judge(config, guard);
    }
    guard->skip = (int32_t)(i - n);
}
