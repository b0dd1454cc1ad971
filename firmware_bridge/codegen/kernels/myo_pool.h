/* Pooling. What lies beyond the input's edges is left out. */
#ifndef MYO_POOL_H
#define MYO_POOL_H

#include "myo_kernel.h"

/* The part of a window that lies inside the input. */
typedef struct {
    const int8_t *corner;
    int32_t rows, columns;
} myo_box;

static inline myo_box myo_box_at(const myo_window *w, const int8_t *in, int32_t row, int32_t column)
{
    const int32_t y = row * w->stride_y - w->pad_top, x = column * w->stride_x - w->pad_left;
    const int32_t top = y < 0 ? 0 : y, left = x < 0 ? 0 : x;
    const myo_box box = {in + (top * w->width + left) * w->channels,
                         myo_clamp(y + w->kernel_height, 0, w->height) - top,
                         myo_clamp(x + w->kernel_width, 0, w->width) - left};
    return box;
}

static inline void myo_keep_larger(int8_t *best, const int8_t *pixel, int32_t channels)
{
    int32_t c = 0;
#ifdef MYO_HELIUM
    for (; c + 16 <= channels; c += 16)
        vstrbq_s8(best + c, vmaxq_s8(vldrbq_s8(best + c), vldrbq_s8(pixel + c)));
#endif
#if defined(MYO_SMLAD) || defined(MYO_HELIUM)
    for (; channels % 4 == 0 && c < channels; c += 4) {
        uint32_t a, b, difference;
        memcpy(&a, __builtin_assume_aligned(best + c, 4), 4);
        memcpy(&b, __builtin_assume_aligned(pixel + c, 4), 4);
        __asm__("ssub8 %1, %0, %2\nsel %0, %0, %2" : "+r"(a), "=&r"(difference) : "r"(b) : "cc");
        memcpy(__builtin_assume_aligned(best + c, 4), &a, 4);
    }
#endif
    for (; c < channels; c++)
        best[c] = pixel[c] > best[c] ? pixel[c] : best[c];
}

MYO_KERNEL void myo_max_pool(const myo_window *window, const int8_t *in, int8_t *out)
{
    const myo_window w = *window;
    memset(out, INT8_MIN, (size_t)(w.out_height * w.out_width * w.channels));
    for (int32_t row = 0; row < w.out_height; row++) {
        for (int32_t column = 0; column < w.out_width; column++, out += w.channels) {
            const myo_box box = myo_box_at(&w, in, row, column);
            for (int32_t y = 0; y < box.rows; y++)
                for (int32_t x = 0; x < box.columns; x++)
                    myo_keep_larger(out, box.corner + (y * w.width + x) * w.channels, w.channels);
        }
    }
}

MYO_KERNEL void myo_average_pool(const myo_window *window, const int8_t *in, int8_t *out)
{
    const myo_window w = *window;
    for (int32_t row = 0; row < w.out_height; row++) {
        for (int32_t column = 0; column < w.out_width; column++) {
            const myo_box box = myo_box_at(&w, in, row, column);
            const int32_t count = box.rows * box.columns;
            for (int32_t c = 0; c < w.channels; c++) {
                int32_t sum = 0;
                for (int32_t y = 0; y < box.rows; y++)
                    for (int32_t x = 0; x < box.columns; x++)
                        sum += box.corner[(y * w.width + x) * w.channels + c];
                *out++ = (int8_t)((sum > 0 ? sum + count / 2 : sum - count / 2) / count);
            }
        }
    }
}

#endif
