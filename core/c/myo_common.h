/* What every myoedge C file shares. The code is C99 with no heap, no float and no global state. */
#ifndef MYO_COMMON_H
#define MYO_COMMON_H

#include <stddef.h>
#include <stdint.h>

/* C99 leaves the right shift of a negative number to the compiler. Ours must keep the sign. */
typedef char myo_shift_is_arithmetic[(-2 >> 1) == -1 ? 1 : -1];

/* Samples are counts of 24 bits. Larger ones are clamped. */
#define MYO_COUNT_MAX INT32_C(8388607)
#define MYO_COUNT_MIN (-MYO_COUNT_MAX - 1)

#define MYO_MAX_CHANNELS 256

#ifdef __cplusplus
#define MYO_RESTRICT
#elif defined(_MSC_VER)
#define MYO_RESTRICT __restrict /* It knows the keyword only in its C11 mode. */
#else
#define MYO_RESTRICT restrict
#endif

/* Precedes each prototype. An export makes it `static inline`, so that its settings fold into the code and
 * two exports can be linked together. */
#ifndef MYO_API
#define MYO_API
#endif

/* Marks the functions that take most of a decision's time. A host build may use it to ask for vector code. */
#ifndef MYO_HOT
#define MYO_HOT
#endif

/* Evaluates an expression that loops over `n` channels. A host build may make a copy of it for each usual `n`. */
#ifndef MYO_SIZED
#define MYO_SIZED(n, ...) __VA_ARGS__
#endif

/* Precedes a loop over settings. Where those are constants, as in an export, unrolling it folds them in. */
#ifndef MYO_UNROLLED
#define MYO_UNROLLED
#endif

static inline int myo_within(int32_t x, int32_t low, int32_t high)
{
    return x >= low && x <= high;
}

/* The cases for Cortex-M below save instructions and give the same bits. Define MYO_PORTABLE for plain C. */
#if defined(__GNUC__) && defined(__thumb__) && defined(__OPTIMIZE__) && !defined(MYO_PORTABLE)
#define MYO_THUMB 1
#endif

/* MYO_ONCE takes the place of `static inline`. A microcontroller then has one copy of the function, and its stack
 * holds the function's arrays only while it runs. MYO_SMALL asks for small code in place of fast code there. */
#ifdef MYO_THUMB
#define MYO_ONCE static __attribute__((noinline, unused))
#define MYO_SMALL __attribute__((cold))
#else
#define MYO_ONCE static inline
#define MYO_SMALL
#endif

static inline int32_t myo_clamp(int32_t x, int32_t low, int32_t high)
{
#if defined(MYO_THUMB) && defined(__thumb2__)
#ifndef __ARM_FEATURE_MVE /* Assembly would keep a loop over channels from becoming vector code. */
    if (__builtin_constant_p(high) && high == MYO_COUNT_MAX && low == MYO_COUNT_MIN) {
        __asm__("ssat %0, #24, %0" : "+r"(x));
        return x;
    }
#endif
    if (__builtin_constant_p(high) && high == INT16_MAX && __builtin_constant_p(low) && low == 0) {
        __asm__("usat %0, #15, %0" : "+r"(x));
        return x;
    }
    if (__builtin_constant_p(high) && high == INT8_MAX && low == INT8_MIN) {
        __asm__("ssat %0, #8, %0" : "+r"(x));
        return x;
    }
#endif
    x = x < low ? low : x;
    return x > high ? high : x;
}

static inline int32_t myo_clamp64(int64_t x, int32_t low, int32_t high)
{
#ifdef MYO_THUMB
    const int32_t word = (int32_t)x, upper = (int32_t)(x >> 32);
    if (__builtin_expect(upper != word >> 31, 0))
        return upper < 0 ? low : high;
    if (high == INT8_MAX || __builtin_expect(!myo_within(word, low, high), 0))
        return myo_clamp(word, low, high);
    return word;
#else
    x = x < low ? low : x;
    return (int32_t)(x > high ? high : x);
#endif
}

/* sum + a * b. */
static inline int64_t myo_add_product(int64_t sum, int32_t a, int32_t b)
{
#ifdef MYO_THUMB
    uint32_t low = (uint32_t)sum, high = (uint32_t)((uint64_t)sum >> 32);
#ifdef __thumb2__
    __asm__("smlal %0, %1, %2, %3" : "+r"(low), "+r"(high) : "r"(a), "r"(b));
#else
    /* A Cortex-M0 multiplies to 32 bits only, and its library call for more takes twice as long as this. */
    uint32_t t, u, v;
    __asm__(".syntax unified\n"
            "uxth %[t], %[a]\n asrs %[a], %[a], #16\n uxth %[u], %[b]\n asrs %[b], %[b], #16\n movs %[v], %[t]\n"
            "muls %[v], %[u]\n muls %[t], %[b]\n muls %[u], %[a]\n muls %[a], %[b]\n"
            "adds %[low], %[v]\n adcs %[high], %[a]\n"
            "lsls %[v], %[t], #16\n asrs %[t], %[t], #16\n adds %[low], %[v]\n adcs %[high], %[t]\n"
            "lsls %[v], %[u], #16\n asrs %[u], %[u], #16\n adds %[low], %[v]\n adcs %[high], %[u]"
            : [low] "+l"(low), [high] "+l"(high), [a] "+l"(a), [b] "+l"(b), [t] "=&l"(t), [u] "=&l"(u), [v] "=&l"(v)
            :
            : "cc");
#endif
    return (int64_t)((uint64_t)high << 32 | low);
#else
    return sum + (int64_t)a * b;
#endif
}

#endif
