/* A depthwise convolution. Output channel c reads input channel c / `multiplier`. */
#ifndef MYO_DEPTHWISE_H
#define MYO_DEPTHWISE_H

#include "myo_kernel.h"

typedef struct {
    int32_t multiplier;
    int32_t zero; /* The output's zero point. */
    const myo_quad *quads;
    const int8_t *weights; /* Output channel after output channel. */
} myo_filters;

MYO_KERNEL void myo_depthwise(const myo_window *window, const myo_filters *filters, const int8_t *in,
                              int8_t *out)
{
    const myo_window w = *window;
    const int32_t outputs = w.channels * filters->multiplier;
    for (int32_t row = 0; row < w.out_height; row++) {
        for (int32_t column = 0; column < w.out_width; column++) {
            const int8_t *weight = filters->weights;
            for (int32_t c = 0; c < outputs; c++) {
                const myo_quad *quad = &filters->quads[c >> 2];
                const int8_t *plane = in + c / filters->multiplier;
                int32_t sum = quad->bias[c & 3], y = row * w.stride_y - w.pad_top;
                for (int32_t i = 0; i < w.kernel_height; i++, y += w.dilation_y) {
                    int32_t x = column * w.stride_x - w.pad_left;
                    for (int32_t j = 0; j < w.kernel_width; j++, x += w.dilation_x) {
                        const int inside = (uint32_t)y < (uint32_t)w.height && (uint32_t)x < (uint32_t)w.width;
                        sum += *weight++ * (inside ? plane[(y * w.width + x) * w.channels] : w.zero);
                    }
                }
                sum = myo_rescale(sum, quad->multiplier[c & 3], quad->exponent[c & 3]);
                *out++ = myo_saturate(sum, filters->zero);
            }
        }
    }
}

/* The 1x1 case, a scale and a shift for each channel. `out` may be `in`. */
MYO_KERNEL void myo_affine(const myo_filters *filters, int32_t channels, int32_t size, const int8_t *in,
                           int8_t *out)
{
    const int32_t zero = filters->zero;
    int32_t c = 0;
#ifdef MYO_HELIUM
    for (const myo_quad *quad = filters->quads; c + 4 <= channels; c += 4, quad++) {
        const int32x4_t weight = vldrbq_s32(filters->weights + c), bias = vldrwq_s32(quad->bias);
        const int32x4_t multiplier = vldrwq_s32(quad->multiplier), exponent = vldrbq_s32(quad->exponent);
        for (int32_t i = c; i < size; i += channels) {
            const int32x4_t sum = vaddq_s32(vmulq_s32(vldrbq_s32(in + i), weight), bias);
            myo_store4(out + i, myo_rescale4(sum, multiplier, exponent), zero);
        }
    }
#endif
    for (; c < channels; c++) {
        const myo_quad *quad = &filters->quads[c >> 2];
        const int32_t weight = filters->weights[c], bias = quad->bias[c & 3];
        const int32_t multiplier = quad->multiplier[c & 3], exponent = quad->exponent[c & 3];
        int32_t i = c;
        if (exponent < 0 && myo_within(bias, -(INT32_C(1) << 29), INT32_C(1) << 29)) {
            do
                out[i] = myo_finish(in[i] * weight + bias, multiplier, exponent, 2 * zero + 1);
            while ((i += channels) < size);
        }
        for (; i < size; i += channels)
            out[i] = myo_saturate(myo_rescale(in[i] * weight + bias, multiplier, exponent), zero);
    }
}

#endif
