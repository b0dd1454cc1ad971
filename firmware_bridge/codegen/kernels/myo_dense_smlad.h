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

#endif
