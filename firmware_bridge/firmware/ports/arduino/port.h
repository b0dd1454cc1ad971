/* The firmware on an Arduino core. Include it in one file of a sketch, which calls myo_arduino_begin in setup()
 * and myo_arduino_poll in loop(). It takes over Serial, the ADC and one timer. */
#ifndef MYO_ARDUINO_PORT_H
#define MYO_ARDUINO_PORT_H

#ifdef __AVR__
#error "The controller needs a 32-bit board."
#endif

#include <Arduino.h>
#include <stdio.h>
#ifdef USE_TINYUSB
#include <Adafruit_TinyUSB.h> /* On those cores Serial is in this library. */
#endif

#include "myo_firmware.h"
#include "report.h"
#include "servos.h"
#include "timers.h"

/* A button goes from its pin to ground. Any of these may be -1, for none. */
struct myo_controls {
    int release_button, stop_button, lock_button, led;
};

namespace myo_arduino {

const uint32_t BAUD = 921600, ADC_BITS = 12, MOST_INPUTS = 32;
const uint32_t ADC_PERCENT = 60;      /* Of the processor's time. The rest is for decisions. */
const uint32_t LATE_US = 10000;       /* With no timer, a sample this late is still taken. */
const uint32_t STALL_US = 60000;      /* The supervisor stops the hand soon after this. */
const uint32_t WATCHDOG_US = 2000000; /* The loop may hang this long before the board resets. */
const uint32_t REPEAT_MS = 2000;      /* A serial monitor may open late, so a fault is told again. */

static const int *inputs, *servo_pins;
static servo *servos;
static myo_controls controls;
static myo_board board;
static int pin_used_twice = -1;
static uint32_t conversion_us, period_us, due_us, worst_poll_us, worst_gap_us;
static volatile uint32_t converting, unfed_us;
static volatile bool locked;
static bool timed, host_heard, room_is_told;
static uint8_t outbox[512];
static uint32_t outbox_start, outbox_length;

/* Where each core's start-up code leaves memory alone. The others have no such place. */
#if defined(ARDUINO_ARCH_ESP32)
static __NOINIT_ATTR volatile uint32_t kept;
#elif defined(ARDUINO_ARDUINO_NANO33BLE) || defined(ARDUINO_ARCH_RENESAS)
static volatile uint32_t kept __attribute__((section(".noinit")));
#elif defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
static volatile uint32_t kept __attribute__((section(".uninitialized_data")));
#else
static volatile uint32_t kept;
#endif

static void take_sample()
{
    uint16_t codes[MOST_INPUTS];
    for (uint32_t c = 0; c < converting; c++)
        codes[c] = (uint16_t)analogRead((uint8_t)inputs[c]);
    if (converting)
        myo_firmware_sample(codes);
}

/* It cuts into the loop, on the loop's own core. The lock leaves interrupts on, for micros() and USB. */
static void on_timer()
{
    unfed_us = unfed_us + period_us;
    if (unfed_us > WATCHDOG_US)
        reset_board();
    if (!locked)
        take_sample();
}

static void sample_without_timer()
{
    const int32_t late_us = (int32_t)(micros() - due_us);
    if (late_us < 0)
        return;
    const uint32_t samples_due = 1 + (uint32_t)late_us / period_us;
    due_us += samples_due * period_us;
    if ((uint32_t)late_us > LATE_US)
        myo_firmware_lose(samples_due);
    else
        for (uint32_t i = 0; i < samples_due; i++)
            take_sample();
}

/* Over a long stretch, since micros() counts whole milliseconds on some cores. The first reads set pins up. */
static uint32_t time_a_conversion()
{
    for (uint32_t c = 0; c < board.adc_channels; c++)
        analogRead((uint8_t)inputs[c]);
    const uint32_t began = micros();
    uint32_t count = 0;
    while (micros() - began < 50000)
        analogRead((uint8_t)inputs[count++ % board.adc_channels]);
    return (micros() - began + count / 2) / count;
}

/* A core that never tells its room gets short writes, which may wait. */
static void send_some()
{
    const int told = Serial.availableForWrite();
    room_is_told = room_is_told || told > 0;
    uint32_t count = room_is_told ? (uint32_t)(told > 0 ? told : 0) : 64;
    count = count < outbox_length ? count : outbox_length;
    count = count < sizeof outbox - outbox_start ? count : sizeof outbox - outbox_start;
    if (count)
        Serial.write(outbox + outbox_start, count);
    outbox_start = (outbox_start + count) % sizeof outbox;
    outbox_length -= count;
}

static void say(const char *text)
{
    while (*text)
        myo_port_send((uint8_t)*text++);
}

/* Returns whether the board, or the sketch, is unable to keep the hand going. */
static bool explain(const myo_report &now, char *text, size_t room)
{
    const unsigned hz = (unsigned)(now.millihertz / 1000), channels = (unsigned)now.channels;
    const uint32_t spare_us = now.step_us < STALL_US ? now.step_us : STALL_US;
    const unsigned may_ms = (unsigned)((timed ? spare_us : LATE_US + period_us) / 1000);
    const unsigned poll_ms = (unsigned)(worst_poll_us / 1000), gap_ms = (unsigned)(worst_gap_us / 1000);
    if (pin_used_twice >= 0)
        return snprintf(text, room, "the sketch gives pin %d two jobs", pin_used_twice);
    if (!channels)
        return snprintf(text, room, "there is no bundle; record with the source link:PORT");
    if (!now.self_test_passed)
        return snprintf(text, room, "the self-test failed; export the library again");
    if (channels > board.adc_channels || now.servos > board.servos)
        return snprintf(text, room, "the sketch must name %u inputs and %u servos", channels, (unsigned)now.servos);
    if (!now.controlling)
        return snprintf(text, room, "analogRead takes %u us, which allows %u inputs at %u Hz, and the bundle needs %u Hz",
                        (unsigned)conversion_us, channels, (unsigned)(board.conversions_per_second / channels), hz);
    if (gap_ms < may_ms)
        return false;
    return snprintf(text, room, "%s takes %u ms, and may take under %u%s", poll_ms < may_ms ? "loop()" : "a decision",
                    poll_ms < may_ms ? gap_ms : poll_ms, may_ms,
                    timed ? "; shorten it, or use a faster board" : ", because this core samples without a timer");
}

/* Lines for a serial monitor. They end once a program speaks the link. */
static void tell_a_person()
{
    static const char *told;
    static uint32_t checked_ms;
    static bool unable;
    const myo_report now = myo_firmware_report();
    if (!told || millis() - checked_ms >= REPEAT_MS) {
        char why[128];
        if ((unable = explain(now, why, sizeof why)))
            say("(stopped: "), say(why), say(")\r\n"), told = "";
        checked_ms = millis(), worst_poll_us = worst_gap_us = 0;
    }
    if (!unable && now.doing != told)
        say(told = now.doing), say("\r\n");
}

static int down(int pin, int button)
{
    return pin >= 0 && digitalRead((uint8_t)pin) == LOW ? button : 0;
}

static uint32_t ticks_per_us()
{
#if defined(F_CPU)
    return F_CPU / 1000000;
#elif defined(ARDUINO_ARCH_MBED)
    return SystemCoreClock / 1000000;
#else
    return 1;
#endif
}

static void find_pin_used_twice()
{
    const int others[] = {controls.release_button, controls.stop_button, controls.lock_button, controls.led};
    const uint32_t pins = board.adc_channels + board.servos;
    const auto pin = [&](uint32_t i) {
        return i < board.adc_channels ? inputs[i] : i < pins ? servo_pins[i - board.adc_channels] : others[i - pins];
    };
    for (uint32_t i = 0; i < pins + 4; i++)
        for (uint32_t j = 0; j < i; j++)
            if (pin(i) >= 0 && pin(i) == pin(j))
                pin_used_twice = pin(i);
}

static void begin()
{
    const myo_report needs = myo_firmware_report();
    const int buttons[] = {controls.release_button, controls.stop_button, controls.lock_button};
    Serial.begin(BAUD);
    find_pin_used_twice();
    if (pin_used_twice >= 0) {
        controls = {-1, -1, -1, -1};
        board.servos = 0;
    } else {
        for (const int pin : buttons)
            if (pin >= 0)
                pinMode((uint8_t)pin, INPUT_PULLUP);
        if (controls.led >= 0)
            pinMode((uint8_t)controls.led, OUTPUT);
        analogReadResolution(ADC_BITS);
        conversion_us = time_a_conversion();
        /* An ADC that can give nothing keeps the firmware from controlling a hand that lacks joints. */
        if (needs.servos <= board.servos)
            board.conversions_per_second = 10000 * ADC_PERCENT / (conversion_us ? conversion_us : 1);
    }
    myo_firmware_init(&board);
}

} // namespace myo_arduino

