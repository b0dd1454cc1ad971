/* The portable C, built as one unit. On x86-64 Linux the hot functions get a copy for each vector width. */
#include <stdint.h> /* No header of ours may come before MYO_HOT is set. */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(MYO_HOT)
#define MYO_HOT __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
/* The branches look alike, but in the first two the compiler knows `n`. */
#define MYO_SIZED(n, ...) (n == 16 ? (void)(__VA_ARGS__) : n == 8 ? (void)(__VA_ARGS__) : (void)(__VA_ARGS__))
#include "front_avx2.h"
#endif

#include "../c/myo_classify.c"
#include "../c/myo_control.c"
#include "../c/myo_direct.c"
#include "../c/myo_electrodes.c"
#include "../c/myo_filter.c"
#include "../c/myo_front.c"
#include "../c/myo_grip.c"
#include "../c/myo_guard.c"
#include "../c/myo_regress.c"
#include "../c/myo_supervisor.c"
#include "../c/myo_transform.c"
#include "decoder_kinds.h"

#define DECODER(name) \
    {#name, sizeof(myo_##name##_config), sizeof(myo_##name##_state), myo_##name##_valid, myo_##name##_decode}

const DecoderKind decoder_kinds[] = {DECODER(classify), DECODER(direct), DECODER(regress), {0}};
