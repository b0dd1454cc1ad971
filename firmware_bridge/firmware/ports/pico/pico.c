/* A Raspberry Pi Pico or Pico 2, on the Pico SDK.
 *
 *   inputs 1 to 3    GP26-GP28                                  link     USB
 *   or 1 to 8        an MCP3208: DOUT GP16, CS GP17, CLK GP18, DIN GP19
 *   servos 0 to 11   GP0-GP11
 *   buttons          to ground: lock GP13, release GP14, stop GP15 */
#include "hardware/adc.h"
#include "hardware/clocks.h"
#include "hardware/irq.h"
#include "hardware/pwm.h"
#include "hardware/spi.h"
#include "hardware/sync.h"
#include "hardware/watchdog.h"
#include "myo_firmware.h"
#include "pico/stdlib.h"
#include "tusb.h"

#define PAINT UINT32_C(0x5AFE57AC)
#define WATCHDOG_MS 500
#define SPI_HZ 1000000 /* The most that an MCP3208 takes at 2.7 V (Microchip's DS21298). */

enum { LOCK_PIN = 13, RELEASE_PIN, STOP_PIN, DOUT_PIN, CS_PIN, CLK_PIN, DIN_PIN, FIRST_INPUT_PIN = 26 };

/* From the build: the board with its own ADC, then with an MCP3208; and which, or -1 to look for the chip. */
extern const myo_board pico_boards[2];
extern const int pico_inputs;
/* From the SDK's linker script. */
extern uint32_t __StackBottom[], __StackTop[], __bss_end__[], __flash_binary_end[];

static bool has_mcp3208;
static uint alarm;
static uint32_t converting, rate_millihz, spare;
static uint64_t due_us;

/* Gives -1 if no chip drives the zero that comes before the result. */
static int read_mcp3208(uint32_t channel)
{
    const uint8_t request[3] = {(uint8_t)(6 | channel >> 2), (uint8_t)(channel << 6), 0};
    uint8_t reply[3];
    gpio_put(CS_PIN, 0);
    spi_write_read_blocking(spi0, request, reply, 3);
    gpio_put(CS_PIN, 1);
    busy_wait_at_least_cycles(80); /* It must stay high for 500 ns. */
    return reply[1] & 0x10 ? -1 : (reply[1] & 0x0F) << 8 | reply[2];
}

static int read_own_adc(uint32_t channel)
{
    adc_select_input(channel);
    return adc_read();
}

static void take_sample(void)
{
    uint16_t codes[8];
    for (uint32_t c = 0; c < converting; c++) {
        const int code = has_mcp3208 ? read_mcp3208(c) : read_own_adc(c);
        if (code < 0)
            return; /* With no samples, the hand stops. */
        codes[c] = (uint16_t)code;
    }
    if (converting)
        myo_firmware_sample(codes);
}

/* The timer counts microseconds, so what a period has beyond those is carried over. False if it is due already. */
static bool await_next(void)
{
    spare += 1000000000;
    due_us += spare / rate_millihz;
    spare %= rate_millihz;
    return !hardware_alarm_set_target(alarm, from_us_since_boot(due_us));
}

static void on_alarm(__unused uint number)
{
    do
        take_sample();
    while (!await_next());
}

void myo_port_pace(uint32_t millihertz, uint32_t channels)
{
    converting = channels;
    rate_millihz = millihertz;
    spare = 0;
    due_us = time_us_64();
    while (!await_next()) {}
}

void myo_port_send(uint8_t byte)
{
    tud_cdc_write_char((char)byte);
}

void myo_port_lock(int locked)
{
    static uint32_t before;
    if (locked)
        before = save_and_disable_interrupts();
    else
        restore_interrupts(before);
}

void myo_port_servo(uint32_t channel, uint32_t microseconds)
{
    pwm_set_gpio_level(channel, (uint16_t)microseconds);
}

int myo_port_buttons(void)
{
    return (gpio_get(RELEASE_PIN) ? 0 : MYO_BUTTON_RELEASE) | (gpio_get(STOP_PIN) ? 0 : MYO_BUTTON_STOP)
           | (gpio_get(LOCK_PIN) ? 0 : MYO_BUTTON_LOCK);
}