/* `inputs` and `servos` are pins, in the order of the channels, and must outlive the call. */
template <size_t INPUT_COUNT, size_t SERVO_COUNT>
void myo_arduino_begin(const int (&inputs)[INPUT_COUNT], const int (&servos)[SERVO_COUNT], myo_controls controls)
{
    static_assert(INPUT_COUNT <= myo_arduino::MOST_INPUTS && SERVO_COUNT <= 16, "up to 32 inputs and 16 servos");
    static myo_arduino::servo outputs[SERVO_COUNT];
    myo_arduino::inputs = inputs, myo_arduino::servo_pins = servos, myo_arduino::servos = outputs;
    myo_arduino::controls = controls;
    myo_arduino::board = {"arduino", 0, INPUT_COUNT, myo_arduino::ADC_BITS, SERVO_COUNT};
    myo_arduino::begin();
}

/* Call it at least every 10 ms. */
inline void myo_arduino_poll()
{
    using namespace myo_arduino;
    static uint32_t last_us = micros();
    const uint32_t began_us = micros();
    if (!timed)
        sample_without_timer();
    while (Serial.available() > 0)
        if (myo_firmware_receive((uint8_t)Serial.read())) {
            host_heard = true;
            break;
        }
    myo_firmware_poll();
    const uint32_t poll_us = micros() - began_us, gap_us = began_us - last_us;
    worst_poll_us = poll_us > worst_poll_us ? poll_us : worst_poll_us;
    worst_gap_us = gap_us > worst_gap_us ? gap_us : worst_gap_us;
    last_us = began_us;
    if (!host_heard)
        tell_a_person();
    send_some();
    if (controls.led >= 0)
        digitalWrite((uint8_t)controls.led, myo_firmware_lit() ? HIGH : LOW);
}

