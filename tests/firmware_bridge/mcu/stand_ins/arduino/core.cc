// Runs a sketch on a simulated clock. A conversion and a run of the network take time, and the timer cuts into both.
//
// Arguments: the microseconds of the run, of a conversion and of the network; and the word that a reset kept.
// The pins play codes.bin at 1 kHz from the end of setup(), so a sample that is taken late has another value.
// Each line of standard input is an event, and so is each of standard output: the microseconds since setup(),
// a letter, and two numbers.
//   in:   U a byte comes   B a pin is pulled to a level   H loop() hangs for so long   F the host stops reading
//   out:  U a byte goes    P a pin's pulse                A input A0 is converted      L the LED      R a reset, and that word
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "Arduino.h"

void setup(), loop();
extern "C" int __real_myoedge_network(int8_t *arena);
extern "C" volatile uint32_t *myo_port_kept() __attribute__((weak));

SerialPort Serial;
static uint16_t codes[40000][8];
static int64_t now_us, began_us = INT32_MAX, due_us, period_us, conversion_us, network_us;
static void (*interrupt)(), (*thread)();
static bool in_interrupt, in_thread, woken, host_is_full, pulled_up[64], pressed[64];
static uint8_t received[65536];
static int put, taken, lit = -1;
static jmp_buf asleep;

static void tell(char what, int first, int second = 0) { printf("%ld %c %d %d\n", now_us - began_us, what, first, second); }

static void spend(int64_t us) {
  while (interrupt && !in_interrupt && !in_thread && due_us <= now_us + us) {
    if (due_us > now_us) us -= due_us - now_us, now_us = due_us;
    do due_us += period_us;
    while (due_us <= now_us);
    in_interrupt = true, interrupt(), in_interrupt = false;
    if (woken && !setjmp(asleep)) in_thread = true, thread();
    in_thread = false;
  }
  now_us += us;
}

void set_timer(void (*call)(), uint32_t us) { interrupt = call, period_us = us, due_us = now_us + us; }
void set_thread(void (*call)()) { thread = call; }
void wake_thread() { woken = true; }
void wait_to_be_woken() { woken ? void(woken = false) : longjmp(asleep, 1); }
void set_pulse(int pin, uint32_t us) { tell('P', pin, us); }
void reset_chip() { tell('R', myo_port_kept ? *myo_port_kept() : 0), exit(0); }

// It wraps during the run, as it does on a board every 71 minutes.
uint32_t micros() { return (uint32_t)(now_us - 2000000); }
uint32_t millis() { return (uint32_t)(now_us / 1000); }
void pinMode(int pin, int mode) { pulled_up[pin] = mode == INPUT_PULLUP; }
int digitalRead(int pin) { return pulled_up[pin] && !pressed[pin]; }
void digitalWrite(int pin, int level) {
  if (pin == LED_BUILTIN && level != lit) tell('L', lit = level);
}

int analogRead(int pin) {
  if (in_interrupt && thread) abort();  // On the cores with threads it takes a mutex.
  const int64_t sample = (now_us - began_us) / 1000 - 1;
  if (pin == A0 && sample >= 0) tell('A', 0);
  spend(conversion_us);
  return sample < 0 ? 0 : codes[sample][pin - A0];
}

extern "C" int __wrap_myoedge_network(int8_t *arena) { return spend(network_us), __real_myoedge_network(arena); }

int SerialPort::available() { return put - taken; }
int SerialPort::read() { return received[taken++]; }
#if defined(ARDUINO_ARCH_MBED) || defined(ARDUINO_ARCH_RENESAS)
int SerialPort::availableForWrite() { return 0; }
#else
int SerialPort::availableForWrite() { return host_is_full ? 0 : 64; }
#endif
void SerialPort::write(const uint8_t *bytes, size_t count) {
  if (host_is_full) spend(INT32_MAX), exit(1);
  while (count--) tell('U', *bytes++);
}
void SerialPort::println(const char *text) {
  while (*text) tell('U', *text++);
  tell('U', '\r'), tell('U', '\n');
}

int main(int, char **words) {
  conversion_us = atol(words[2]), network_us = atol(words[3]);
  if (fread(codes, sizeof codes, 1, fopen("codes.bin", "rb")) != 1) return 1;
  if (myo_port_kept) *myo_port_kept() = atol(words[4]);
  setup();
  began_us = now_us;
  long at_us = 0, first, second;
  for (char what = 0; now_us - began_us < atol(words[1]); spend(100), loop())
    while (at_us <= now_us - began_us) {
      if (what == 'U') received[put++] = first;
      if (what == 'B') pressed[first] = second == LOW;
      if (what == 'H') spend(first);
      host_is_full |= what == 'F';
      if (scanf("%ld %c %ld %ld", &at_us, &what, &first, &second) != 4) at_us = INT64_MAX;
    }
}