void myo_port_feed_watchdog(void)
{
    watchdog_update();
}

/* The SDK uses the watchdog's scratch registers from 4 up. */
volatile uint32_t *myo_port_kept(void)
{
    return &watchdog_hw->scratch[0];
}

/* The RP2040 has no 32-bit counter of cycles, so this is right only to a microsecond. */
uint32_t myo_port_ticks(void)
{
    return time_us_32() * (SYS_CLK_HZ / 1000000);
}

uint32_t myo_port_ticks_per_second(void)
{
    return SYS_CLK_HZ;
}

myo_memory myo_port_memory(void)
{
    const uint32_t *touched = __StackBottom;
    while (*touched == PAINT)
        touched++;
    return (myo_memory){(uintptr_t)__flash_binary_end - XIP_BASE, (uintptr_t)__bss_end__ - SRAM_BASE + PICO_STACK_SIZE,
                        PICO_STACK_SIZE, (uintptr_t)__StackTop - (uintptr_t)touched};
}

static void start_output(uint pin, bool level)
{
    gpio_init(pin);
    gpio_put(pin, level);
    gpio_set_dir(pin, GPIO_OUT);
}

static void start_inputs(void)
{
    adc_init();
    for (uint c = 0; c < pico_boards[0].adc_channels; c++)
        adc_gpio_init(FIRST_INPUT_PIN + c);
    start_output(PICO_SMPS_MODE_PIN, 1); /* The regulator then puts less ripple on the ADC's reference. */

    spi_init(spi0, SPI_HZ);
    start_output(CS_PIN, 1);
    gpio_set_function(DOUT_PIN, GPIO_FUNC_SPI);
    gpio_set_function(CLK_PIN, GPIO_FUNC_SPI);
    gpio_set_function(DIN_PIN, GPIO_FUNC_SPI);
    gpio_pull_up(DOUT_PIN);
    /* CS was low at power-on, and the chip starts a conversion only after it has been high. */
    busy_wait_us(100);
    has_mcp3208 = pico_inputs < 0 ? read_mcp3208(0) >= 0 : pico_inputs;

    alarm = (uint)hardware_alarm_claim_unused(true);
    hardware_alarm_set_callback(alarm, on_alarm);
    irq_set_priority(hardware_alarm_get_irq_num(alarm), PICO_HIGHEST_IRQ_PRIORITY); /* Above USB's. */
}

static void start_hand(void)
{
    pwm_config pwm = pwm_get_default_config();
    pwm_config_set_clkdiv_int(&pwm, SYS_CLK_HZ / 1000000);
    pwm_config_set_wrap(&pwm, 20000 - 1);
    for (uint pin = 0; pin < pico_boards[0].servos; pin++) {
        pwm_init(pwm_gpio_to_slice_num(pin), &pwm, true);
        gpio_set_function(pin, GPIO_FUNC_PWM);
    }
    for (uint pin = LOCK_PIN; pin <= STOP_PIN; pin++) {
        gpio_init(pin);
        gpio_pull_up(pin);
    }
    start_output(PICO_DEFAULT_LED_PIN, 0);
}

int main(void)
{
    volatile uint32_t *word = __StackBottom, *below_us;
    __asm__ volatile("mov %0, sp" : "=r"(below_us));
    while (word < below_us)
        *word++ = PAINT;

    watchdog_enable(WATCHDOG_MS, false);
    start_hand();
    start_inputs();
    myo_firmware_init(&pico_boards[has_mcp3208]);
    /* The SDK's stdio gives the USB descriptors. It is not started, since it would wait for the host. */
    tusb_init();
    for (;;) {
        tud_task();
        while (tud_cdc_available() && !myo_firmware_receive((uint8_t)tud_cdc_read_char())) {}
        myo_firmware_poll();
        tud_cdc_write_flush();
        gpio_put(PICO_DEFAULT_LED_PIN, myo_firmware_lit());

        /* An interrupt that is held back still ends the sleep, so none can slip in before it. */
        myo_port_lock(1);
        if (myo_firmware_idle() && !tud_task_event_ready() && !tud_cdc_available())
            __wfi();
        myo_port_lock(0);
    }
}