void myo_port_send(uint8_t value)
{
    using namespace myo_arduino;
    if (outbox_length == sizeof outbox)
        send_some();
    if (outbox_length < sizeof outbox)
        outbox[(outbox_start + outbox_length++) % sizeof outbox] = value;
}

void myo_port_pace(uint32_t millihertz, uint32_t channels)
{
    using namespace myo_arduino;
    converting = channels;
    period_us = (1000000000 + millihertz / 2) / millihertz;
    due_us = micros() + period_us;
    timed = start_timer(period_us);
}

void myo_port_lock(int locked) { myo_arduino::locked = locked; }

void myo_port_servo(uint32_t channel, uint32_t microseconds)
{
    if (channel < myo_arduino::board.servos)
        myo_arduino::servos[channel].write(channel, myo_arduino::servo_pins[channel], microseconds);
}

int myo_port_buttons(void)
{
    using namespace myo_arduino;
    return down(controls.release_button, MYO_BUTTON_RELEASE) | down(controls.stop_button, MYO_BUTTON_STOP)
           | down(controls.lock_button, MYO_BUTTON_LOCK);
}

void myo_port_feed_watchdog(void) { myo_arduino::unfed_us = 0; }
volatile uint32_t *myo_port_kept(void) { return &myo_arduino::kept; }
uint32_t myo_port_ticks(void) { return (uint32_t)micros() * myo_arduino::ticks_per_us(); }
uint32_t myo_port_ticks_per_second(void) { return 1000000 * myo_arduino::ticks_per_us(); }
myo_memory myo_port_memory(void) { return myo_memory(); }

#endif
