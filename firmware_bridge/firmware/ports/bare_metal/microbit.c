/* The BBC micro:bit, version 1: an nRF51822 (Cortex-M0) at 16 MHz. QEMU has its UART and timers, and no ADC.
 *
 * The link is its USB serial port. The inputs are edge pins 0, 1 and 2. It drives no servos. */
#include "cortex_m.h"

#define CLOCK_HZ 16000000
#define CLOCK(offset) REGISTER(0x40000000 + offset)
#define UART(offset) REGISTER(0x40002000 + offset)
#define ADC(offset) REGISTER(0x40007000 + offset)
#define TIMER(offset) REGISTER(0x40008000 + offset) /* TIMER0, the only one of 32 bits. */
#define WATCHDOG(offset) REGISTER(0x40010000 + offset)
#define GPIO(offset) REGISTER(0x50000000 + offset)

enum { START = 0, ENABLE_INTERRUPTS = 0x304, ENABLE = 0x500 };
enum { UART_START_TX = 8, UART_RECEIVED = 0x108, UART_SENT = 0x11C, UART_TX_PIN = 0x50C, UART_RX_PIN = 0x514 };
enum { UART_RX = 0x518, UART_TX = 0x51C, UART_BAUD = 0x524 };
enum { ADC_END = 0x100, ADC_CONFIG = 0x504, ADC_RESULT = 0x508 };
enum { TIMER_CAPTURE1 = 0x44, TIMER_MATCHED0 = 0x140, TIMER_BITS = 0x508, TIMER_PRESCALER = 0x510 };
enum { TIMER_COMPARE0 = 0x540, TIMER_COMPARE1 = 0x544, WATCHDOG_RELOAD = 0x504, WATCHDOG_FEED = 0x600 };
enum { GPIO_SET = 0x508, GPIO_CONFIG = 0x700, TX_PIN = 24, RX_PIN = 25, UART_INTERRUPT = 2, TIMER_INTERRUPT = 8 };

static uint32_t converting, period;

void board_init(void)
{
    WATCHDOG(WATCHDOG_RELOAD) = 2 * 32768;
    WATCHDOG(START) = 1;
    CLOCK(START) = 1; /* The crystal takes over by itself once it is steady. */

    GPIO(GPIO_SET) = 1 << TX_PIN;
    GPIO(GPIO_CONFIG + 4 * TX_PIN) = 3;
    GPIO(GPIO_CONFIG + 4 * RX_PIN) = 0;
    UART(UART_TX_PIN) = TX_PIN;
    UART(UART_RX_PIN) = RX_PIN;
    UART(ENABLE) = 4;
    UART(UART_BAUD) = (uint32_t)((((uint64_t)BAUD << 32) / CLOCK_HZ + 0x800) & 0xFFFFF000);
    UART(ENABLE_INTERRUPTS) = 1 << 2;
    UART(START) = UART(UART_START_TX) = 1;

    ADC(ENABLE) = 1;
    TIMER(TIMER_BITS) = 3;
    TIMER(TIMER_PRESCALER) = 0;
    TIMER(START) = 1;
    cpu_enable_interrupt(UART_INTERRUPT);
    cpu_enable_interrupt(TIMER_INTERRUPT);
}

/* A conversion takes 68 us. Returns 0 if one does not end. */
static int convert(uint16_t *codes)
{
    for (uint32_t c = 0; c < converting; c++) {
        /* 10 bits; a third of the input against a third of the supply; AIN4, AIN3, AIN2. */
        ADC(ADC_CONFIG) = 2 | 2 << 2 | 3 << 5 | 0x1000 >> c;
        ADC(ADC_END) = 0;
        ADC(START) = 1;
        for (int patience = 500; !ADC(ADC_END);)
            if (--patience == 0)
                return 0;
        codes[c] = (uint16_t)ADC(ADC_RESULT);
    }
    return converting > 0;
}

void board_interrupt(void)
{
    while (UART(UART_RECEIVED)) {
        UART(UART_RECEIVED) = 0;
        myo_firmware_receive((uint8_t)UART(UART_RX));
    }
    if (TIMER(TIMER_MATCHED0)) {
        uint16_t codes[3];
        const uint32_t next = TIMER(TIMER_COMPARE0) + period, soon = myo_port_ticks() + period / 8;
        /* A time that has passed would not come again until the count had wrapped. */
        TIMER(TIMER_COMPARE0) = (int32_t)(next - soon) > 0 ? next : soon + period;
        TIMER(TIMER_MATCHED0) = 0;
        if (convert(codes))
            myo_firmware_sample(codes);
    }
}

void myo_port_send(uint8_t byte)
{
    UART(UART_SENT) = 0;
    UART(UART_TX) = byte;
    while (!UART(UART_SENT)) {}
}

void myo_port_pace(uint32_t millihertz, uint32_t channels)
{
    converting = channels;
    period = (uint32_t)((UINT64_C(1000) * CLOCK_HZ + millihertz / 2) / millihertz);
    TIMER(TIMER_COMPARE0) = myo_port_ticks() + period;
    TIMER(TIMER_MATCHED0) = 0;
    TIMER(ENABLE_INTERRUPTS) = 1 << 16;
}

void myo_port_servo(uint32_t channel, uint32_t microseconds)
{
    (void)channel;
    (void)microseconds;
}

int myo_port_buttons(void)
{
    return 0;
}

void myo_port_feed_watchdog(void)
{
    WATCHDOG(WATCHDOG_FEED) = 0x6E524635;
}

uint32_t myo_port_ticks(void)
{
    TIMER(TIMER_CAPTURE1) = 1;
    return TIMER(TIMER_COMPARE1);
}

uint32_t myo_port_ticks_per_second(void)
{
    return CLOCK_HZ;
}
