#include "myo_transform.h"

#include "myo_denoise.h"
#include "myo_images.h"
#include "myo_wavelet.h"

MYO_HOT void myo_transform_run(const myo_transform_config *config, int32_t *work, int8_t *input, int32_t *values)
{
    const myo_canvas last = {values, input, config->scales};
    int32_t *const scratch = work + config->scratch_at;
    myo_picture from = {work, config->rows, config->columns};
    for (int32_t r = 0; config->zeros && r < from.rows; r++)
        for (int32_t c = config->zeros[r].column; c < from.columns; c++)
            work[r * from.columns + c] -= config->zeros[r].sum;
    if (config->denoise.n_spans) {
        const myo_canvas next = {work += from.rows * from.columns, NULL, NULL};
        const int is_last = !config->wavelet.n_filters && !config->images.states;
        myo_denoise(&config->denoise, from, config->floor, scratch, is_last ? last : next);
        from.values = work;
        from.rows = config->denoise.n_spans;
    }
    if (config->wavelet.n_filters) {
        const myo_canvas next = {work += from.rows * from.columns, NULL, NULL};
        myo_wavelet(&config->wavelet, from, config->floor, scratch, config->images.states ? next : last);
        from.values = work;
        from.rows /= config->wavelet.span;
        from.columns *= config->wavelet.n_filters;
    }
    if (config->images.states)
        myo_images(&config->images, from, scratch, last);
}
