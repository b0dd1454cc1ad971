#include "fw_frames.h"

#include "myo_port.h"

static void store(fw_frame_parser *parser, uint8_t byte)
{
    if (parser->length < parser->room)
        parser->frame[parser->length++] = byte;
    else
        parser->spoiled = 1;
}

uint32_t fw_frame_take(fw_frame_parser *parser, uint8_t byte)
{
    if (byte == 0) {
        const uint32_t length = parser->spoiled || parser->left ? 0 : parser->length;
        fw_frame_skip(parser, 0);
        return length;
    }
    if (parser->left > 0) {
        parser->left--;
        store(parser, byte);
        return 0;
    }
    if (parser->zero)
        store(parser, 0);
    parser->left = (uint8_t)(byte - 1);
    parser->zero = byte != 0xFF;
    return 0;
}

void fw_frame_skip(fw_frame_parser *parser, uint8_t byte)
{
    parser->length = parser->left = parser->zero = 0;
    parser->spoiled = byte != 0;
}

int fw_frame_intact(const uint8_t *frame, uint32_t length)
{
    return length >= LINK_HEADER + LINK_CRC
           && fw_crc(0, frame, length - LINK_CRC) == fw_get(frame + length - LINK_CRC, LINK_CRC);
}

void fw_frame_send(uint8_t *frame, uint32_t length)
{
    const uint8_t *end = fw_put(frame + length, fw_crc(0, frame, length), LINK_CRC);
    myo_port_send(0);
    for (const uint8_t *at = frame;;) {
        int run = 0;
        while (run < 0xFE && at + run < end && at[run] != 0)
            run++;
        myo_port_send((uint8_t)(run + 1));
        for (int i = 0; i < run; i++)
            myo_port_send(*at++);
        if (at == end)
            break;
        at += run < 0xFE;
    }
    myo_port_send(0);
}

/* Four bits at a time, from a table that the compiler works out. */
#define CRC_BIT(x) ((x) >> 1 ^ ((x) & 1 ? UINT32_C(0xEDB88320) : 0))
#define CRC_NIBBLE(x) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT((uint32_t)(x)))))
#define CRC_FOUR(x) CRC_NIBBLE(x), CRC_NIBBLE(x + 1), CRC_NIBBLE(x + 2), CRC_NIBBLE(x + 3)

uint32_t fw_crc(uint32_t crc, const void *bytes, size_t n)
{
    static const uint32_t table[16] = {CRC_FOUR(0), CRC_FOUR(4), CRC_FOUR(8), CRC_FOUR(12)};
    crc = ~crc;
    for (size_t i = 0; i < n; i++) {
        crc ^= ((const uint8_t *)bytes)[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

uint32_t fw_get(const uint8_t *at, int n)
{
    uint32_t value = 0;
    while (n-- > 0)
        value = value << 8 | at[n];
    return value;
}

uint8_t *fw_put(uint8_t *at, uint32_t value, int n)
{
    for (; n > 0; n--, value >>= 8)
        *at++ = (uint8_t)value;
    return at;
}
