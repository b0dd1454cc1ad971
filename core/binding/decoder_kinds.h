/* The decoders that Python can name. kernels.c lists them. */
#ifndef MYO_DECODER_KINDS_H
#define MYO_DECODER_KINDS_H

#include "../c/myo_decoder.h"

typedef struct {
    const char *name;
    size_t config_bytes, state_bytes;
    int (*valid)(const void *config);
    myo_decode *decode;
} DecoderKind;

extern const DecoderKind decoder_kinds[]; /* The last has no name. */

#endif
