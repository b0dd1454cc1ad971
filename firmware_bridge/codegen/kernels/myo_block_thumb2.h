/* A folded section for Cortex-M3 and up, and for four channels at once with Helium. It is assembly because it needs
 * nearly every register, and a compiler spills them.
 *
 * The loop takes two samples, and the older and newer registers change places between them, so nothing is moved.
 * An odd number of samples enters it in the middle. Here e1 and e2 are the filter's, plus a half. */
#ifndef MYO_BLOCK_THUMB2_H
#define MYO_BLOCK_THUMB2_H

#define MYO_SET(to, value) "movw " to ", #(" value ") & 0xFFFF\n movt " to ", #((" value ") >> 16) & 0xFFFF\n"

/* to += k * from, for k from -2 to 2. */
#define MYO_ADD(to, k, from)                                                                                \
    ".if " k " > 0\n add " to ", " to ", " from ", lsl #" k " - 1\n"                                        \
    ".elseif " k " < 0\n sub " to ", " to ", " from ", lsl #-(" k ") - 1\n .endif\n"

/* r8 is the sample's address, and r10 to r12 are b0, c1 and c2. The sum is gathered in r0 and e2. Once its product
 * is taken, y2 is free until it gets the output. */
#define MYO_SAMPLE(x1, x2, y1, y2, e1, e2, rail, back)                                                      \
    ".if %c[k2] < 0 && %c[k1] > 0\n rsb " e2 ", " e2 ", " e1 ", lsl #%c[k1] - 1\n"                          \
    ".if %c[k1] == 1\n add " e2 ", #1 << 28\n .endif\n"                                                     \
    ".else\n"                                                                                               \
    ".if %c[k2] < 0\n rsb " e2 ", " e2 ", #(2 - %c[k1]) << 28\n"                                            \
    ".elseif %c[k2] > 0\n add " e2 ", #-(%c[k1]) << 28\n"                                                   \
    ".else\n mov " e2 ", #(1 - %c[k1]) << 28\n .endif\n"                                                    \
    MYO_ADD(e2, "%c[k1]", e1) ".endif\n"                                                                    \
    MYO_ADD(e2, "%c[d]", x1)                                                                                \
    "asr r0, " e2 ", #31\n"                                                                                 \
    "smlal " e2 ", r0, r12, " y2 "\n"                                                                       \
    ".if %c[m]\n smlal " e2 ", r0, r11, " y1 "\n"                                                           \
    ".else\n sub " y2 ", " y1 ", " x1 "\n smlal " e2 ", r0, r11, " y2 "\n .endif\n"                         \
    ".if %c[m] > 0\n add " y2 ", " x2 ", " x1 ", lsl #1\n"                                                  \
    ".elseif %c[m] < 0\n sub " y2 ", " x2 ", " x1 ", lsl #1\n"                                              \
    ".else\n mov " y2 ", " x2 "\n .endif\n"                                                                 \
    "ldr " x2 ", [r8]\n"                                                                                    \
    ".if %c[first]\n ssat " x2 ", #24, " x2 "\n lsl " x2 ", #6\n .endif\n"                                  \
    "add " y2 ", " x2 "\n"                                                                                  \
    "smlal " e2 ", r0, r10, " y2 "\n"                                                                       \
    "lsr " y2 ", " e2 ", #29\n"                                                                             \
    "bic " e2 ", #7 << 29\n"                                                                                \
    "bfi " y2 ", r0, #3, #29\n"                                                                             \
    "add r0, #1 << 25\n"                                                                                    \
    "cmp r0, #1 << 26\n"                                                                                    \
    "bcs " rail "f\n" back ": str " y2 ", [r8], %[stride]\n"

/* The seldom case: the output may lie beyond a rail. */
#define MYO_RAIL(y2, rail, back)                                                                            \
    rail ": sub r0, #1 << 25\n ssat r0, #28, r0\n bfi " y2 ", r0, #3, #29\n"                                \
    "ssat " y2 ", #30, " y2 "\n mvn r0, #63\n bic r0, #7 << 29\n"                                           \
    "cmp " y2 ", r0\n it gt\n movgt " y2 ", r0\n b " back "b\n"

