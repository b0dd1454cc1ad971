/* An STM32F401, F405, F407 or F411 at 84 MHz from its own oscillator (ST's RM0090 and RM0368).
 *
 *   inputs 1 to 16   PA0-PA7, PB0, PB1, PC0-PC5       link     PA9 sends, PA10 receives
 *   servos 0 to 5    PB6-PB9 (TIM4), PB4, PB5 (TIM3)  release  a button from PB12 to 3.3 V
 *
 * ST's F407 Discovery has parts on several of those pins, so -DDISCOVERY moves some:
 *
 *   inputs 1 to 9    PA1-PA3, PB0, PB1, PC1, PC2, PC4, PC5     link     PC6 sends, PC7 receives
 *
 * Without that flag the same image boots on QEMU's netduinoplus2, whose clocks are fixed and whose ADC gives
 * a ramp. */
#include "cortex_m.h"

#define CLOCK_HZ 84000000
#define RCC(offset) REGISTER(0x40023800 + offset)
#define USART(offset) REGISTER(LINK_USART + offset)
#define ADC(offset) REGISTER(0x40012000 + offset)
#define WATCHDOG(offset) REGISTER(0x40003000 + offset)
#define FLASH_ACR REGISTER(0x40023C00)
#define DBGMCU_CR REGISTER(0xE0042004)
#define DBGMCU_APB1_FZ REGISTER(0xE0042008)
#define SYSTICK_WRAPPED (REGISTER(0xE000E010) & 1 << 16)

enum { GPIOA = 0x40020000, GPIOB = 0x40020400, GPIOC = 0x40020800 };
enum { TIM3 = 0x40000400, TIM4 = 0x40000800, TIM5 = 0x40000C00 };
enum { RCC_CR = 0, RCC_PLLCFGR = 4, RCC_CFGR = 8, RCC_AHB1ENR = 0x30, RCC_APB1ENR = 0x40, RCC_APB2ENR = 0x44 };
enum { MODER = 0, PUPDR = 0xC, IDR = 0x10, AFR = 0x20, ALTERNATE = 2, ANALOG = 3, PULL_UP = 1, PULL_DOWN = 2 };
enum { USART_SR = 0, USART_DR = 4, USART_BRR = 8, USART_CR1 = 0xC };
enum { ADC_SR = 0, ADC_CR2 = 8, ADC_SMPR1 = 0xC, ADC_SMPR2 = 0x10, ADC_SQR3 = 0x34, ADC_DR = 0x4C, ADC_CCR = 0x304 };
enum { CR1 = 0, EGR = 0x14, CCMR1 = 0x18, CCMR2 = 0x1C, CCER = 0x20, CNT = 0x24, PSC = 0x28, ARR = 0x2C, CCR = 0x34 };
enum { IWDG_KR = 0, IWDG_PR = 4, IWDG_RLR = 8, BUTTON_PIN = 12 };

#ifdef DISCOVERY
enum { LINK_USART = 0x40011400, LINK_CLOCK = 1 << 5, LINK_INTERRUPT = 71, LINK_PORT = GPIOC, TX_PIN = 6, LINK_AF = 8 };
static const uint8_t inputs[] = {1, 2, 3, 8, 9, 11, 12, 14, 15};
#define ADC_CHANNEL(input) inputs[input]
#else
enum { LINK_USART = 0x40011000, LINK_CLOCK = 1 << 4, LINK_INTERRUPT = 37, LINK_PORT = GPIOA, TX_PIN = 9, LINK_AF = 7 };
#define ADC_CHANNEL(input) (input)
#endif

static uint32_t converting;
static int emulated;

static void set_field(uint32_t address, uint32_t bits, uint32_t index, uint32_t value)
{
    REGISTER(address) = (REGISTER(address) & ~(((1u << bits) - 1) << bits * index)) | value << bits * index;
}

static void connect_pin(uint32_t port, uint32_t pin, uint32_t function)
{
    set_field(port + AFR + pin / 8 * 4, 4, pin % 8, function);
    set_field(port + MODER, 2, pin, ALTERNATE);
}

static void start_timer(uint32_t timer, uint32_t divider, uint32_t last)
{
    REGISTER(timer + PSC) = divider - 1;
    REGISTER(timer + ARR) = last;
    REGISTER(timer + EGR) = 1;
    REGISTER(timer + CR1) = 1;
}

static void start_clock(void)
{
    /* A bootloader may have left the PLL running, and it takes no settings then. */
    RCC(RCC_CR) |= 1;
    RCC(RCC_CFGR) = 0;
    while (RCC(RCC_CFGR) & 0xC) {}
    RCC(RCC_CR) &= ~(1u << 24);
    while (RCC(RCC_CR) & 1 << 25) {}
    FLASH_ACR = 0x702;                                               /* Two wait states, prefetch, caches. */
    RCC(RCC_PLLCFGR) = 1 << 29 | 7 << 24 | 1 << 16 | 336 << 6 | 16; /* 16 MHz / 16 * 336 / 4. */
    RCC(RCC_CR) |= 1 << 24;
    while (!(RCC(RCC_CR) & 1 << 25)) {}
    RCC(RCC_CFGR) = 4 << 10 | 2; /* APB1 at half speed, which leaves its timers at full speed. */
    while ((RCC(RCC_CFGR) & 0xC) != 8) {}
}

