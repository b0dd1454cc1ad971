/* Arduino has no timer that all cores share. For each core:
 *
 *   start_timer   from now on calls on_timer at this period, cutting into loop(), from where analogRead is
 *                 allowed. It may be called again. It returns false if there is no timer.
 *   reset_board   restarts the processor. */
#ifndef MYO_ARDUINO_TIMERS_H
#define MYO_ARDUINO_TIMERS_H

namespace myo_arduino {
static void on_timer();
}

#if defined(ARDUINO_ARCH_MBED) /* Nano 33 BLE, Nano RP2040 Connect, GIGA, Portenta */
#include <mbed.h>

namespace myo_arduino {
/* analogRead takes a mutex, which an interrupt may not, so the interrupt wakes a thread. */
static rtos::Semaphore due(0, 1);

static void sample_for_ever()
{
    for (;;)
        due.acquire(), on_timer();
}

static void wake() { due.release(); }

static bool start_timer(uint32_t period_us)
{
    static mbed::Ticker ticker;
    static rtos::Thread thread(osPriorityRealtime, 2048);
    static const bool started = thread.start(sample_for_ever) == osOK;
    ticker.attach(wake, std::chrono::microseconds(period_us));
    return started;
}

static void reset_board() { NVIC_SystemReset(); }
} // namespace myo_arduino

#elif defined(ARDUINO_ARCH_ESP32)
#include <esp_timer.h>

namespace myo_arduino {
/* The timer's own task runs on the other core, so it wakes a task on the core of loop(). */
static TaskHandle_t sampler;

static void sample_for_ever(void *)
{
    for (;;)
        ulTaskNotifyTake(pdTRUE, portMAX_DELAY), on_timer();
}

static void wake(void *) { xTaskNotifyGive(sampler); }

static bool start_timer(uint32_t period_us)
{
    static esp_timer_handle_t timer;
    esp_timer_create_args_t settings = {};
    settings.callback = wake;
    if (timer)
        esp_timer_stop(timer);
    else if (xTaskCreatePinnedToCore(sample_for_ever, "myo", 4096, NULL, 20, &sampler, xPortGetCoreID()) != pdPASS
             || esp_timer_create(&settings, &timer) != ESP_OK)
        return false;
    return esp_timer_start_periodic(timer, period_us) == ESP_OK;
}

static void reset_board() { ESP.restart(); }
} // namespace myo_arduino

#elif defined(ARDUINO_ARCH_RP2040) /* Earle Philhower's core, for the RP2040 and RP2350 */
#include <pico/time.h>

namespace myo_arduino {
static bool wake(repeating_timer_t *) { return on_timer(), true; }

static bool start_timer(uint32_t period_us)
{
    static repeating_timer_t timer;
    static bool running;
    if (running)
        cancel_repeating_timer(&timer);
    /* A negative delay counts from the start of the last call, so that the calls do not drift. */
    return running = add_repeating_timer_us(-(int64_t)period_us, wake, NULL, &timer);
}

static void reset_board() { rp2040.reboot(); }
} // namespace myo_arduino

#elif defined(ARDUINO_NRF52_ADAFRUIT)
/* The SoftDevice has timer 0, and the bootloader leaves its version in timer 2. */
extern "C" void TIMER3_IRQHandler(void)
{
    NRF_TIMER3->EVENTS_COMPARE[0] = 0;
    (void)NRF_TIMER3->EVENTS_COMPARE[0]; /* The write must land, or the interrupt comes twice. */
    myo_arduino::on_timer();
}

namespace myo_arduino {
static bool start_timer(uint32_t period_us)
{
    NRF_TIMER3->TASKS_STOP = 1;
    NRF_TIMER3->TASKS_CLEAR = 1;
    NRF_TIMER3->BITMODE = TIMER_BITMODE_BITMODE_32Bit;
    NRF_TIMER3->PRESCALER = 4; /* 1 MHz */
    NRF_TIMER3->CC[0] = period_us;
    NRF_TIMER3->SHORTS = TIMER_SHORTS_COMPARE0_CLEAR_Msk;
    NRF_TIMER3->INTENSET = TIMER_INTENSET_COMPARE0_Msk;
    NVIC_SetPriority(TIMER3_IRQn, 6); /* One of those that the SoftDevice leaves free. */
    NVIC_EnableIRQ(TIMER3_IRQn);
    NRF_TIMER3->TASKS_START = 1;
    return true;
}

static void reset_board() { NVIC_SystemReset(); }
} // namespace myo_arduino

#elif defined(TEENSYDUINO)
namespace myo_arduino {
static bool start_timer(uint32_t period_us)
{
    static IntervalTimer timer;
    return timer.begin(on_timer, period_us);
}

static void reset_board() { SCB_AIRCR = 0x05FA0004; }
} // namespace myo_arduino

#elif defined(ARDUINO_ARCH_RENESAS) /* UNO R4 */
#include <FspTimer.h>

namespace myo_arduino {
static void wake(timer_callback_args_t *) { on_timer(); }

/* Each set-up uses one of the few interrupt slots for good, so there is one, with a divider that suits all rates. */
static bool start_timer(uint32_t period_us)
{
    static FspTimer timer;
    static bool tried, ready;
    const uint32_t counts = (uint32_t)(((uint64_t)R_FSP_SystemClockHzGet(FSP_PRIV_CLOCK_PCLKD) / 64 * period_us + 500000) / 1000000);
    if (tried)
        return ready && timer.stop() && timer.set_period(counts) && timer.reset() && timer.start();
    uint8_t type = GPT_TIMER;
    const int8_t channel = FspTimer::get_available_timer(type);
    tried = true;
    return ready = channel >= 0 && type == GPT_TIMER
                   && timer.begin(TIMER_MODE_PERIODIC, type, channel, counts, counts / 2, TIMER_SOURCE_DIV_64, wake)
                   && timer.setup_overflow_irq() && timer.open() && timer.start();
}

static void reset_board() { NVIC_SystemReset(); }
} // namespace myo_arduino

#else
namespace myo_arduino {
static bool start_timer(uint32_t) { return (void)on_timer, false; }
static void reset_board() {}
} // namespace myo_arduino
#endif

#endif
