/* myo_dense for Cortex-M4, M7 and M33.
 *
 * SMLAD multiplies two pairs of int16, so int8 weights would each need widening first. Here an int16 holds
 * the weights of two rows, as 256 a + b. Used as it is, it sums to 256 A + B; its low byte sums to B; and the
 * difference gives A. That halves the widening.
 *
 * For four rows a, b, c, d and four inputs the weights are ab0 ab2 ab1 ab3 cd0 cd2 cd1 cd3, the order in which
 * SXTB16 leaves the inputs. Zeros fill the last four inputs. */
#ifndef MYO_DENSE_SMLAD_H
#define MYO_DENSE_SMLAD_H

#define MYO_TWO_ROWS(both, low, even)                     \
    "ldrd %[w0], %[w1], [%[w]], #8\n"                     \
    "smlad %[" both "], %[w0], %[" even "], %[" both "]\n" \
    "smlad %[" both "], %[w1], %[odd], %[" both "]\n"     \
    "sxtb16 %[w0], %[w0]\n"                               \
    "sxtb16 %[w1], %[w1]\n"                               \
    "smlad %[" low "], %[w0], %[" even "], %[" low "]\n"  \
    "smlad %[" low "], %[w1], %[odd], %[" low "]\n"

#define MYO_FOUR_INPUTS(word)                  \
    "sxtb16 %[odd], %[" word "], ror #8\n"     \
    "sxtb16 %[" word "], %[" word "]\n"        \
    MYO_TWO_ROWS("ab", "b", word) MYO_TWO_ROWS("cd", "d", word)

MYO_KERNEL void myo_dense_tuned(const myo_matrix *matrix, const int8_t *in, int8_t *out)
{
    const int32_t words = (matrix->inputs + 3) >> 2, lift = 2 * matrix->zero + 1;
    const void *w = matrix->weights;
    const myo_quad *quad = matrix->quads;
    const int8_t *end = out + matrix->outputs;
    do {
        const int8_t *x = in;
        uint32_t ab = 0, b = 0, cd = 0, d = 0, x0, x1, odd, w0, w1;
        int32_t n = words;
        __asm__("lsrs %[n], %[n], #1\n"
                "bcc 1f\n"
                "ldr %[x0], [%[x]], #4\n"
                MYO_FOUR_INPUTS("x0")
                "beq 2f\n"
                "1: ldrd %[x0], %[x1], [%[x]], #8\n"
                MYO_FOUR_INPUTS("x0")
                MYO_FOUR_INPUTS("x1")
                "subs %[n], %[n], #1\n"
                "bne 1b\n"
                "2:"
                : [ab] "+r"(ab), [b] "+r"(b), [cd] "+r"(cd), [d] "+r"(d), [w] "+r"(w), [x] "+r"(x), [n] "+r"(n),
                  [x0] "=&r"(x0), [x1] "=&r"(x1), [odd] "=&r"(odd), [w0] "=&r"(w0), [w1] "=&r"(w1)
                :
                : "cc", "memory");
        out[0] = myo_finish(quad->bias[0] + ((int32_t)(ab - b) >> 8), quad->multiplier[0], quad->exponent[0], lift);
        out[1] = myo_finish(quad->bias[1] + (int32_t)b, quad->multiplier[1], quad->exponent[1], lift);
        out[2] = myo_finish(quad->bias[2] + ((int32_t)(cd - d) >> 8), quad->multiplier[2], quad->exponent[2], lift);
        out[3] = myo_finish(quad->bias[3] + (int32_t)d, quad->multiplier[3], quad->exponent[3], lift);
        quad++;
        out += 4;
    } while (out < end);
}

/* Leaves each four inputs as two words, in that same order. Then comes a word that no inputs can make. */
#define MYO_WIDE_END 0x40004000
MYO_KERNEL void myo_widen(const int8_t *in, int32_t words, uint32_t *wide)
{
    uint32_t even, odd;
    __asm__ volatile("1: ldr %[even], [%[in]], #4\n"
                     "sxtb16 %[odd], %[even], ror #8\n sxtb16 %[even], %[even]\n"
                     "strd %[even], %[odd], [%[wide]], #8\n"
                     "subs %[words], #1\n bne 1b"
                     : [in] "+r"(in), [words] "+r"(words), [wide] "+r"(wide), [even] "=&r"(even), [odd] "=&r"(odd)
                     :
                     : "cc", "memory");
    *wide = MYO_WIDE_END;
}

