/* Logarithms and dot products of short arrays, which is most of what the safeguards do. The cases for Cortex-M
 * give the bits of the plain C. */
#ifndef MYO_VECTOR_H
#define MYO_VECTOR_H

#include "myo_common.h"

#define MYO_LOG_BITS 10 /* Fraction bits of a logarithm. */

/* The most channels that an array on the stack must hold. An export defines it as its own number. */
#ifndef MYO_CHANNELS
#define MYO_CHANNELS MYO_MAX_CHANNELS
#endif

#if defined(MYO_THUMB) && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_UNALIGNED) && defined(__ARMEL__)
#define MYO_DSP 1
#if defined(__ARM_FEATURE_MVE) && !defined(__clang__)
#define MYO_MVE 1
#endif
#endif

/* log2(1 + f) is close to f + 0.3466 f (1 - f). This is that factor, Q15. */
#define MYO_LOG_BOW 11357

static inline int32_t myo_log(uint32_t x)
{
#ifdef __GNUC__
    const int32_t zeros = __builtin_clz(x | 1);
#else
    int32_t zeros = 0;
    while (!((x | 1) << zeros >> 31))
        zeros++;
#endif
    int32_t f = (int32_t)(x << zeros >> 16) & 0x7FFF;
#ifdef MYO_DSP
    int32_t bow;
    __asm__("sub %1, %3, %0, lsl #1\n mul %1, %1, %0\n smlawt %0, %2, %1, %0"
            : "+&r"(f), "=&r"(bow)
            : "r"(2 * MYO_LOG_BOW), "r"(0x10000));
#else
    f += ((f * (0x8000 - f)) >> 15) * MYO_LOG_BOW >> 15;
#endif
    return ((31 - zeros) << MYO_LOG_BITS) + (f >> (15 - MYO_LOG_BITS));
}

static inline void vector_logs(int32_t *MYO_RESTRICT logs, const uint32_t *newer, const uint32_t *older, int subtract,
                               uint32_t mask, uint32_t floor, int32_t n)
{
#ifdef MYO_MVE
    typedef uint32_t lanes __attribute__((vector_size(16)));
    const lanes masks = {mask, mask, mask, mask}, top = {31, 31, 31, 31}, one = {0x8000, 0x8000, 0x8000, 0x8000};
    __asm__ volatile("dlstp.32 lr, %[n]\n"
                     "1: vldrw.32 q0, [%[newer]], #16\n vldrw.32 q1, [%[older]], #16\n"
                     "vmla.s32 q0, q1, %[sign]\n vand q0, q0, %q[masks]\n vadd.i32 q0, q0, %[floor]\n"
                     "vclz.i32 q1, q0\n vshl.u32 q0, q0, q1\n vshr.u32 q0, q0, #16\n vbic.i32 q0, #0x8000\n"
                     "vsub.i32 q2, %q[one], q0\n vmul.i32 q2, q2, q0\n vshr.u32 q2, q2, #15\n"
                     "vqdmulh.s32 q2, q2, %[bow]\n vadd.i32 q0, q0, q2\n vshr.u32 q0, q0, #5\n"
                     "vqsub.u32 q1, %q[top], q1\n vsli.32 q0, q1, #10\n"
                     "vstrw.32 q0, [%[logs]], #16\n letp lr, 1b"
                     : [logs] "+&r"(logs), [newer] "+&r"(newer), [older] "+&r"(older)
                     : [n] "r"(n), [sign] "r"(-subtract), [floor] "r"(floor), [bow] "r"(MYO_LOG_BOW << 16),
                       [masks] "w"(masks), [top] "w"(top), [one] "w"(one)
                     : "q0", "q1", "q2", "lr", "memory");
#else
    const int32_t *end = logs + n;
    do
        *logs++ = myo_log(((*newer++ - (subtract ? *older++ : 0)) & mask) + floor);
    while (logs != end);
#endif
}

