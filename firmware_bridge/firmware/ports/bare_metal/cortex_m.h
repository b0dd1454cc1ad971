/* A Cortex-M with no vendor's library. A board is one C file here, which defines these two functions and
 * those of myo_port.h that startup.c does not. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include "myo_firmware.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* Starts the clock, the watchdog, the UART and its interrupt. */
void board_init(void);

/* Every interrupt comes here. */
void board_interrupt(void);

/* What startup.c offers a board. */
void cpu_enable_interrupt(uint32_t number);
void cpu_pace_systick(uint32_t clock_hz, uint32_t millihertz);

#endif