#define MYO_FILTER_ONE()                                                                                    \
    do {                                                                                                    \
        int32_t state[] = {*h.x1, *h.x2, *h.y1, *h.y2, *h.e1 + ONE / 2, *h.e2 + ONE / 2, (int32_t)at, n};   \
        register int32_t *place __asm__("r0") = state;                                                      \
        __asm__ volatile(                                                                                   \
            "push {r0, r1}\n ldm r0, {r1-r6, r8, lr}\n"                                                     \
            "tst lr, #1\n beq 0f\n ldrd r2, r1, [r0]\n ldrd r4, r3, [r0, #8]\n ldrd r6, r5, [r0, #16]\n"    \
            "0:" MYO_SET("r10", "%c[b0]") MYO_SET("r11", "%c[c1]") MYO_SET("r12", "%c[c2]") "bne 2f\n"      \
            "1:" MYO_SAMPLE("r1", "r2", "r3", "r4", "r5", "r6", "3", "4")                                   \
            "2:" MYO_SAMPLE("r2", "r1", "r4", "r3", "r6", "r5", "5", "6")                                   \
            "subs lr, #2\n bgt 1b\n b 7f\n"                                                                 \
            MYO_RAIL("r4", "3", "4") MYO_RAIL("r3", "5", "6")                                               \
            "7: pop {r0, r3}\n stm r0, {r1-r6}\n"                                                           \
            :                                                                                               \
            : "r"(place), [b0] "i"(b0), [c1] "i"(c1), [c2] "i"(c2), MYO_FORM                                \
            : "r1", "r2", "r3", "r4", "r5", "r6", "r8", "r10", "r11", "r12", "lr", "cc", "memory");         \
        *h.x1 = state[0], *h.x2 = state[1], *h.e1 = state[4] - ONE / 2, *h.e2 = state[5] - ONE / 2;         \
    } while (0)

#ifdef MYO_HELIUM
#define MYO_VADD(to, k, from)                                                                               \
    ".if " k " > 0\n .rept " k "\n vadd.i32 " to ", " to ", " from "\n .endr\n"                             \
    ".else\n .rept -(" k ")\n vsub.i32 " to ", " to ", " from "\n .endr\n .endif\n"

/* There are no 64-bit lanes. So the sum's lower word is worked out exactly, in e2, and its upper bits roughly, in q7:
 * four parts, each rounded down to a multiple of 2^30. The three bits in which the two overlap correct the rough one.
 * r1 is the sample's address; r3 to r5 are b0, c1 and c2; r6, r8 and r10 twice those; r11 is k0, r12 the upper rail. */
#define MYO_VSAMPLE(x1, x2, y1, y2, e1, e2)                                                                 \
    ".if %c[k2] < 0\n vsub.i32 " e2 ", " e1 ", " e2 "\n" MYO_VADD(e2, "%c[k1] - 1", e1)                     \
    ".else\n .if %c[k2] == 0\n vmov.i32 " e2 ", #0\n .endif\n" MYO_VADD(e2, "%c[k1]", e1) ".endif\n"        \
    ".if %c[k1] + %c[k2] != 1\n vadd.i32 " e2 ", " e2 ", r11\n .endif\n"                                    \
    MYO_VADD(e2, "%c[d]", x1)                                                                               \
    "vshr.s32 q7, " e2 ", #30\n"                                                                            \
    "vqdmlah.s32 q7, " y2 ", r10\n vmla.s32 " e2 ", " y2 ", r5\n"                                           \
    ".if %c[m]\n vqdmlah.s32 q7, " y1 ", r8\n vmla.s32 " e2 ", " y1 ", r4\n"                                \
    ".else\n vsub.i32 q6, " y1 ", " x1 "\n vqdmlah.s32 q7, q6, r8\n vmla.s32 " e2 ", q6, r4\n .endif\n"     \
    "vldrw.32 q6, [r1]\n"                                                                                   \
    ".if %c[first]\n vqshl.s32 q6, q6, #8\n vshr.s32 q6, q6, #8\n vshl.i32 q6, q6, #6\n .endif\n"           \
    "vadd.i32 " y2 ", " x2 ", q6\n vmov " x2 ", q6\n" MYO_VADD(y2, "%c[m]", x1)                             \
    "vqdmlah.s32 q7, " y2 ", r6\n vmla.s32 " e2 ", " y2 ", r3\n"                                            \
    "vqshl.s32 q7, q7, #1\n vshl.i32 q6, q7, #29\n vsub.i32 q6, " e2 ", q6\n vshr.u32 q6, q6, #29\n"        \
    "vqadd.s32 q7, q7, q6\n vqshl.s32 q7, q7, #2\n vshr.s32 q7, q7, #2\n"                                   \
    "vdup.32 q6, r12\n vmin.s32 " y2 ", q7, q6\n"                                                           \
    "vbic.i32 " e2 ", #7 << 29\n"                                                                           \
    "vstrw.32 " y2 ", [r1], %[stride]\n"

