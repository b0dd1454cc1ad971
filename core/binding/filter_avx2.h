/* myo_filter.c's arithmetic in AVX2, bit for bit. Compilers make poor vector code of its 64-bit sums on
 * x86-64. Include this before myo_filter.c. */
#include <immintrin.h>

#include "../c/myo_filter.h"

#define AVX2 __attribute__((target("avx2")))
#define ALL _mm256_set1_epi32

/* Four channels take the even lanes alone, which halves the multiplications. */
AVX2 static inline __m256i load_lanes(const int32_t *from, int lanes)
{
    return lanes == 8 ? _mm256_loadu_si256((const __m256i *)from)
                      : _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)from));
}

AVX2 static inline void store_lanes(int32_t *to, __m256i x, int lanes)
{
    if (lanes == 8)
        _mm256_storeu_si256((__m256i *)to, x);
    else
        _mm_storeu_ps((float *)to, _mm_shuffle_ps(_mm256_castps256_ps128((__m256)x),
                                                  _mm256_extractf128_ps((__m256)x, 1), 0x88));
}

AVX2 static inline __m256i clamp_lanes(__m256i x, int32_t low, int32_t high)
{
    return _mm256_max_epi32(_mm256_min_epi32(x, ALL(high)), ALL(low));
}

/* 64-bit products of the even lanes (`shift` 0) or the odd ones (32). */
AVX2 static inline __m256i times(int32_t k, __m256i x, int shift)
{
    return _mm256_mul_epi32(ALL(k), shift ? _mm256_srli_epi64(x, 32) : x);
}

/* Offsets into a section's three values and two errors. */
typedef struct {
    ptrdiff_t now, last, older, e1, e2;
} filter_places;

static inline filter_places places_of(const myo_filter *filter, ptrdiff_t n)
{
    const ptrdiff_t last = filter->newest, now = last == 2 ? 0 : last + 1;
    return (filter_places){now * n, last * n, (3 - last - now) * n, !filter->parity * n, filter->parity * n};
}

static inline filter_places next_places(filter_places at)
{
    return (filter_places){at.older, at.now, at.last, at.e2, at.e1};
}

/* One sample through all sections. Returns the output, with its fraction bits. */
AVX2 static inline __attribute__((always_inline)) __m256i
step_lanes(const myo_filter_config *config, filter_places at, int32_t *values, const int32_t *counts, int lanes)
{
    const int32_t bits = MYO_COEFFICIENT_BITS, one = 1 << bits, count = 1 << MYO_FILTER_FRACTION;
    const ptrdiff_t n = config->channels, now = at.now, last = at.last, older = at.older, e1 = at.e1, e2 = at.e2;
    int32_t *errors = values + 3 * (config->n_sections + 1) * n;
    __m256i x0 = clamp_lanes(load_lanes(counts, lanes), MYO_COUNT_MIN, MYO_COUNT_MAX);
    __m256i x1 = load_lanes(values + last, lanes), x2 = load_lanes(values + older, lanes);
    x0 = _mm256_slli_epi32(x0, MYO_FILTER_FRACTION);
    store_lanes(values + now, x0, lanes);
    for (const myo_section *s = config->sections, *end = s + config->n_sections; s < end; s++, errors += 2 * n) {
        values += 3 * n;
        const __m256i y1 = load_lanes(values + last, lanes), y2 = load_lanes(values + older, lanes);
        const __m256i k1 = _mm256_srai_epi32(_mm256_sub_epi32(ALL(one / 2), ALL(s->a1)), bits);
        const __m256i k2 = _mm256_srai_epi32(_mm256_sub_epi32(ALL(one / 2), ALL(s->a2)), bits);
        /* Stability holds k2 to -1, 0 or 1, so its product is a change of sign. */
        const __m256i fed = _mm256_add_epi32(_mm256_mullo_epi32(load_lanes(errors + e1, lanes), k1),
                                             _mm256_sign_epi32(load_lanes(errors + e2, lanes), k2));
        const __m256i start = _mm256_add_epi32(fed, ALL(one / 2));
#define SUM(shift)                                                                               \
    (times(1, start, shift) + times(s->b1, x1, shift) + times(s->b2, x2, shift) - times(s->a2, y2, shift) \
     - times(s->a1, y1, shift) + times(s->b0, x0, shift))
        __m256i lower = SUM(0), upper = _mm256_srli_epi64(lower, 32);
        if (lanes == 8) {
            const __m256i odd = SUM(32);
            lower = _mm256_blend_epi32(lower, _mm256_slli_epi64(odd, 32), 0xAA);
            upper = _mm256_blend_epi32(upper, odd, 0xAA);
        }
#undef SUM
        /* The upper half is clamped first, wide of the rails, so that shifting it cannot wrap. */
        upper = _mm256_slli_epi32(clamp_lanes(upper, -one / 4, one / 4), 32 - bits);
        x0 = clamp_lanes(upper | _mm256_srli_epi32(lower, bits), MYO_COUNT_MIN * count, MYO_COUNT_MAX * count);
        x1 = y1;
        x2 = y2;
        store_lanes(values + now, x0, lanes);
        store_lanes(errors + e2, _mm256_sub_epi32(lower & ALL(one - 1), ALL(one / 2)), lanes);
    }
    return x0;
}

AVX2 static inline __attribute__((always_inline)) void
run_lanes(myo_filter_config config, const myo_filter *filter, const int32_t *counts, int32_t *filtered,
          size_t samples, ptrdiff_t c, int lanes)
{
    const ptrdiff_t n = config.channels;
    filter_places at = places_of(filter, n);
    for (int32_t *values = filter->memory + c; samples > 0; samples--, c += n) {
        const __m256i y = step_lanes(&config, at, values, counts + c, lanes);
        const __m256i half = ALL(1 << (MYO_FILTER_FRACTION - 1));
        if (filtered)
            store_lanes(filtered + c, _mm256_srai_epi32(_mm256_add_epi32(y, half), MYO_FILTER_FRACTION), lanes);
        at = next_places(at);
    }
}

AVX2 static int32_t run_avx2(const myo_filter_config *config, const myo_filter *filter, const int32_t *counts,
                             int32_t *filtered, size_t samples)
{
    int32_t c = 0;
    for (; c + 8 <= config->channels; c += 8)
        run_lanes(*config, filter, counts, filtered, samples, c, 8);
    if (c + 4 > config->channels)
        return c;
    run_lanes(*config, filter, counts, filtered, samples, c, 4);
    return c + 4;
}

#define MYO_FILTER_VECTORS(config, ...) \
    ((config)->n_sections > 0 && __builtin_cpu_supports("avx2") ? run_avx2(config, __VA_ARGS__) : 0)
