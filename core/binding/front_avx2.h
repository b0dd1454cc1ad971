/* myo_front.c's sums and inputs in AVX2, bit for bit, eight channels at a time. Include this before myo_front.c. */
#include "../c/myo_front.h"
#include "../c/myo_vector.h"
#include "filter_avx2.h"

#define BLOCK_SAMPLES 32
#define BLOCK_CHANNELS 32

/* Adds up to `count` samples to `sums`. Returns how many, which is 0 for a front end that it does not suit.
 * All are filtered first, so that each term's sums can stay in a register. */
AVX2 static size_t add_block_avx2(const myo_front_config *config, myo_filter *filter, uint32_t *sums,
                                  const int32_t *counts, size_t count)
{
    const myo_filter_config sections = config->filter;
    const ptrdiff_t n = sections.channels;
    if (n % 8 || n > BLOCK_CHANNELS || config->acc_channels || config->kinds || filter->newest < 0)
        return 0;
    for (int32_t t = 0; t < config->n_terms; t++)
        if (config->terms[t].linear)
            return 0;
    count = count < BLOCK_SAMPLES ? count : BLOCK_SAMPLES;

    /* Two earlier outputs come first. Each row is written twice, so that the last channel has a neighbour. */
    int32_t rows[2 + BLOCK_SAMPLES][2 * BLOCK_CHANNELS] __attribute__((aligned(32)));
    filter_places at = places_of(filter, n);
    const int32_t *outputs = filter->memory + 3 * sections.n_sections * n;
    for (size_t i = 0; i < 2 + count; i++) {
        for (ptrdiff_t c = 0; c < n; c += 8) {
            const __m256i y = i < 2 ? load_lanes(outputs + (i ? at.last : at.older) + c, 8)
                                    : step_lanes(&sections, at, filter->memory + c, counts + (i - 2) * n + c, 8);
            store_lanes(rows[i] + c, y, 8);
            store_lanes(rows[i] + n + c, y, 8);
        }
        at = i < 2 ? at : next_places(at);
    }
    filter->newest = (filter->newest + (int32_t)count) % 3;
    filter->parity ^= count & 1;

    const __m256i shift = ALL(config->shift + MYO_FILTER_FRACTION);
    for (const myo_term *term = config->terms; term < config->terms + config->n_terms; term++) {
        const __m256i sign = ALL(term->sign);
        for (ptrdiff_t c = 0; c < n; c += 8, sums += 8) {
            __m256i sum = load_lanes((const int32_t *)sums, 8);
            for (size_t i = 2; i < 2 + count; i++) {
                const __m256i other = load_lanes(rows[i - (size_t)term->lag] + c + term->neighbour, 8);
                const __m256i value = _mm256_add_epi32(load_lanes(rows[i] + c, 8), _mm256_sign_epi32(other, sign));
                sum = _mm256_add_epi32(sum, _mm256_srlv_epi32(_mm256_abs_epi32(value), shift));
            }
            store_lanes((int32_t *)sums, sum, 8);
        }
    }
    return count;
}

/* myo_log. AVX2 cannot count leading zeros, so they come from a float, which holds 24 bits exactly. */
AVX2 static inline __m256i log_lanes(__m256i x)
{
    const __m256i dropped = _mm256_andnot_si256(_mm256_cmpeq_epi32(_mm256_srli_epi32(x, 24), ALL(0)), ALL(8));
    const __m256i bits = (__m256i)_mm256_cvtepi32_ps(_mm256_max_epi32(_mm256_srlv_epi32(x, dropped), ALL(1)));
    const __m256i whole = _mm256_add_epi32(_mm256_srli_epi32(bits, 23), _mm256_sub_epi32(dropped, ALL(127)));
    const __m256i f = _mm256_srli_epi32(bits, 8) & ALL(0x7FFF);
    /* Both factors of each product fit in 16 bits, and this takes the product's upper 16. */
    const __m256i arch = _mm256_mulhi_epu16(_mm256_add_epi32(f, f), _mm256_sub_epi32(ALL(0x8000), f));
    const __m256i fraction = _mm256_add_epi32(f, _mm256_mulhi_epu16(arch, ALL(2 * MYO_LOG_BOW)));
    return _mm256_add_epi32(_mm256_slli_epi32(whole, MYO_LOG_BITS), _mm256_srli_epi32(fraction, 15 - MYO_LOG_BITS));
}

/* The 64-bit products of four values and their scales, with the rounding added. */
AVX2 static inline __m256 scale_lanes(__m128i values, const myo_scale *scale)
{
    const __m256i pairs = _mm256_loadu_si256((const __m256i *)scale);
    const __m256i centred = _mm256_sub_epi32(_mm256_cvtepu32_epi64(values), pairs);
    return (__m256)(_mm256_mul_epi32(centred, _mm256_srli_epi64(pairs, 32)) + (1 << (MYO_GAIN_BITS - 1)));
}

/* The scaled logarithms of `n` sums, where `n` is 8 or more. The last eight may overlap the others. */
AVX2 static int inputs_avx2(const uint32_t *newer, const uint32_t *older, uint32_t floor, const myo_scale *scale,
                            int8_t *input, int32_t n)
{
    for (int32_t next = 0; next < n; next += 8) {
        const int32_t c = next < n - 8 ? next : n - 8;
        const __m256i sums = _mm256_sub_epi32(load_lanes((const int32_t *)newer + c, 8),
                                              load_lanes((const int32_t *)older + c, 8));
        const __m256i logs = log_lanes(_mm256_add_epi32(sums, ALL((int32_t)floor)));
        const __m256 a = scale_lanes(_mm256_castsi256_si128(logs), scale + c);
        const __m256 b = scale_lanes(_mm256_extracti128_si256(logs, 1), scale + c + 4);
        /* The upper halves are clamped wide of int8, so that shifting them cannot wrap. */
        const __m256i upper = clamp_lanes((__m256i)_mm256_shuffle_ps(a, b, 0xDD), -2, 1);
        const __m256i lower = _mm256_srli_epi32((__m256i)_mm256_shuffle_ps(a, b, 0x88), MYO_GAIN_BITS);
        const __m256i all = _mm256_permute4x64_epi64(_mm256_slli_epi32(upper, 32 - MYO_GAIN_BITS) | lower, 0xD8);
        const __m128i halves = _mm_packs_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
        _mm_storel_epi64((__m128i *)(input + c), _mm_packs_epi16(halves, halves));
    }
    return 1;
}

#undef ALL
#undef AVX2
#define MYO_FRONT_VECTORS(...) (__builtin_cpu_supports("avx2") ? add_block_avx2(__VA_ARGS__) : 0)
#define MYO_INPUT_VECTORS(newer, older, floor, scale, input, n) \
    (n >= 8 && __builtin_cpu_supports("avx2") && inputs_avx2(newer, older, floor, scale, input, n))