#define MYO_VSTATE(op, x1, x2, y1, y2, e1, e2)                                                              \
    op ".32 " x1 ", [r0]\n" op ".32 " x2 ", [r0, #16]\n" op ".32 " y1 ", [r0, #32]\n"                       \
    op ".32 " y2 ", [r0, #48]\n" op ".32 " e1 ", [r0, #64]\n" op ".32 " e2 ", [r0, #80]\n"

#define MYO_FILTER_FOUR()                                                                                   \
    do {                                                                                                    \
        int32x4_t state[] = {vld1q_s32(h.x1), vld1q_s32(h.x2), vld1q_s32(h.y1), vld1q_s32(h.y2),            \
                             vaddq_n_s32(vld1q_s32(h.e1), ONE / 2), vaddq_n_s32(vld1q_s32(h.e2), ONE / 2)}; \
        register void *place __asm__("r0") = state, *sample __asm__("r1") = at;                             \
        register int32_t left __asm__("r2") = n;                                                            \
        __asm__ volatile(                                                                                   \
            MYO_SET("r3", "%c[b0]") MYO_SET("r4", "%c[c1]") MYO_SET("r5", "%c[c2]")                         \
            "lsl r6, r3, #1\n lsl r8, r4, #1\n lsl r10, r5, #1\n"                                           \
            MYO_SET("r11", "%c[k0]") MYO_SET("r12", "0x1FFFFFC0")                                           \
            "tst r2, #1\n beq 0f\n" MYO_VSTATE("vldrw", "q1", "q0", "q3", "q2", "q5", "q4") "b 2f\n"        \
            "0:" MYO_VSTATE("vldrw", "q0", "q1", "q2", "q3", "q4", "q5")                                    \
            "1:" MYO_VSAMPLE("q0", "q1", "q2", "q3", "q4", "q5")                                            \
            "2:" MYO_VSAMPLE("q1", "q0", "q3", "q2", "q5", "q4")                                            \
            "subs r2, #2\n bgt 1b\n" MYO_VSTATE("vstrw", "q0", "q1", "q2", "q3", "q4", "q5")                \
            : "+r"(sample), "+r"(left)                                                                      \
            : "r"(place), [b0] "i"(b0), [c1] "i"(c1), [c2] "i"(c2), [k0] "i"(k0), MYO_FORM                  \
            : "r3", "r4", "r5", "r6", "r8", "r10", "r11", "r12", "q0", "q1", "q2", "q3", "q4", "q5", "q6", "q7", \
              "cc", "memory");                                                                              \
        vst1q_s32(h.x1, state[0]), vst1q_s32(h.x2, state[1]);                                               \
        vst1q_s32(h.e1, vsubq_n_s32(state[4], ONE / 2)), vst1q_s32(h.e2, vsubq_n_s32(state[5], ONE / 2));   \
    } while (0)
#endif

#endif
