/* A folded section for Cortex-M0, which multiplies only to 32 bits, and only in its low registers. It is assembly
 * because the history fits in the high ones, which a compiler does not use.
 *
 *   r0, r1 the sum    r2 a factor    r3 to r5 scratch    r8, r9 x1 and x2    r10, r11 y1 and y2
 *   r12, lr the filter's e1 and e2, plus a half    [sp] where the samples end */
#ifndef MYO_BLOCK_THUMB1_H
#define MYO_BLOCK_THUMB1_H

/* to += k * from. */
#define MYO_ADD(to, k, from)                                                                                \
    ".if " k "\n mov r3, " from "\n .endif\n"                                                               \
    ".if " k " > 0\n .rept " k "\n adds " to ", r3\n .endr\n .else\n .rept -(" k ")\n subs " to ", r3\n .endr\n .endif\n"

#define MYO_ADD_SHIFTED(from) "lsls r5, " from ", #16\n asrs " from ", #16\n adds r0, r5\n adcs r1, " from "\n"

/* sum += c * r2. The two middle products can be added first, unless r2 is `wide`: over 31 bits. */
#define MYO_PRODUCT(c, wide)                                                                                \
    "uxth r3, r2\n asrs r2, #16\n ldr r4, =(" c ") & 0xFFFF\n movs r5, r3\n muls r5, r4\n muls r4, r2\n"    \
    "adds r0, r5\n ldr r5, =((" c ") - ((" c ") & 0xFFFF)) / 0x10000\n muls r2, r5\n adcs r1, r2\n muls r3, r5\n" \
    ".if " wide "\n" MYO_ADD_SHIFTED("r4") ".else\n adds r3, r4\n .endif\n" MYO_ADD_SHIFTED("r3")

#define MYO_FILTER_ONE()                                                                                    \
    do {                                                                                                    \
        int32_t state[] = {*h.x1, *h.x2, *h.y1, *h.y2, *h.e1 + ONE / 2, *h.e2 + ONE / 2, (int32_t)at, (int32_t)(at + n * MYO_WIDTH)}; \
        register int32_t *place __asm__("r6") = state;                                                      \
        __asm__ volatile(                                                                                   \
            ".syntax unified\n"                                                                             \
            "ldm r6!, {r0-r5}\n mov r8, r0\n mov r9, r1\n mov r10, r2\n mov r11, r3\n mov r12, r4\n mov lr, r5\n" \
            "ldr r0, [r6, #4]\n push {r0, r6}\n ldr r6, [r6]\n b 1f\n"                                      \
            /* The seldom cases: a count, or an output, that may lie beyond a rail. */                      \
            "4: asrs r2, #31\n ldr r3, =0x7FFFFF\n eors r2, r3\n b 5f\n"                                    \
            "2: asrs r3, r1, #26\n adds r3, #1\n cmp r3, #1\n bls 6f\n asrs r2, r1, #31\n ldr r3, =0x1FFFFFFF\n eors r2, r3\n" \
            "6: ldr r3, =0x1FFFFFC0\n cmp r2, r3\n ble 3f\n movs r2, r3\n b 3f\n"                           \
            ".ltorg\n"                                                                                      \
            "3: mov r11, r10\n mov r10, r2\n str r2, [r6]\n adds r6, %[stride]\n"                           \
            "ldr r3, [sp]\n cmp r6, r3\n bne 1f\n b 7f\n"                                                   \
            "1: ldr r2, [r6]\n"                                                                             \
            ".if %c[first]\n asrs r3, r2, #23\n adds r3, #1\n cmp r3, #1\n bhi 4b\n .endif\n"               \
            "5: .if %c[first]\n lsls r2, #6\n .endif\n"                                                     \
            "ldr r0, =(1 - %c[k1] - %c[k2]) << 28\n" MYO_ADD("r0", "%c[k1]", "r12") MYO_ADD("r0", "%c[k2]", "lr") \
            MYO_ADD("r0", "%c[d]", "r8") MYO_ADD("r0", "%c[notch] * (%c[c2] + 2 * %c[b0] - (1 << 29))", "r11") \
            "asrs r1, r0, #31\n"                                                                            \
            "mov r4, r9\n mov r9, r8\n mov r8, r2\n adds r2, r4\n" MYO_ADD("r2", "%c[m]", "r9")             \
            ".if %c[notch]\n" MYO_ADD("r2", "-2", "r11") "lsls r4, r3, #29\n asrs r3, #3\n adds r0, r4\n adcs r1, r3\n .endif\n" \
            MYO_PRODUCT("%c[b0]", "1")                                                                      \
            ".if !%c[notch]\n mov r2, r11\n" MYO_PRODUCT("%c[c2]", "0") ".endif\n"                          \
            "mov r2, r10\n .if !%c[m]\n" MYO_ADD("r2", "-1", "r9") ".endif\n" MYO_PRODUCT("%c[c1]", "0")    \
            "lsrs r2, r0, #29\n lsls r3, r1, #3\n orrs r2, r3\n"                                            \
            "lsls r0, #3\n lsrs r0, #3\n mov lr, r12\n mov r12, r0\n"                                       \
            "asrs r3, r1, #25\n adds r3, #1\n cmp r3, #1\n bls 3b\n b 2b\n"                                 \
            ".ltorg\n"                                                                                      \
            "7: pop {r0, r6}\n subs r6, #24\n mov r0, r8\n mov r1, r9\n mov r4, r12\n mov r5, lr\n stm r6!, {r0-r5}\n" \
            : "+l"(place)                                                                                   \
            : [b0] "i"(b0), [c1] "i"(c1), [c2] "i"(c2), [notch] "i"(notch), MYO_FORM                        \
            : "r0", "r1", "r2", "r3", "r4", "r5", "r8", "r9", "r10", "r11", "r12", "lr", "cc", "memory");   \
        *h.x1 = state[0], *h.x2 = state[1], *h.e1 = state[4] - ONE / 2, *h.e2 = state[5] - ONE / 2;         \
    } while (0)

#endif
