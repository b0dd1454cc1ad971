#include "myo_electrodes.h"

#include <string.h>

#include "myo_vector.h"

/* The memory's rows, each with a word for every channel. A pair of neighbours goes by the first of the two. */
enum { ROW_SCORE, ROW_CAUSE, ROW_LEVEL, ROW_AMPLITUDE, ROW_LENGTH, ROW_SUM, ROW_DIFFERENCE, ROW_CORRELATION };

#define WATCHED (MYO_CHANNELS < MYO_MASK_CHANNELS ? MYO_CHANNELS : MYO_MASK_CHANNELS) /* At most. */
#define DOUBLING (1 << MYO_LOG_BITS)
/* Doubt is how far a channel is past a limit, as a difference of levels. */
#define DOUBT_SERIOUS DOUBLING
#define DOUBT_OF_GUARD (7 * DOUBLING / 4)
/* Each millisecond adds up to 64 to the score of a doubtful channel, and takes 1 from that of a sound one. */
#define SCORE_BAD (64 * 200)
#define SCORE_RECOVERY 4 /* What it takes from an ignored channel's, which is then back after 2.4 s. */
#define SCORE_BACK (SCORE_BAD / 4)
#define NOTICE_MS 200
#define DISTURBED_MS 200
#define SETTLE_MS 100

int myo_electrodes_valid(const myo_electrodes_config *config, const myo_front_config *front_config)
{
    if (!config->channels)
        return 1;
    for (int32_t c = 0; config->limits && c < config->channels; c++) {
        const myo_electrode_limits *limits = &config->limits[c];
        if (!myo_within(limits->alone, INT16_MIN, INT16_MAX) || !myo_within(limits->silent, INT16_MIN, INT16_MAX)
            || !myo_within(limits->slow, INT16_MIN, INT16_MAX) || !myo_within(limits->slower, INT16_MIN, INT16_MAX))
            return 0;
    }
    return config->channels == front_config->filter.channels && config->channels <= MYO_MASK_CHANNELS
           && myo_within(config->most_ignored, 0, config->channels - 1) && myo_within(config->step_ms, 1, 10000)
           && myo_within(config->smoothing, 0, 16) && myo_within(config->length_term, 0, front_config->n_terms - 1)
           && (!config->sum_term || myo_within(config->sum_term, 1, front_config->n_terms - 2))
           && front_config->history_bins >= 3 * front_config->bins_per_step && config->weights;
}

void myo_electrodes_reset(const myo_electrodes_config *config, myo_electrodes *electrodes, int32_t *memory)
{
    memset(electrodes, 0, sizeof *electrodes);
    const size_t words = config->limits ? MYO_ELECTRODES_WORDS(config->channels) : MYO_ENVELOPES_WORDS(config->channels);
    memset(memory, 0, words * sizeof *memory);
    electrodes->memory = memory;
}

static inline int32_t electrodes_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static inline int32_t electrodes_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

static inline int32_t electrodes_size(int32_t a)
{
    return a < 0 ? -a : a;
}

static int32_t electrodes_count(uint32_t channels)
{
    int32_t count = 0;
    for (; channels; channels &= channels - 1)
        count++;
    return count;
}

/* The inverse of myo_log2, within 0.4%. */
static uint32_t electrodes_exp2(int32_t level)
{
    const uint32_t bounded = (uint32_t)myo_clamp(level, 0, 30 * DOUBLING), f = bounded % DOUBLING;
    const uint32_t mantissa = DOUBLING + f - (f * (DOUBLING - f) * 352 >> 20);
    return mantissa << 20 >> (30 - bounded / DOUBLING);
}

static inline uint32_t electrodes_floor(const myo_front_config *config, int32_t term)
{
    return (uint32_t)config->terms[term].floor * (uint32_t)config->bins_per_step;
}

/* Every channel's level of a term, `age` steps ago. */
MYO_ONCE void electrodes_levels(const myo_front_config *config, const myo_front *front, int32_t age, int32_t term,
                                int32_t *levels)
{
    const int32_t n = config->filter.channels, bins = config->bins_per_step;
    myo_span_logs(levels, myo_front_sums(config, front, age * bins) + term * n,
                  myo_front_sums(config, front, (age + 1) * bins) + term * n, INT32_MAX, electrodes_floor(config, term), n);
}

