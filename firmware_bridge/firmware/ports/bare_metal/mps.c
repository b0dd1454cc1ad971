/* QEMU's mps2-an386 (Cortex-M4) and mps3-an547 (Cortex-M55), which have Arm's CMSDK UARTs and no ADC.
 *
 * In the ADC's place, a recording that QEMU has loaded into spare RAM plays in a loop. In the servos' place,
 * each pulse length goes to the second UART, as a channel byte and 16 bits. */
#include "cortex_m.h"

#ifdef __ARM_FEATURE_MVE
#define CLOCK_HZ 32000000
#define UART 0x49303000
#define UART_INTERRUPT 33
#define COUNTER REGISTER(0x58101000) /* The system counter: QEMU runs the FPGA's at the wrong rate. */
#define START_COUNTER() (REGISTER(0x58100000) = 1)
#else
#define CLOCK_HZ 25000000
#define UART 0x40004000
#define UART_INTERRUPT 0
#define COUNTER REGISTER(0x40028018) /* The FPGA's, which always runs. */
#define START_COUNTER()
#endif
#define SERVO_UART (UART + 0x1000)

#define DATA(uart) REGISTER(uart)
#define STATE(uart) REGISTER(uart + 4)
#define CONTROL(uart) REGISTER(uart + 8)
#define CLEAR(uart) REGISTER(uart + 12)
#define DIVIDER(uart) REGISTER(uart + 16)
#define SYSTICK_WRAPPED (REGISTER(0xE000E010) & 1 << 16)

static const struct {
    uint32_t samples, channels;
    uint16_t codes[];
} *const recording = (const void *)RECORDING_ADDRESS;
static uint32_t converting, played;

void board_init(void)
{
    DIVIDER(UART) = DIVIDER(SERVO_UART) = CLOCK_HZ / BAUD;
    CONTROL(UART) = 0xB; /* Sends, receives, and interrupts on receiving. */
    CONTROL(SERVO_UART) = 1;
    START_COUNTER();
    cpu_enable_interrupt(UART_INTERRUPT);
}

void board_interrupt(void)
{
    CLEAR(UART) = 2;
    while (STATE(UART) & 2)
        myo_firmware_receive((uint8_t)DATA(UART));
    /* With no recording, or too narrow a one, no samples come: a dead ADC. */
    if (SYSTICK_WRAPPED && converting && converting <= recording->channels) {
        myo_firmware_sample(recording->codes + played * recording->channels);
        played = played + 1 < recording->samples ? played + 1 : 0;
    }
}

static void send(uint32_t uart, uint32_t byte)
{
    while (STATE(uart) & 1) {}
    DATA(uart) = byte & 0xFF;
}

void myo_port_send(uint8_t byte)
{
    send(UART, byte);
}

void myo_port_pace(uint32_t millihertz, uint32_t channels)
{
    converting = channels;
    played = 0;
    cpu_pace_systick(CLOCK_HZ, millihertz);
}

void myo_port_servo(uint32_t channel, uint32_t microseconds)
{
    send(SERVO_UART, channel);
    send(SERVO_UART, microseconds);
    send(SERVO_UART, microseconds >> 8);
}

int myo_port_buttons(void)
{
    return 0;
}

void myo_port_feed_watchdog(void) {}

uint32_t myo_port_ticks(void)
{
    return COUNTER;
}

uint32_t myo_port_ticks_per_second(void)
{
    return CLOCK_HZ;
}
