/* All that the firmware asks of a board. Each folder of ../ports defines these functions. */
#ifndef MYO_PORT_H
#define MYO_PORT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A byte for the host. Each frame ends in a zero. It may drop bytes, and must not wait for the host. */
void myo_port_send(uint8_t byte);

/* From now on, converts the first `channels` inputs at this rate, for myo_firmware_sample. With none, it
 * only wakes the main loop. It is called under myo_port_lock. */
void myo_port_pace(uint32_t millihertz, uint32_t channels);

/* While it is locked, nothing may call myo_firmware_sample or myo_firmware_receive. Locks do not nest. */
void myo_port_lock(int locked);

/* A servo gets no pulses before the first call, and none after a length of 0. */
void myo_port_servo(uint32_t channel, uint32_t microseconds);

/* The buttons that are down. */
enum { MYO_BUTTON_RELEASE = 1, MYO_BUTTON_STOP = 2, MYO_BUTTON_LOCK = 4 };
int myo_port_buttons(void);

void myo_port_feed_watchdog(void);

/* A word that a reset leaves as it was, if the board has one. After power-on it may hold anything. */
volatile uint32_t *myo_port_kept(void);

/* A count that wraps at 2^32 and runs in sleep and under the lock. `bench` takes a tick for a cycle. */
uint32_t myo_port_ticks(void);
uint32_t myo_port_ticks_per_second(void);

/* Bytes of flash and RAM in the image, of stack in that RAM, and of stack ever used. 0 if unknown. */
typedef struct {
    uint32_t flash, ram, stack, stack_used;
} myo_memory;
myo_memory myo_port_memory(void);

#ifdef __cplusplus
}
#endif

#endif