static const int16_t *electrodes_weights(const myo_electrodes_config *config, const myo_front_config *front_config,
                                         int32_t channel)
{
    int32_t sums = 0;
    MYO_UNROLLED
    for (int32_t t = 0; t < front_config->n_terms; t++)
        sums += front_config->terms[t].neighbour ? 2 : 1;
    return config->weights + channel * sums * config->channels;
}

static inline int32_t electrodes_estimate(int32_t n, const int16_t *weights, const int32_t *levels, int32_t channel)
{
    int32_t level = weights[channel] - (weights[channel] * levels[channel] >> MYO_WEIGHT_BITS);
    for (int32_t c = 0; c < n; c++)
        level += weights[c] * levels[c] >> MYO_WEIGHT_BITS;
    return myo_clamp(level, 0, INT16_MAX);
}

/* Fills the row of amplitude levels. Those of `unknown` channels are the last step's, for want of better. */
static int32_t *electrodes_known(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                 const myo_front_config *front_config, const myo_front *front, const int32_t *heard,
                                 uint32_t unknown)
{
    int32_t *levels = electrodes->memory + ROW_LEVEL * config->channels;
    if (unknown)
        electrodes_levels(front_config, front, 1, 0, levels);
    for (int32_t c = 0; c < config->channels; c++)
        if (!(unknown >> c & 1))
            levels[c] = heard[c];
    return levels;
}

/* The correlation of each pair of neighbours, up to DOUBLING, from the amplitudes of their sum, their difference
 * and each. `sums` has the four rows from ROW_AMPLITUDE on. */
MYO_ONCE void electrodes_correlate(const myo_electrodes_config *config, const int32_t *MYO_RESTRICT sums,
                                   int32_t *MYO_RESTRICT pairs)
{
    const int32_t n = config->channels, *sum = sums + (ROW_SUM - ROW_AMPLITUDE) * n, *difference = sum + n;
    uint32_t sizes[3 * WATCHED];
    int32_t logs[3 * WATCHED + 1], c = 0;
    do {
        sizes[c] = (uint32_t)electrodes_size(sum[c] - difference[c]);
        sizes[n + c] = (uint32_t)sum[c] + (uint32_t)difference[c];
        sizes[2 * n + c] = (uint32_t)sums[c];
    } while (++c < n);
    myo_logs(logs, sizes, 3 * n);
    logs[3 * n] = logs[2 * n];
    for (c = 0; c < n; c++) {
        const int32_t level = logs[c] + logs[n + c] - logs[2 * n + c] - logs[2 * n + c + 1] + (MYO_LOG_BITS - 2) * DOUBLING;
        const int32_t size = (int32_t)electrodes_exp2(electrodes_min(level, MYO_LOG_BITS * DOUBLING));
        pairs[c] = size * myo_clamp(sum[c] - difference[c], -1, 1);
    }
}

static inline int electrodes_averaged(const myo_electrodes_config *config, const myo_electrodes *electrodes)
{
    return electrodes->steps >> config->smoothing != 0;
}

/* Notes a term's sums over the step, and moves their means towards them. */
static inline void electrodes_follow(int32_t n, const uint32_t *newer, const uint32_t *older, int32_t smoothing,
                                     int32_t *MYO_RESTRICT sums, int32_t *MYO_RESTRICT means)
{
    for (int32_t c = 0; c < n; c++) {
        sums[c] = (int32_t)((newer[c] - older[c]) & INT32_MAX);
        means[c] += (sums[c] - means[c]) >> smoothing;
    }
}

/* Brings the averages up to date. Returns whether all channels carry one and the same signal: a muscle reaches
 * only the electrodes near it. */