#define MYO_WIDE_ROWS(both, low, w0, w1, even, odd)                                     \
    "smlad " both ", " w0 ", " even ", " both "\n smlad " both ", " w1 ", " odd ", " both "\n" \
    "sxtb16 " w0 ", " w0 "\n sxtb16 " w1 ", " w1 "\n"                                   \
    "smlad " low ", " w0 ", " even ", " low "\n smlad " low ", " w1 ", " odd ", " low "\n"

#define MYO_WIDE_INPUTS(even, odd)                                                      \
    "ldm r0!, {r10-r12, lr}\n" MYO_WIDE_ROWS("r2", "r3", "r10", "r11", even, odd)       \
    MYO_WIDE_ROWS("r4", "r5", "r12", "lr", even, odd)

/* myo_finish. A shift takes its count from the low byte of r10. */
#define MYO_WIDE_FINISH(sum, multiplier)                                                \
    "lsl lr, " sum ", #1\n asrs " sum ", #31\n smmlar " sum ", lr, " multiplier ", " sum "\n" \
    "asr " sum ", r10\n add " sum ", r12\n ssat " sum ", #8, " sum ", asr #1\n strb " sum ", [r11], #1\n"

/* myo_dense_tuned for inputs that were widened once, and not again for every four rows. It needs every register.
 *
 *   r0 the weights    r1 the input    r2 to r5 the sums    r6 to r9 eight inputs    r10 to r12, lr sixteen weights
 *   from sp: the input, four zeros, its length in fours; the quad, the output, `lift`, the output's end */
__attribute__((naked)) MYO_KERNEL void myo_dense_widened(const myo_matrix *matrix MYO_UNUSED,
                                                         const uint32_t *wide MYO_UNUSED, int8_t *out MYO_UNUSED)
{
    __asm__("push {r4-r11, lr}\n"
            "mov r8, r2\n ldm r0, {r2-r5, r7, r12}\n" /* inputs, outputs, zero, tuned, quads, weights */
            "adds r6, r2, #3\n lsrs r6, #2\n add r9, r4, r4\n add r9, #1\n add r10, r8, r3\n mov r0, r12\n"
            "movs r2, #0\n movs r3, #0\n movs r4, #0\n movs r5, #0\n"
            "push {r1-r10}\n"
            /* The loop takes sixteen inputs. Any other number enters it part of the way through. */
            "0: ldm sp, {r1-r6}\n lsls r6, #31\n bmi 5f\n ldm r1!, {r6-r9}\n bcs 3f\n"
            "1:" MYO_WIDE_INPUTS("r6", "r7")
            "2:" MYO_WIDE_INPUTS("r8", "r9") "ldm r1!, {r6-r9}\n"
            "3:" MYO_WIDE_INPUTS("r6", "r7")
            "4:" MYO_WIDE_INPUTS("r8", "r9") "ldm r1!, {r6-r9}\n"
            "cmp r6, #0x40004000\n bne 1b\n" /* MYO_WIDE_END */
            "ldr r1, [sp, #24]\n ldm r1!, {r6-r9}\n"
            "subs r2, r3\n add r2, r6, r2, asr #8\n add r3, r7\n"
            "subs r4, r5\n add r4, r8, r4, asr #8\n add r5, r9\n"
            "ldm r1!, {r6-r10}\n mvn r10, r10\n ldrd r11, r12, [sp, #28]\n"
            MYO_WIDE_FINISH("r2", "r6") "lsr r10, #8\n" MYO_WIDE_FINISH("r3", "r7") "lsr r10, #8\n"
            MYO_WIDE_FINISH("r4", "r8") "lsr r10, #8\n" MYO_WIDE_FINISH("r5", "r9")
            "strd r1, r11, [sp, #24]\n ldr r1, [sp, #36]\n cmp r11, r1\n blo 0b\n"
            "add sp, #40\n pop {r4-r11, pc}\n"
            "5: ldm r1!, {r8, r9}\n bcs 2b\n b 4b");
}

#endif
