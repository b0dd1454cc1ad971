#include "fw.h"

static uint16_t codes[QUEUE_CODES];
static uint32_t width, room, newest, oldest;
static volatile uint32_t put, taken, dropped;

void fw_queue_reset(uint32_t channels)
{
    width = channels;
    room = channels ? QUEUE_CODES / channels : 0;
    newest = oldest = put = taken = dropped = 0;
}

void myo_firmware_sample(const uint16_t *sample)
{
    if (dropped || put - taken == room) {
        dropped++;
        return;
    }
    for (uint32_t c = 0; c < width; c++)
        codes[newest * width + c] = sample[c];
    newest = newest + 1 < room ? newest + 1 : 0;
    put++;
}

void myo_firmware_lose(uint32_t samples)
{
    dropped += samples;
}

uint32_t fw_queue_length(void)
{
    return put - taken;
}

const uint16_t *fw_queue_oldest(void)
{
    return codes + oldest * width;
}

void fw_queue_drop(void)
{
    oldest = oldest + 1 < room ? oldest + 1 : 0;
    taken++;
}

uint32_t fw_queue_recover(void)
{
    if (!dropped)
        return 0;
    myo_port_lock(1);
    const uint32_t lost = dropped + fw_queue_length();
    fw_queue_reset(width);
    myo_port_lock(0);
    return lost;
}