MYO_ONCE int electrodes_average(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                const myo_front_config *front_config, const myo_front *front)
{
    const int32_t n = config->channels, sum = config->sum_term;
    const int32_t terms[] = {0, config->length_term, sum, sum ? sum + 1 : 0};
    const uint32_t *newer = myo_front_sums(front_config, front, 0);
    const uint32_t *older = myo_front_sums(front_config, front, front_config->bins_per_step);
    int32_t *const means = electrodes->memory + ROW_AMPLITUDE * n, *const pairs = electrodes->memory + ROW_CORRELATION * n;
    int32_t sums[4 * WATCHED], latest[WATCHED], in_step = 0, on_average = 0;
    electrodes->steps += !electrodes_averaged(config, electrodes);
    for (int32_t i = 0; i < 4; i++)
        electrodes_follow(n, newer + terms[i] * n, older + terms[i] * n, config->smoothing, sums + i * n, means + i * n);
    if (sum) {
        electrodes_correlate(config, means, pairs);
        electrodes_correlate(config, sums, latest);
    }
    for (int32_t c = 0; sum && c < n; c++) {
        const int32_t next = c + 1 < n ? c + 1 : 0;
        if ((electrodes->ignored >> c | electrodes->ignored >> next) & 1) {
            /* Leaving it out would raise the mean, if it is the pair that is usually least alike. */
            in_step += DOUBLING / 2;
            on_average += DOUBLING / 2;
            continue;
        }
        on_average += electrodes_size(pairs[c]);
        in_step += electrodes_size(latest[c]);
    }
    on_average *= electrodes_averaged(config, electrodes);
    return in_step / n > config->common[0] || on_average / n > config->common[1];
}

/* Each channel's level of amplitude and of waveform length in the last step; then the same two on average. */
typedef struct {
    int32_t heard[WATCHED], length[WATCHED], means[2 * WATCHED];
} electrodes_reading;

/* The doubt about a channel of raw EMG, and its cause. There is none unless it is above 0. */
static int32_t electrodes_doubt(const myo_electrodes_config *config, const myo_electrodes *electrodes,
                                const myo_front_config *front_config, const electrodes_reading *reading,
                                const myo_guard *guard, int32_t c, int32_t *cause)
{
    const int32_t n = config->channels, before = c ? c - 1 : n - 1, next = c + 1 < n ? c + 1 : 0;
    const myo_electrode_limits *limits = &config->limits[c];
    const int32_t *levels = electrodes->memory + ROW_LEVEL * n, *pairs = electrodes->memory + ROW_CORRELATION * n;
    const int16_t *weights = electrodes_weights(config, front_config, c);
    const int32_t heard = reading->heard[c];
    const int tonal = guard->tonal >> c & 1;
    if (tonal && limits->hums)
        return 0;
    /* A notch may hide hum that is still there. */
    const int quiet = heard <= limits->quiet && !(tonal && (electrodes->ignored >> c & 1));
    /* A muscle under one electrode shows, in step, under the next ones. An electrode's own noise does not. */
    const uint32_t unsound = electrodes->ignored | electrodes->unsound;
    const int32_t shared = (pairs[unsound >> before & 1 ? c : before] + pairs[unsound >> next & 1 ? before : c]) / 2;
    const int32_t low = heard + limits->silent, high = heard - 3 * electrodes_size(shared) - limits->alone;
    const int32_t silent = electrodes_min(levels[before], levels[next]) - low;
    int32_t alone = high - (levels[before] + levels[next]) / 2;
    /* The estimate can only lessen a doubt, so it is seldom needed. */
    const int32_t estimate = (quiet ? silent : alone) > 0 ? electrodes_estimate(n, weights, levels, c) : 0;
    if (quiet) {
        *cause = MYO_SIGNAL_SILENT;
        return electrodes_min(silent, estimate - low);
    }
    alone = electrodes_min(alone, high - estimate);
    /* What is slow has little waveform length for its amplitude. */
    const int32_t slow = heard - reading->length[c] - limits->slow;
    const int32_t slower = reading->means[c] - reading->means[n + c] - limits->slower;
    const int swings = config->length_term && (slow > 0 || (slower > 0 && electrodes_averaged(config, electrodes)));
    if (alone > 0 && (guard->mains >> c & 1)) { /* As when it is off the skin. */
        *cause = MYO_SIGNAL_MAINS;
        return alone + DOUBT_OF_GUARD;
    }
    if (guard->pulsed >> c & 1) {
        *cause = MYO_SIGNAL_PULSED;
        return electrodes_max(alone, DOUBT_SERIOUS);
    }
    *cause = tonal ? MYO_SIGNAL_MAINS : swings ? MYO_SIGNAL_SWINGING : MYO_SIGNAL_NOISY;
    return electrodes_max(alone, tonal ? DOUBT_OF_GUARD : swings ? DOUBT_SERIOUS + 2 * electrodes_max(slow, 0) : 0);
}

