/* A folded section for Cortex-M3 and up, and for four channels at once with Helium. It is assembly because it needs
 * nearly every register, and a compiler spills them.
 *
 * The loop takes four samples, or two with Helium. The older and newer registers change places between samples, so
 * nothing is moved. Any other number of samples enters the loop part of the way through.
 * Here e1 and e2 are the filter's, plus a half. */
#ifndef MYO_BLOCK_THUMB2_H
#define MYO_BLOCK_THUMB2_H

#define MYO_SET(to, value) "movw " to ", #(" value ") & 0xFFFF\n movt " to ", #((" value ") >> 16) & 0xFFFF\n"

/* to += k * from, for k from -2 to 2. */
#define MYO_ADD(to, k, from)                                                                                \
    ".if " k " > 0\n add " to ", " to ", " from ", lsl #" k " - 1\n"                                        \
    ".elseif " k " < 0\n sub " to ", " to ", " from ", lsl #-(" k ") - 1\n .endif\n"

/* r8 is the sample's address, and r10 to r12 are b0, c1 and c2. The sum is gathered in r0 and e2. Once its product
 * is taken, y2 is free until it gets the output. r7 lifts the sum so that one comparison finds an output near either
 * rail, and r9 takes that off again. In a low-pass near half the rate, r9 also adds k0, as `late` to the output. */
#define MYO_SAMPLE(x1, x2, y1, y2, e1, e2, rail, back)                                                      \
    ".if %c[late]\n add " e2 ", " e2 ", " e1 ", lsl #1\n sub " e2 ", " x1 ", " e2 "\n"                      \
    ".elseif %c[k2] < 0 && %c[k1] > 0\n rsb " e2 ", " e2 ", " e1 ", lsl #%c[k1] - 1\n"                      \
    ".if %c[k1] == 1\n add " e2 ", #1 << 28\n .endif\n"                                                     \
    ".else\n"                                                                                               \
    ".if %c[k2] < 0\n rsb " e2 ", " e2 ", #(2 - %c[k1]) << 28\n"                                            \
    ".elseif %c[k2] > 0\n add " e2 ", #-(%c[k1]) << 28\n"                                                   \
    ".else\n mov " e2 ", #(1 - %c[k1]) << 28\n .endif\n"                                                    \
    MYO_ADD(e2, "%c[k1]", e1) ".endif\n"                                                                    \
    ".if !%c[late]\n" MYO_ADD(e2, "%c[d]", x1) ".endif\n"                                                   \
    "add r0, r7, " e2 ", asr #31\n"                                                                         \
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
    "add " y2 ", r9, " e2 ", lsr #29\n"                                                                     \
    "bic " e2 ", #7 << 29\n"                                                                                \
    "add " y2 ", " y2 ", r0, lsl #3\n"                                                                      \
    "cmp r0, #1 << 26\n"                                                                                    \
    "bcs " rail "b\n" back ": str " y2 ", [r8], %[stride]\n"

/* The seldom case: the output may lie beyond a rail. */
#define MYO_RAIL(y2, rail, back)                                                                            \
    rail ": sub " y2 ", %[late]\n sub r0, #1 << 25\n ssat r0, #28, r0\n bfi " y2 ", r0, #3, #29\n add " y2 ", %[late]\n" \
    "ssat " y2 ", #30, " y2 "\n mvn r0, #63\n bic r0, #7 << 29\n"                                           \
    "cmp " y2 ", r0\n it gt\n movgt " y2 ", r0\n b " back "f\n"

/* From the history at r0 and r8. Its rows are as in myo_history_of. */
#define MYO_STATE(x1, x2, y1, y2, e1, e2)                                                                   \
    "ldr " x1 ", [r0]\n ldr " x2 ", [r0, #2 * %c[row]]\n ldr " y1 ", [r0, #3 * %c[row]]\n"                  \
    "ldr " y2 ", [r0, #5 * %c[row]]\n ldr " e1 ", [r8, %[row]]\n ldr " e2 ", [r8]\n"                        \
    "add r5, #1 << 28\n add r6, #1 << 28\n ldr r8, [sp, #12]\n"

