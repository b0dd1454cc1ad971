/* The link's frames: a header, a payload and a CRC-32, in COBS between zero bytes. See docs/link.md. */
#ifndef FW_FRAMES_H
#define FW_FRAMES_H

#include <stddef.h>
#include <stdint.h>

#define LINK_VERSION 1
#define LINK_HEADER 4 /* The version, the type, and a 16-bit number. */
#define LINK_CRC 4

/* A zeroed parser with `frame` and `room` set is ready. */
typedef struct {
    uint8_t *frame;
    uint32_t room, length;
    uint8_t left;    /* Bytes until the next COBS code. */
    uint8_t zero;    /* Whether that code stands for a zero. */
    uint8_t spoiled; /* The frame has lost a byte. */
} fw_frame_parser;

/* Takes one byte. When that ends a frame it returns the frame's length, and otherwise 0. */
uint32_t fw_frame_take(fw_frame_parser *parser, uint8_t byte);

/* Stands in for fw_frame_take while `frame` is in use. The frame that the byte belongs to is dropped. */
void fw_frame_skip(fw_frame_parser *parser, uint8_t byte);

/* Whether a frame has a header and the right CRC. */
int fw_frame_intact(const uint8_t *frame, uint32_t length);

/* Writes the CRC after the `length` bytes of `frame`, and sends it all through myo_port_send. */
void fw_frame_send(uint8_t *frame, uint32_t length);

/* zlib's CRC-32. Start with 0, and pass each result on. */
uint32_t fw_crc(uint32_t crc, const void *bytes, size_t n);

/* Little-endian numbers of `n` bytes. fw_put returns the end. */
uint32_t fw_get(const uint8_t *at, int n);
uint8_t *fw_put(uint8_t *at, uint32_t value, int n);

#endif
