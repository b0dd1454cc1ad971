/* The link's messages: a reply to each request, and the ADC's stream. docs/link.md specifies them. */
#include <string.h>

#include "fw.h"

enum { HELLO = 1, SET_MODE, SAMPLES, TIME_NETWORK, ORDER, SET_SERVOS, REPLY = 0x80, STREAM = 0xC0, REFUSAL = 0xFF };
enum { WRONG_VERSION = 1, UNKNOWN_TYPE, MALFORMED, WRONG_MODE, UNABLE, NO_SUCH_SERVO, BUTTON_DOWN };

#define STREAM_HEADER 5
#define STREAM_FRAMES_PER_SECOND 200

static uint8_t request[LINK_HEADER + REQUEST_BYTES + LINK_CRC], reply[LINK_HEADER + REPLY_BYTES + LINK_CRC];
static fw_frame_parser parser = {.frame = request, .room = sizeof request};
static volatile uint32_t request_length;
static uint32_t reply_length, answered_crc;
static struct {
    uint32_t channels, per_frame, next_sample, next_frame;
} stream;

int myo_firmware_receive(uint8_t byte)
{
    if (request_length)
        fw_frame_skip(&parser, byte);
    else
        request_length = fw_frame_take(&parser, byte);
    return request_length != 0;
}

int fw_request_waiting(void)
{
    return request_length != 0;
}

static uint8_t *begin(uint32_t type, uint32_t number)
{
    return fw_put(reply, LINK_VERSION | type << 8 | number << 16, LINK_HEADER);
}

static uint8_t *refuse(uint32_t reason)
{
    reply[1] = REFUSAL;
    return fw_put(reply + LINK_HEADER, reason, 1);
}

static uint8_t *identify(uint8_t *to)
{
    static const uint8_t digest[16] = BUNDLE_DIGEST;
    static const char kernels[] = " " KERNEL_NAME;
    const myo_memory memory = myo_port_memory();
    to = fw_put(to, (uint32_t)(fw.mode | fw.self_test_passed << 8), 2);
    to = fw_put(to, (uint32_t)(fw.board->adc_channels | fw.board->adc_bits << 8), 2);
    to = fw_put(fw_put(to, REQUEST_BYTES, 4), myo_port_ticks_per_second(), 4);
    to = fw_put(fw_put(to, memory.flash, 4), memory.ram, 4);
    to = fw_put(fw_put(to, memory.stack, 4), memory.stack_used, 4);
    memcpy(to, digest, sizeof digest);
    to += sizeof digest;
    for (int i = 0; i < 24 && fw.board->name[i]; i++)
        *to++ = (uint8_t)fw.board->name[i];
    memcpy(to, kernels, sizeof kernels - 1);
    return to + sizeof kernels - 1;
}

static uint8_t *set_mode(const uint8_t *payload, uint32_t length, uint8_t *to)
{
    if (length != 6 || payload[0] > MODE_TEST)
        return NULL;
    const uint32_t channels = payload[1], millihertz = fw_get(payload + 2, 4);
    if (!fw_enter_mode(payload[0], millihertz, channels))
        return refuse(UNABLE);
    const uint32_t most = channels ? (REPLY_BYTES - STREAM_HEADER) / 2 / channels : 1;
    const uint32_t wanted = 1 + (millihertz - 1) / (1000 * STREAM_FRAMES_PER_SECOND);
    stream.channels = channels;
    stream.per_frame = wanted < most ? wanted : most;
    stream.next_sample = stream.next_frame = 0;
    return to;
}

#if !CHANNELS
/* All are checked before any moves. */
static uint8_t *set_servos(const uint8_t *payload, uint32_t length, uint8_t *to)
{
    if (length % 3)
        return NULL;
    for (const uint8_t *at = payload; at < payload + length; at += 3) {
        if (fw_get(at + 1, 2) < 500 || fw_get(at + 1, 2) > 2500)
            return NULL;
        if (*at >= fw.board->servos)
            return refuse(NO_SUCH_SERVO);
    }
    if (myo_port_buttons())
        return refuse(BUTTON_DOWN);
    for (const uint8_t *at = payload; at < payload + length; at += 3)
        myo_port_servo(*at, fw_get(at + 1, 2));
    return to;
}
#endif

static uint8_t *handle(const uint8_t *payload, uint32_t length)
{
    uint8_t *to = begin(request[1] | REPLY, fw_get(request + 2, 2));
    if (request[0] != LINK_VERSION)
        return refuse(WRONG_VERSION);
    switch (request[1]) {
    case HELLO:
        return identify(to);
    case SET_MODE:
        return set_mode(payload, length, to);
#if CHANNELS
    case SAMPLES:
        return fw.mode == MODE_TEST ? fw_control_test(payload, length, to) : refuse(WRONG_MODE);
    case TIME_NETWORK:
        return fw.mode == MODE_TEST ? fw_control_time_network(to) : refuse(WRONG_MODE);
    case ORDER:
        return length == 1 ? fw_control_order(fw.mode, payload[0], to) : NULL;
#else
    case SET_SERVOS:
        return set_servos(payload, length, to);
#endif
    default:
        return refuse(UNKNOWN_TYPE);
    }
}

void fw_answer_request(void)
{
    const uint32_t length = request_length;
    if (!length)
        return;
    /* A reply that a loop in the wiring has brought back gets none. */
    const int valid = fw_frame_intact(request, length) && request[1] < REPLY;
    if (valid) {
        /* Samples that come again, because their reply was lost, must not be pushed again. */
        const uint32_t crc = fw_get(request + length - LINK_CRC, LINK_CRC);
        if (reply[1] != (SAMPLES | REPLY) || crc != answered_crc) {
            const uint8_t *end = handle(request + LINK_HEADER, length - LINK_HEADER - LINK_CRC);
            reply_length = (uint32_t)((end ? end : refuse(MALFORMED)) - reply);
        }
        answered_crc = crc;
    }
    request_length = 0;
    if (valid)
        fw_frame_send(reply, reply_length);
}

void fw_stream_samples(void)
{
    stream.next_sample += fw_queue_recover();
    for (uint32_t frames = fw_queue_length() / stream.per_frame; frames > 0; frames--) {
        uint8_t *to = fw_put(begin(STREAM, stream.next_frame++), stream.next_sample, 4);
        *to++ = (uint8_t)stream.channels;
        for (uint32_t i = 0; i < stream.per_frame; i++, fw_queue_drop())
            for (uint32_t c = 0; c < stream.channels; c++)
                to = fw_put(to, fw_queue_oldest()[c], 2);
        stream.next_sample += stream.per_frame;
        fw_frame_send(reply, (uint32_t)(to - reply));
    }
}
