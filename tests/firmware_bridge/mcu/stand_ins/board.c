/* A board for the firmware on this machine. Standard input is a script of events, each a letter, a 16-bit
 * length and that many bytes. Standard output has three bytes for each thing that the firmware does. */
#include <stdio.h>
#include <stdlib.h>

#include "fw_frames.h"
#include "myo_firmware.h"

static uint32_t now_us, kept, converting;
static int button;

static void report(uint32_t what, uint32_t value)
{
    putchar((int)what), putchar((int)(value & 0xFF)), putchar((int)(value >> 8));
}

void myo_port_send(uint8_t byte) { report('U', byte); }
void myo_port_servo(uint32_t channel, uint32_t microseconds) { report(channel, microseconds); }
void myo_port_pace(uint32_t millihertz, uint32_t channels) { converting = millihertz ? channels : 0; }
int myo_port_buttons(void) { return button; }
void myo_port_feed_watchdog(void) {}
volatile uint32_t *myo_port_kept(void) { return &kept; }
uint32_t myo_port_ticks(void) { return now_us; }
uint32_t myo_port_ticks_per_second(void) { return 1000000; }
void myo_port_lock(int locked) { (void)locked; }
myo_memory myo_port_memory(void) { return (myo_memory){0}; }

int main(void)
{
    static const myo_board board = {"stand-in", 100000, 32, 16, 16};
    static uint16_t words[32768];
    const uint8_t *bytes = (const uint8_t *)words;
    uint8_t head[3];
    now_us = UINT32_MAX - 3000000;
    myo_firmware_init(&board);
    while (fread(head, 3, 1, stdin)) {
        const size_t n = fread(words, 1, fw_get(head + 1, 2), stdin);
        switch (head[0]) {
        case 'U': /* Bytes arrive, and the main loop keeps up. */
        case 'u': /* Bytes arrive while it is busy. */
            for (size_t i = 0; i < n; i++)
                if (myo_firmware_receive(bytes[i]) && head[0] == 'U')
                    myo_firmware_poll();
            break;
        case 'A': /* A millisecond passes, with a sample if there is one. */
        case 'a': /* The same while the main loop is busy. */
            now_us += 1000;
            if (n && converting)
                myo_firmware_sample(words);
            if (head[0] == 'A')
                myo_firmware_poll();
            break;
        case 'B':
            button = bytes[0];
            break;
        case 'M':
            report('M', 0);
            break;
        case 'L':
            report('L', (uint32_t)myo_firmware_lit());
            break;
        default:
            abort();
        }
    }
    return 0;
}