void board_init(void)
{
    /* 500 counts of 32 kHz / 32: half a second. It starts first, so it covers a clock that does not. */
    WATCHDOG(IWDG_KR) = 0xCCCC;
    WATCHDOG(IWDG_KR) = 0x5555;
    WATCHDOG(IWDG_PR) = 3;
    WATCHDOG(IWDG_RLR) = 500;

    DBGMCU_CR |= 1;            /* Without its clock in sleep, a programmer cannot attach. */
    DBGMCU_APB1_FZ |= 1 << 12; /* The watchdog waits while a programmer has halted the core. */

    emulated = RCC(RCC_CR) == 0; /* On silicon some oscillator is always on. */
    if (!emulated)
        start_clock();
    RCC(RCC_AHB1ENR) |= 7;                   /* GPIOA to GPIOC. */
    RCC(RCC_APB1ENR) |= 0xE;                 /* TIM3 to TIM5. */
    RCC(RCC_APB2ENR) |= 1 << 8 | LINK_CLOCK; /* ADC1 and the USART. */
    (void)RCC(RCC_APB2ENR);                  /* Their clocks take a moment. */

    connect_pin(LINK_PORT, TX_PIN, LINK_AF);
    connect_pin(LINK_PORT, TX_PIN + 1, LINK_AF);
    set_field(LINK_PORT + PUPDR, 2, TX_PIN + 1, PULL_UP);
    USART(USART_BRR) = (CLOCK_HZ + BAUD / 2) / BAUD;
    USART(USART_CR1) = 1 << 13 | 1 << 5 | 1 << 3 | 1 << 2; /* On, interrupts on receiving, sends, receives. */
    cpu_enable_interrupt(LINK_INTERRUPT);

    ADC(ADC_CCR) = 1 << 16;      /* 21 MHz. */
    ADC(ADC_SMPR1) = 0333333333; /* Each input is sampled for 56 cycles. */
    ADC(ADC_SMPR2) = 03333333333;
    ADC(ADC_CR2) = 1;

    set_field(GPIOB + PUPDR, 2, BUTTON_PIN, PULL_DOWN);
    for (uint32_t timer = TIM3; timer <= TIM4; timer += TIM4 - TIM3) {
        REGISTER(timer + CCMR1) = REGISTER(timer + CCMR2) = 0x6868; /* PWM, changing between pulses. */
        REGISTER(timer + CCER) = 0x1111;
        start_timer(timer, CLOCK_HZ / 1000000, 20000 - 1);
    }
    for (uint32_t pin = 4; pin <= 9; pin++)
        connect_pin(GPIOB, pin, 2);
    start_timer(TIM5, 1, UINT32_MAX);
}

static void receive(void)
{
    while (USART(USART_SR) & (1 << 5 | 1 << 3)) /* A byte, or an overrun, which reading it clears. */
        myo_firmware_receive((uint8_t)USART(USART_DR));
}

/* A conversion takes 3.3 us. Returns 0 if one does not end. */
static int convert(uint16_t *codes)
{
    for (uint32_t c = 0; c < converting; c++) {
        ADC(ADC_SQR3) = ADC_CHANNEL(c);
        ADC(ADC_CR2) = 1 << 30 | 1;
        for (int patience = 500; !emulated && !(ADC(ADC_SR) & 2);)
            if (--patience == 0)
                return 0;
        codes[c] = (uint16_t)ADC(ADC_DR);
        receive();
    }
    return converting > 0;
}

void board_interrupt(void)
{
    uint16_t codes[16];
    receive();
    if (SYSTICK_WRAPPED && convert(codes))
        myo_firmware_sample(codes);
}

void myo_port_send(uint8_t byte)
{
    while (!(USART(USART_SR) & 1 << 7)) {}
    USART(USART_DR) = byte;
}

void myo_port_pace(uint32_t millihertz, uint32_t channels)
{
    for (uint32_t input = 0; input < channels; input++) {
        const uint32_t c = ADC_CHANNEL(input);
        set_field((c < 8 ? GPIOA : c < 10 ? GPIOB : GPIOC) + MODER, 2, c < 10 ? c % 8 : c - 10, ANALOG);
    }
    converting = channels;
    cpu_pace_systick(emulated ? 168000000 : CLOCK_HZ, millihertz);
}

void myo_port_servo(uint32_t channel, uint32_t microseconds)
{
    REGISTER((channel < 4 ? TIM4 : TIM3) + CCR + 4 * (channel % 4)) = microseconds;
}

int myo_port_buttons(void)
{
    return REGISTER(GPIOB + IDR) >> BUTTON_PIN & 1;
}

void myo_port_feed_watchdog(void)
{
    WATCHDOG(IWDG_KR) = 0xAAAA;
}

uint32_t myo_port_ticks(void)
{
    return REGISTER(TIM5 + CNT);
}

uint32_t myo_port_ticks_per_second(void)
{
    return emulated ? 1000000000 : CLOCK_HZ;
}
