/* A convolution: myo_dense on each patch, gathered first unless it is one run of the input. */
#ifndef MYO_CONV_H
#define MYO_CONV_H

#include "myo_dense.h"

/* A call of memcpy would cost more than a pixel's few bytes do, so the compiler must not make one. */
#ifdef __GNUC__
#define MYO_KEEP_LOOP(pointer) __asm__("" : "+r"(pointer))
#else
#define MYO_KEEP_LOOP(pointer)
#endif

static inline void myo_gather(int8_t *MYO_RESTRICT to, const int8_t *from, int32_t n)
{
#ifdef MYO_HELIUM
    for (; n > 0; n -= 16, to += 16, from += 16)
        vstrbq_p_s8(to, vldrbq_z_s8(from, vctp8q((uint32_t)n)), vctp8q((uint32_t)n));
#else
    const int8_t *end = from + n;
#ifdef __GNUC__
    if (n % 4 == 0) {
        typedef uint32_t __attribute__((may_alias)) word;
        do {
            *(word *)(void *)to = *(const word *)(const void *)from;
            MYO_KEEP_LOOP(from);
            to += 4;
        } while ((from += 4) != end);
        return;
    }
#endif
    do {
        *to++ = *from++;
        MYO_KEEP_LOOP(from);
    } while (from != end);
#endif
}

/* The patch whose corner is at row `y` and column `left`. */
MYO_KERNEL void myo_patch(const myo_window *w, const int8_t *in, int32_t y, int32_t left, int8_t *to)
{
    const int32_t channels = w->channels;
    for (int32_t i = w->kernel_height; i > 0; i--, y += w->dilation_y) {
        for (int32_t j = w->kernel_width, x = left; j > 0; j--, x += w->dilation_x, to += channels) {
            if ((uint32_t)y < (uint32_t)w->height && (uint32_t)x < (uint32_t)w->width)
                myo_gather(to, in + (y * w->width + x) * channels, channels);
            else
                memset(to, (int)w->zero, (size_t)channels);
        }
    }
}

MYO_KERNEL void myo_conv(const myo_window *w, const myo_matrix *matrix, const int8_t *in, int8_t *out,
                         int8_t *patch)
{
    const int runs = w->dilation_y * w->dilation_x == 1 && (w->kernel_height == 1 || w->kernel_width == w->width);
    const int32_t lowest = runs ? w->height - w->kernel_height : -1, rightmost = w->width - w->kernel_width;
    for (int32_t rows = w->out_height, y = -w->pad_top; rows > 0; rows--, y += w->stride_y) {
        for (int32_t columns = w->out_width, x = -w->pad_left; columns > 0; columns--, x += w->stride_x) {
            const int inside = y >= 0 && y <= lowest && x >= 0 && x <= rightmost;
            const int32_t at = inside ? (y * w->width + x) * w->channels : 0;
            if (inside && at % MYO_DENSE_ALIGNMENT == 0) {
                myo_dense(matrix, in + at, out);
            } else {
                myo_patch(w, in, y, x, patch);
                myo_dense(matrix, patch, out);
            }
            out += matrix->outputs;
        }
    }
}

#endif