/* myo_log of 1 or more values. */
static inline void myo_logs(int32_t *logs, const uint32_t *values, int32_t n)
{
    vector_logs(logs, values, values, 0, UINT32_MAX, 0, n);
}

/* The same of ((newer - older) & mask) + floor. */
static inline void myo_span_logs(int32_t *logs, const uint32_t *newer, const uint32_t *older, uint32_t mask,
                                 uint32_t floor, int32_t n)
{
    vector_logs(logs, newer, older, 1, mask, floor, n);
}

/* The values that myo_dot multiplies by, in the order that suits the processor. */
#ifdef MYO_DSP
typedef int16_t myo_operand __attribute__((may_alias));
#define MYO_OPERANDS(name, n) int16_t name[n] __attribute__((aligned(4)))
#else
typedef int16_t myo_operand;
#define MYO_OPERANDS(name, n) int16_t name[n]
#endif

/* Call it once on an array from MYO_OPERANDS, after filling it and before myo_dot. */
static inline void myo_arrange(myo_operand *x, int32_t n)
{
#if defined(MYO_DSP) && !defined(MYO_MVE)
    for (const myo_operand *end = x + (n & ~7); x < end; x += 4) { /* SXTB16 widens every other byte. */
        const int16_t second = x[1];
        x[1] = x[2], x[2] = second;
    }
#else
    (void)x, (void)n;
#endif
}

/* The caller sees to it that the sum fits. */
static inline int32_t myo_dot(const int8_t *weights, const myo_operand *x, int32_t n)
{
    int32_t sum = 0, i = 0;
#if defined(MYO_MVE)
    __asm__("wlstp.16 lr, %[n], 2f\n"
            "1: vldrb.s16 q0, [%[weights]], #8\n vldrh.16 q1, [%[x]], #16\n vmladava.s16 %[sum], q0, q1\n"
            "letp lr, 1b\n 2:"
            : [sum] "+&Te"(sum), [weights] "+&l"(weights), [x] "+&r"(x)
            : [n] "r"(i = n)
            : "q0", "q1", "lr", "memory");
#elif defined(MYO_DSP)
    const void *w = weights, *from = x;
    uint32_t four, two, even, odd;
#define MYO_DOT_FOUR                                                                              \
    "ldr %[four], [%[w]], #4\n ldrd %[even], %[odd], [%[x]], #8\n"                                \
    "sxtb16 %[two], %[four]\n smlad %[sum], %[two], %[even], %[sum]\n"                            \
    "sxtb16 %[two], %[four], ror #8\n smlad %[sum], %[two], %[odd], %[sum]\n"
    if ((i = n & ~7) != 0)
        __asm__("1:" MYO_DOT_FOUR MYO_DOT_FOUR "cmp %[x], %[end]\n bne 1b"
                : [sum] "+&r"(sum), [w] "+&r"(w), [x] "+&r"(from), [four] "=&r"(four), [two] "=&r"(two),
                  [even] "=&r"(even), [odd] "=&r"(odd)
                : [end] "r"(x + i)
                : "cc", "memory");
#elif defined(MYO_THUMB) && !defined(__thumb2__)
    int32_t left = n - 1, weight, value; /* A Cortex-M0 loads a signed value only with an index. */
    if ((i = n) > 0)
        __asm__(".syntax unified\n"
                "1: ldrsb %[weight], [%[weights], %[left]]\n lsls %[value], %[left], #1\n ldrsh %[value], [%[x], %[value]]\n"
                "muls %[value], %[weight]\n add %[sum], %[value]\n subs %[left], #1\n bpl 1b"
                : [sum] "+&r"(sum), [left] "+&l"(left), [weight] "=&l"(weight), [value] "=&l"(value)
                : [weights] "l"(weights), [x] "l"(x)
                : "cc", "memory");
#endif
    for (; i < n; i++)
        sum += weights[i] * x[i];
    return sum;
}

#endif