/* It goes on to the last channel, and moves `c` there.
 * From sp: where x1 and e2 are kept, `n`, the channel's samples, the last's end. */
#define MYO_FILTER_ONE()                                                                                    \
    do {                                                                                                    \
        const int32_t frame[] = {(int32_t)h.x1, (int32_t)h.e2, n, (int32_t)at, (int32_t)(block + channels)}; \
        register const int32_t *place __asm__("r0") = frame;                                                \
        __asm__ volatile(                                                                                   \
            "ldm r0, {r1-r5}\n push {r1-r7, r9}\n mov r7, #1 << 25\n mov r9, #-(1 << 28)\n add r9, %[late]\n" \
            MYO_SET("r10", "%c[b0]") MYO_SET("r11", "%c[c1]") MYO_SET("r12", "%c[c2]")                      \
            "0: ldm sp, {r0, r8, lr}\n lsls r1, lr, #31\n bpl 8f\n"                                         \
            MYO_STATE("r2", "r1", "r4", "r3", "r6", "r5") "bcs 2f\n b 4f\n"                                 \
            MYO_RAIL("r4", "11", "21") MYO_RAIL("r3", "12", "22") MYO_RAIL("r4", "13", "23") MYO_RAIL("r3", "14", "24") \
            "8:" MYO_STATE("r1", "r2", "r3", "r4", "r5", "r6") "bcs 3f\n"                                   \
            "1:" MYO_SAMPLE("r1", "r2", "r3", "r4", "r5", "r6", "11", "21")                                 \
            "2:" MYO_SAMPLE("r2", "r1", "r4", "r3", "r6", "r5", "12", "22")                                 \
            "3:" MYO_SAMPLE("r1", "r2", "r3", "r4", "r5", "r6", "13", "23")                                 \
            "4:" MYO_SAMPLE("r2", "r1", "r4", "r3", "r6", "r5", "14", "24")                                 \
            "subs lr, #4\n bgt 1b\n"                                                                        \
            "ldm sp, {r0, r3, r4, r8, lr}\n sub r5, #1 << 28\n sub r6, #1 << 28\n"                          \
            "str r2, [r0, #2 * %c[row]]\n str r1, [r0], #4\n str r5, [r3, %[row]]\n str r6, [r3], #4\n"     \
            "add r8, #4\n stm sp, {r0, r3, r4, r8}\n cmp r8, lr\n bne 0b\n"                                 \
            "pop {r1-r7, r9}\n"                                                                             \
            : "+r"(place)                                                                                   \
            : [b0] "i"(b0), [c1] "i"(c1), [c2] "i"(c2), [row] "i"(4 * MYO_CHANNELS), MYO_FORM,              \
              [late] "i"(k1 == -2 && k2 == -1 && d == 1 ? k0 / ONE : 0)                                     \
            : "r1", "r2", "r3", "r4", "r5", "r6", "r8", "r10", "r11", "r12", "lr", "cc", "memory");         \
        c = channels;                                                                                       \
    } while (0)

#ifdef MYO_HELIUM
/* to += k * from. If k is beyond 1 either way, the register `by` holds it. */
#define MYO_VADD(to, k, by, from)                                                                           \
    ".if " k " == 1\n vadd.i32 " to ", " to ", " from "\n .elseif " k " == -1\n vsub.i32 " to ", " to ", " from "\n" \
    ".elseif " k "\n vmla.s32 " to ", " from ", " by "\n .endif\n"

