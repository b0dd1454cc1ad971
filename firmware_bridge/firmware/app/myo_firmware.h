/* The firmware as a library. A port defines the functions of myo_port.h, and calls these. */
#ifndef MYO_FIRMWARE_H
#define MYO_FIRMWARE_H

#include "myo_port.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name; /* Up to 24 characters, with no space. */
    uint32_t conversions_per_second; /* Over all inputs. */
    uint8_t adc_channels, adc_bits, servos;
} myo_board;

/* Runs the self-test, and starts to control if it passes and the ADC can supply the bundle. Keeps `board`. */
void myo_firmware_init(const myo_board *board);

/* Does all the work that is waiting. Call it at least every 10 ms, from one thread. */
void myo_firmware_poll(void);

/* Whether the port may sleep until its next interrupt. Ask under the lock. */
int myo_firmware_idle(void);

/* Whether an LED is to be on now: steady while it controls, blinking slowly when held, and fast at a fault. */
int myo_firmware_lit(void);

/* An interrupt or another thread may call these two. A byte that ends a request gives 1, and those that
 * come before the next poll are then lost. */
int myo_firmware_receive(uint8_t byte);
void myo_firmware_sample(const uint16_t *codes);

/* In place of myo_firmware_sample, for samples that the port could not take in time. */
void myo_firmware_lose(uint32_t samples);

#ifdef __cplusplus
}
#endif

#endif