/* An ignored channel is taken back once it has been seen to be sound. Only rest shows that noise has gone, and
 * only a contraction that a silent channel hears again. */
static void electrodes_recover(const myo_electrodes_config *config, myo_electrodes *electrodes, int32_t c,
                               int doubted, int loud)
{
    int32_t *score = electrodes->memory + ROW_SCORE * config->channels + c;
    const int32_t cause = electrodes->memory[ROW_CAUSE * config->channels + c];
    if (doubted)
        *score = SCORE_BAD;
    else if (cause == MYO_SIGNAL_FLAT || loud == (cause == MYO_SIGNAL_SILENT))
        *score -= SCORE_RECOVERY * config->step_ms;
    if (*score <= SCORE_BACK)
        electrodes->ignored &= ~(UINT32_C(1) << c);
}

typedef struct {
    uint32_t doubtful, serious, bad; /* Of the channels that are not ignored. */
    uint32_t outside;                /* Those whose cause seldom keeps to one electrode. */
} electrodes_findings;

MYO_ONCE electrodes_findings electrodes_judge(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                              const myo_front_config *front_config, const myo_front *front,
                                              const myo_guard *guard)
{
    const int32_t n = config->channels;
    electrodes_findings found = {0, 0, 0, 0};
    electrodes_reading reading;
    if (config->limits) {
        electrodes_levels(front_config, front, 0, 0, reading.heard);
        electrodes_levels(front_config, front, 0, config->length_term, reading.length);
        myo_logs(reading.means, (const uint32_t *)electrodes->memory + ROW_AMPLITUDE * n, 2 * n);
        /* So that one bad channel does not make its neighbours look odd. */
        const uint32_t unknown = electrodes->ignored | electrodes->unsound;
        int32_t *levels = electrodes_known(config, electrodes, front_config, front, reading.heard, unknown);
        for (int32_t c = 0; unknown && c < n; c++)
            if (unknown >> c & 1)
                levels[c] = electrodes_estimate(n, electrodes_weights(config, front_config, c), levels, c);
    }
    for (int32_t c = 0; c < n; c++) {
        const uint32_t bit = UINT32_C(1) << c;
        int32_t *score = electrodes->memory + ROW_SCORE * n + c, cause = myo_guard_found(guard, c);
        int32_t doubt = 0, own_cause = 0;
        if (config->limits)
            doubt = electrodes_doubt(config, electrodes, front_config, &reading, guard, c, &own_cause);
        doubt = electrodes_max(doubt, cause ? DOUBT_OF_GUARD : 0);
        cause = cause ? cause : own_cause;
        const int loud = config->limits && reading.heard[c] > config->limits[c].quiet;
        if (electrodes->ignored & bit) {
            electrodes_recover(config, electrodes, c, doubt > 0, loud);
        } else if (doubt <= 0) { /* A contraction hides a fault, so it counts for less. */
            *score -= electrodes_min(*score, loud ? (config->step_ms + 1) / 2 : config->step_ms);
        } else {
            doubt = electrodes_min(doubt, 4 * DOUBLING);
            const int32_t weight = electrodes->unsound & bit ? 2 : 1; /* A muscle's lone spike is over in a step. */
            const int32_t rate = electrodes_min(1 + weight * (4 * doubt + 8 * doubt * doubt / DOUBLING) / DOUBLING, 64);
            const int tripped = guard->verdict > MYO_SIGNAL_SUSPECT && guard->channel == c;
            *score = tripped ? SCORE_BAD : electrodes_min(*score + rate * config->step_ms, SCORE_BAD);
            electrodes->memory[ROW_CAUSE * n + c] = cause;
            found.doubtful |= bit;
            found.serious |= doubt >= DOUBT_SERIOUS || *score == SCORE_BAD ? bit : 0;
            found.outside |= cause == MYO_SIGNAL_SWINGING || cause == MYO_SIGNAL_PULSED ? bit : 0;
            found.bad |= *score == SCORE_BAD ? bit : 0;
        }
    }
    return found;
}