/* There are no 64-bit lanes. So the sum's lower word is worked out exactly, in e2, and its upper bits roughly, in q7:
 * four parts, each rounded down to a multiple of 2^30. The three bits in which the two overlap correct the rough one.
 * r1 is the sample's address; r3 to r5 are b0, c1 and c2; r6, r8 and r10 twice those; r11 is k0, r12 the upper rail;
 * r9 is m, and lr what e1 is still to be multiplied by. */
#define MYO_VSAMPLE(x1, x2, y1, y2, e1, e2)                                                                 \
    ".if %c[k2] < 0\n vsub.i32 " e2 ", " e1 ", " e2 "\n" MYO_VADD(e2, "(%c[k1] - 1)", "lr", e1)             \
    ".else\n .if %c[k2] == 0\n vmov.i32 " e2 ", #0\n .endif\n" MYO_VADD(e2, "%c[k1]", "lr", e1) ".endif\n"  \
    ".if %c[k1] + %c[k2] != 1\n vadd.i32 " e2 ", " e2 ", r11\n .endif\n"                                    \
    MYO_VADD(e2, "%c[d]", "", x1)                                                                           \
    "vshr.s32 q7, " e2 ", #30\n"                                                                            \
    "vqdmlah.s32 q7, " y2 ", r10\n vmla.s32 " e2 ", " y2 ", r5\n"                                           \
    ".if %c[m]\n vqdmlah.s32 q7, " y1 ", r8\n vmla.s32 " e2 ", " y1 ", r4\n"                                \
    ".else\n vsub.i32 q6, " y1 ", " x1 "\n vqdmlah.s32 q7, q6, r8\n vmla.s32 " e2 ", q6, r4\n .endif\n"     \
    ".if %c[m]\n vmul.i32 " y2 ", " x1 ", r9\n vadd.i32 " y2 ", " y2 ", " x2 "\n .else\n vmov " y2 ", " x2 "\n .endif\n" \
    "vldrw.32 " x2 ", [r1]\n"                                                                               \
    ".if %c[first]\n vqshl.s32 " x2 ", " x2 ", #8\n vshr.s32 " x2 ", " x2 ", #8\n vshl.i32 " x2 ", " x2 ", #6\n .endif\n" \
    "vadd.i32 " y2 ", " y2 ", " x2 "\n vqdmlah.s32 q7, " y2 ", r6\n vmla.s32 " e2 ", " y2 ", r3\n"          \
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
            "push {r7, r9}\n mov r9, %[m]\n mov lr, #%c[k1] - (1 & (%c[k2] < 0))\n"                         \
            "tst r2, #1\n beq 0f\n" MYO_VSTATE("vldrw", "q1", "q0", "q3", "q2", "q5", "q4") "b 2f\n"        \
            "0:" MYO_VSTATE("vldrw", "q0", "q1", "q2", "q3", "q4", "q5")                                    \
            "1:" MYO_VSAMPLE("q0", "q1", "q2", "q3", "q4", "q5")                                            \
            "2:" MYO_VSAMPLE("q1", "q0", "q3", "q2", "q5", "q4")                                            \
            "subs r2, #2\n bgt 1b\n" MYO_VSTATE("vstrw", "q0", "q1", "q2", "q3", "q4", "q5") "pop {r7, r9}" \
            : "+r"(sample), "+r"(left)                                                                      \
            : "r"(place), [b0] "i"(b0), [c1] "i"(c1), [c2] "i"(c2), [k0] "i"(k0), MYO_FORM                  \
            : "r3", "r4", "r5", "r6", "r8", "r10", "r11", "r12", "q0", "q1", "q2", "q3", "q4", "q5", "q6", "q7", \
              "lr", "cc", "memory");                                                                        \
        vst1q_s32(h.x1, state[0]), vst1q_s32(h.x2, state[1]);                                               \
        vst1q_s32(h.e1, vsubq_n_s32(state[4], ONE / 2)), vst1q_s32(h.e2, vsubq_n_s32(state[5], ONE / 2));   \
    } while (0)
#endif

#endif
