/* Drives the guards and grip control with extreme settings and inputs, for the sanitizers to watch. */
#include <stdlib.h>

#include "myo_electrodes.c"
#include "myo_filter.c"
#include "myo_front.c"
#include "myo_grip.c"
#include "myo_guard.c"
#include "myo_supervisor.c"

static int32_t within(int32_t low, int32_t high)
{
    const int pick = rand() % 4;
    return pick == 0 ? low : pick == 1 ? high : (int32_t)(low + rand() % ((int64_t)high - low + 1));
}

static int32_t any(void)
{
    return within(INT32_MIN, INT32_MAX);
}

static int try_guard(void)
{
    myo_guard_limits limits[3];
    int8_t waves[MYO_GUARD_WAVES * MYO_GUARD_MAX_BLOCK];
    int32_t memory[MYO_GUARD_WORDS(3)], samples[4 * 100];
    for (int i = 0; i < 3; i++)
        limits[i] = (myo_guard_limits){any(), any(), any(), any(), any(), any()};
    for (size_t i = 0; i < sizeof waves; i++)
        waves[i] = (int8_t)within(INT8_MIN, INT8_MAX);
    const myo_guard_config config = {
        3, within(1, 3), within(1, MYO_GUARD_MAX_BLOCK), within(0, 24), within(0, 1), limits, waves,
        {any(), within(0, INT16_MAX), within(0, INT16_MAX), any()}};
    myo_guard guard;
    myo_guard_reset(&config, &guard, memory);
    for (int round = 0; round < 10; round++) {
        const int32_t stuck = any(), noisy = rand() % 2;
        for (int i = 0; i < 4 * 100; i++)
            samples[i] = noisy ? any() : stuck;
        myo_guard_push(&config, &guard, samples, (size_t)within(0, 100), 4);
    }
    return myo_guard_valid(&config);
}

static int try_electrodes(void)
{
    enum { N = 5, SUMS = 6, BINS = 6, STEP = 4 };
    static const myo_row row = {0, 1, 0};
    static const myo_scale scales[N];
    const int32_t floor = within(0, INT32_MAX / BINS);
    const myo_term terms[] = {{0, 0, 0, 0, floor}, {-1, 1, 0, 0, floor}, {1, 0, 1, 0, floor}, {-1, 0, 1, 0, floor}};
    const myo_front_config front_config = {{N, 0, NULL}, 0, STEP, 2, 2, BINS, 0, 4, 0, 1, terms, &row, scales};
    myo_electrode_limits limits[N];
    myo_guard_limits guard_limits[N];
    int16_t weights[N * SUMS * N];
    for (int c = 0; c < N; c++) {
        limits[c] = (myo_electrode_limits){any(), any(), within(INT16_MIN, INT16_MAX), within(INT16_MIN, INT16_MAX),
                                           within(INT16_MIN, INT16_MAX), within(INT16_MIN, INT16_MAX)};
        guard_limits[c] = (myo_guard_limits){INT32_MIN, within(0, INT32_MAX), 0, any(), any(), any()};
    }
    for (int i = 0; i < N * SUMS * N; i++)
        weights[i] = (int16_t)within(INT16_MIN, INT16_MAX);
    const myo_guard_config guard_config = {N, 1, STEP, 0, 0, guard_limits, NULL, {0, 0, 0, 0}};
    const myo_electrodes_config config = {N, within(0, N - 1), within(1, 10000), within(0, 16), within(0, 3),
                                          within(0, 2), {any(), any()}, rand() % 2 ? limits : NULL, weights};
    int32_t front_memory[MYO_FRONT_WORDS(N, 0, 0, 4, BINS)], guard_memory[MYO_GUARD_WORDS(N)];
    int32_t memory[MYO_ELECTRODES_WORDS(N)], samples[N * STEP];
    myo_front front;
    myo_guard guard;
    myo_electrodes electrodes;
    myo_front_reset(&front_config, &front, front_memory);
    myo_guard_reset(&guard_config, &guard, guard_memory);
    myo_electrodes_reset(&config, &electrodes, memory);
    for (int round = 0, flat = rand(), due; round < 30; round++) {
        for (int i = 0; i < N * STEP; i++)
            samples[i] = flat % (N + 1) == i % N ? 0 : any();
        myo_front_push(&front_config, &front, samples, STEP, &due);
        myo_guard_push(&guard_config, &guard, samples, STEP, N);
        myo_electrodes_step(&config, &electrodes, &front_config, &front, &guard);
        if (!due || electrodes_count(electrodes.ignored) > config.most_ignored)
            return 0;
    }
    return myo_front_valid(&front_config) && myo_electrodes_valid(&config, &front_config);
}

static int try_grip(void)
{
    uint16_t poses[2 * 2 * MYO_MAX_JOINTS];
    int32_t opened[MYO_MAX_JOINTS];
    myo_action actions[4];
    for (int i = 0; i < 4 * MYO_MAX_JOINTS; i++)
        opened[i / 4] = poses[i] = (uint16_t)within(0, MYO_UNIT);
    for (int i = 0; i < 4; i++)
        actions[i] = (myo_action){i + 1, within(0, MYO_DO_WRIST_EXTEND), within(0, 1)};
    const int32_t fingers = within(1, MYO_MAX_JOINTS - 2), rotates = within(0, 1), flexes = within(0, 1);
    const myo_tie tie = {within(0, MYO_MAX_TARGETS - 1), within(0, fingers + rotates + flexes - 1), within(0, 1),
                         within(0, MYO_UNIT), within(-4096, 4096), within(0, MYO_UNIT / 2), within(100, 20000)};
    const myo_grip_config config = {
        fingers, 2, 4, within(1, 2), 0, within(0, 1), within(100, 20000), within(0, MYO_UNIT),
        within(1, 20000), within(1, 20000), within(0, MYO_UNIT), within(0, 20000), actions, poses, opened,
        rotates * fingers, flexes * (fingers + rotates), within(100, 20000), within(1, INT32_MAX),
        {within(0, 1), within(0, 20000), within(1, 20000)}, within(0, 20000), rand() % 2, &tie};
    myo_grip grip;
    myo_grip_reset(&config, &grip);
    for (int round = 0; round < 300; round++) {
        myo_intent intent = {.gesture = within(0, 5), .speed = any(), .state = rand() % 9 ? MYO_OK : MYO_STALLED,
                             .ran = 1, .raw = within(0, 1), .stops = within(0, 2), .n_targets = any()};
        intent.targets[tie.target] = (uint16_t)within(0, UINT16_MAX);
        if (rand() % 20 == 0)
            myo_grip_intend(&config, &grip, &intent, any());
        if (rand() % 200 == 0)
            myo_grip_release(&config, &grip, rand() % 2);
        if (rand() % 50 == 0)
            myo_interlock_lock(&grip.interlock, rand() % 4 == 0);
        grip.position[rand() % MYO_MAX_JOINTS] = any();
        myo_grip_step(&config, &grip, any(), rand() % 2);
    }
    return myo_grip_valid(&config);
}

int main(void)
{
    for (int i = 0; i < 1000; i++)
        if (!try_guard() || (i % 4 == 0 && !try_electrodes()) || !try_grip())
            return 1;
    return 0;
}