/* Replaces every sum that has one of `channels` in it. */
MYO_ONCE MYO_SMALL void electrodes_replace(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                           const myo_front_config *front_config, myo_front *front, uint32_t channels)
{
    const int32_t n = config->channels;
    int32_t heard[WATCHED];
    electrodes_levels(front_config, front, 0, 0, heard);
    int32_t *levels = electrodes_known(config, electrodes, front_config, front, heard, channels);
    for (int32_t c = 0; c < n; c++) {
        const int16_t *weights = electrodes_weights(config, front_config, c);
        for (int32_t t = 0; (channels >> c & 1) && t < front_config->n_terms; t++) {
            const int32_t neighbour = front_config->terms[t].neighbour;
            const uint32_t floor = electrodes_floor(front_config, t);
            for (int32_t side = 0; side <= (neighbour != 0); side++, weights += n) {
                const int32_t level = electrodes_estimate(n, weights, levels, c);
                const int32_t column = !side ? c : c < neighbour ? c - neighbour + n : c - neighbour;
                const uint32_t sum = electrodes_exp2(level);
                myo_front_set_step_sum(front_config, front, 1, t, column, sum > floor ? sum - floor : 0);
                levels[c] = t ? levels[c] : level;
            }
        }
    }
}

static void electrodes_name(const myo_electrodes_config *config, myo_electrodes *electrodes, uint32_t bad)
{
    for (electrodes->channel = 0; !(bad & 1); bad >>= 1)
        electrodes->channel++;
    electrodes->verdict = electrodes->memory[ROW_CAUSE * config->channels + electrodes->channel];
}

MYO_HOT void myo_electrodes_step(const myo_electrodes_config *config, myo_electrodes *electrodes,
                                 const myo_front_config *front_config, myo_front *front, myo_guard *guard)
{
    if (!config->channels)
        return;
    const int common = config->limits && electrodes_average(config, electrodes, front_config, front);
    const electrodes_findings found = electrodes_judge(config, electrodes, front_config, front, guard);
    const int32_t room = config->most_ignored - electrodes_count(electrodes->ignored);
    const int32_t serious = electrodes_count(found.serious);
    const int shared = common || electrodes_count(found.outside) > 1 || (serious > 1 && serious > room);
    const int disturbed = shared || serious > room;

    /* A disturbance that comes and goes adds up, and the longer it has lasted, the longer it is waited out. */
    const int32_t change = shared ? config->step_ms : -(config->step_ms + 7) / 8;
    electrodes->disturbed_ms = myo_clamp(electrodes->disturbed_ms + change, 0, DISTURBED_MS);
    electrodes->settle_ms = disturbed ? SETTLE_MS + electrodes->disturbed_ms
                                      : electrodes->settle_ms - electrodes_min(electrodes->settle_ms, config->step_ms);
    electrodes->notice_ms -= electrodes_min(electrodes->notice_ms, config->step_ms);
    electrodes->unsound = shared ? 0 : found.serious;
    if (shared) /* No one electrode is to blame. */
        for (int32_t c = 0; c < config->channels; c++)
            if (found.doubtful >> c & 1)
                electrodes->memory[ROW_SCORE * config->channels + c] = 0;

    if (found.bad && !shared) {
        electrodes_name(config, electrodes, found.bad);
        electrodes->ignored |= disturbed ? 0 : found.bad;
        electrodes->notice_ms = disturbed ? 0 : NOTICE_MS;
    } else if (electrodes->disturbed_ms == DISTURBED_MS) {
        electrodes->verdict = MYO_SIGNAL_DISTURBED;
    } else if (!electrodes->notice_ms) {
        electrodes->verdict = electrodes->settle_ms ? MYO_SIGNAL_SUSPECT : MYO_SIGNAL_GOOD;
    }
    guard->ignored = electrodes->ignored;

    const uint32_t replaced =
        electrodes->ignored | (electrodes_count(found.doubtful) <= room ? found.doubtful : found.serious);
    if (electrodes->settle_ms) /* It may have begun, unseen, in the step before. */
        myo_front_repeat_step(front_config, front, 2);
    else if (replaced)
        electrodes_replace(config, electrodes, front_config, front, replaced);
}
