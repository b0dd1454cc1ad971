/* From reset to the main loop on any Cortex-M, and the few things that they all have. */
#include <string.h>

#include "cortex_m.h"

#define PAINT UINT32_C(0x5AFE57AC)

/* From image.ld. */
extern uint32_t stack_start[], stack_end[], data_start[], data_end[], data_source[], bss_end[];
extern const char flash_bytes[], vector_table[];

__attribute__((noreturn)) void start(void)
{
    static const myo_board board = BOARD;
    volatile uint32_t *word, *below_us;
#if __ARM_ARCH >= 7
    /* VTOR: a bootloader that jumps here, as ST's does after DFU, leaves its own vectors in force. */
    REGISTER(0xE000ED08) = (uintptr_t)vector_table;
#endif
#if defined(__ARM_FP) || defined(__ARM_FEATURE_MVE)
    REGISTER(0xE000ED88) = 0xF << 20; /* CPACR: the vector unit is off after reset. */
    __asm__ volatile("dsb\nisb" ::: "memory");
#endif
    __asm__ volatile("mov %0, sp" : "=r"(below_us));
    for (word = stack_start; word < below_us; word++)
        *word = PAINT;
    for (word = data_start; word < bss_end; word++)
        *word = word < data_end ? data_source[word - data_start] : 0;
    __asm__ volatile("" ::: "memory");
    board_init();
    myo_firmware_init(&board);
    for (;;) {
        myo_firmware_poll();
        /* An interrupt that is held back still ends the sleep, so none can slip in before it. */
        myo_port_lock(1);
        if (myo_firmware_idle())
            __asm__ volatile("wfi" ::: "memory");
        myo_port_lock(0);
    }
}

/* A reset ends the servos' pulses, and the controller that follows it waits for rest. */
__attribute__((noreturn)) static void fault(void)
{
    REGISTER(0xE000ED0C) = 0x05FA0004; /* AIRCR */
    for (;;) {}
}

__attribute__((section(".vectors"), used)) static void (*const vectors[16 + INTERRUPTS])(void) = {
    [0] = (void (*)(void))stack_end,
    [1] = start,
    [2 ... 14] = fault,
    [15 ... 15 + INTERRUPTS] = board_interrupt,
};

/* These two take a quarter of the flash of the C library's. What must be quick is aligned, and goes 8 bytes at a time.
 * The other stores are volatile so that the compiler does not make their loop into a call of the very function. */
void *memcpy(void *to, const void *from, size_t n)
{
    uint8_t *at = to, *const end = at + n;
    const uint8_t *source = from;
    if (n >= 8 && ((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        __asm__ volatile("1: ldmia %1!, {r3, r4}\n stmia %0!, {r3, r4}\n cmp %0, %2\n bls 1b"
                         : "+&l"(at), "+&l"(source)
                         : "l"(end - 8)
                         : "r3", "r4", "cc", "memory");
    while (at != end)
        *(volatile uint8_t *)at++ = *source++;
    return to;
}

void *memset(void *to, int byte, size_t n)
{
    uint8_t *at = to, *const end = at + n;
    if (n >= 8 && !byte && (uintptr_t)to % 4 == 0)
        __asm__ volatile(".syntax unified\n movs r3, #0\n movs r4, #0\n 1: stmia %0!, {r3, r4}\n cmp %0, %1\n bls 1b"
                         : "+&l"(at)
                         : "l"(end - 8)
                         : "r3", "r4", "cc", "memory");
    while (at != end)
        *(volatile uint8_t *)at++ = (uint8_t)byte;
    return to;
}

void myo_port_lock(int locked)
{
    __asm__ volatile("msr primask, %0" : : "r"(locked) : "memory");
}

volatile uint32_t *myo_port_kept(void)
{
    static volatile uint32_t kept __attribute__((section(".noinit")));
    return &kept;
}

void cpu_enable_interrupt(uint32_t number)
{
    REGISTER(0xE000E100 + 4 * (number / 32)) = UINT32_C(1) << number % 32;
}

void cpu_pace_systick(uint32_t clock_hz, uint32_t millihertz)
{
    /* 1000 clock_hz / millihertz, a digit at a time: the library's 64-bit division takes 700 bytes. */
    uint32_t period = clock_hz / millihertz, rest = clock_hz % millihertz;
    for (int digit = 0; digit < 3; digit++, rest = 10 * rest % millihertz)
        period = 10 * period + 10 * rest / millihertz;
    REGISTER(0xE000E014) = period + (2 * rest >= millihertz) - 1;
    REGISTER(0xE000E018) = 0;
    REGISTER(0xE000E010) = 7; /* On, interrupting, from the processor's clock. */
}

myo_memory myo_port_memory(void)
{
    const uint32_t *touched = stack_start;
    while (*touched == PAINT)
        touched++;
    const uintptr_t bottom = (uintptr_t)stack_start, top = (uintptr_t)stack_end;
    const myo_memory memory = {(uintptr_t)flash_bytes, (uintptr_t)bss_end - bottom, top - bottom,
                               top - (uintptr_t)touched};
    return memory;
}
