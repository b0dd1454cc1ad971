// The parts of six Arduino cores, and of the Servo library, that the port uses. core.cc keeps their time.
#pragma once
#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { LOW, HIGH, INPUT_PULLUP, OUTPUT, LED_BUILTIN = 13, A0, A1, A2, A3, A4, A5, A6, A7 };
#define constrain(x, low, high) ((x) < (low) ? (low) : (x) > (high) ? (high) : (x))

uint32_t micros(), millis();
int analogRead(int pin), digitalRead(int pin);
void pinMode(int pin, int mode), digitalWrite(int pin, int level);
inline void analogReadResolution(int) {}

struct SerialPort {
  void begin(uint32_t) {}
  int available(), read(), availableForWrite();
  void write(const uint8_t *bytes, size_t count), println(const char *text);
};
extern SerialPort Serial;

// What each core's calls come down to.
void set_timer(void (*interrupt)(), uint32_t period_us), set_pulse(int pin, uint32_t us), reset_chip();
void set_thread(void (*thread)()), wake_thread(), wait_to_be_woken();

#ifndef ARDUINO_ARCH_ESP32
struct Servo {
  int pin = -1, us = 1500, least = 544, most = 2400;
  void attach(int to, int low, int high) { pin = to, least = low, most = high, set_pulse(pin, us); }
  void detach() { set_pulse(pin, 0), pin = -1; }
  void writeMicroseconds(int length) {
    us = constrain(length, least, most);
    if (pin >= 0) set_pulse(pin, us);
  }
};
#endif
inline void NVIC_SystemReset() { reset_chip(); }

#if defined(ARDUINO_ARCH_MBED)
const uint32_t SystemCoreClock = 64000000;
enum { osOK, osPriorityRealtime };
namespace std::chrono {
struct microseconds {
  explicit microseconds(uint32_t us) : count(us) {}
  uint32_t count;
};
}  // namespace std::chrono
namespace mbed {
struct Ticker {
  void attach(void (*call)(), std::chrono::microseconds period) { set_timer(call, period.count); }
};
}  // namespace mbed
namespace rtos {
struct Semaphore {
  Semaphore(int, int) {}
  void acquire() { wait_to_be_woken(); }
  void release() { wake_thread(); }
};
struct Thread {
  Thread(int, int) {}
  int start(void (*thread)()) { return set_thread(thread), osOK; }
};
}  // namespace rtos

#elif defined(ARDUINO_ARCH_ESP32)
#define F_CPU 240000000
#define __NOINIT_ATTR __attribute__((section(".noinit")))
enum { ESP_OK, pdTRUE, pdPASS = 1, portMAX_DELAY };
typedef void *TaskHandle_t;
struct esp_timer_create_args_t {
  void (*callback)(void *);
};
typedef esp_timer_create_args_t *esp_timer_handle_t;
inline esp_timer_create_args_t the_timer, the_task;
inline bool timer_runs;
inline int esp_timer_create(const esp_timer_create_args_t *from, esp_timer_handle_t *timer) { return *(*timer = &the_timer) = *from, ESP_OK; }
inline void esp_timer_stop(esp_timer_handle_t) { timer_runs = false; }
inline int esp_timer_start_periodic(esp_timer_handle_t, uint64_t us) {
  if (timer_runs) return -1;
  return timer_runs = true, set_timer([] { the_timer.callback(nullptr); }, us), ESP_OK;
}
inline int xPortGetCoreID() { return 1; }
inline int xTaskCreatePinnedToCore(void (*task)(void *), const char *, int, void *, int, TaskHandle_t *, int) {
  return the_task.callback = task, set_thread([] { the_task.callback(nullptr); }), pdPASS;
}
inline void xTaskNotifyGive(TaskHandle_t) { wake_thread(); }
inline void ulTaskNotifyTake(int, int) { wait_to_be_woken(); }
inline struct EspClass {
  void restart() { reset_chip(); }
} ESP;
inline int ledc_pins[64];
inline double ledc_tick_us;
inline void ledcWrite(int output, uint32_t duty) { set_pulse(ledc_pins[output], lround(duty * ledc_tick_us)); }
#if ESP_ARDUINO_VERSION_MAJOR >= 3
inline bool ledcAttachChannel(int pin, int hz, int bits, int) { return ledc_pins[pin] = pin, ledc_tick_us = 1e6 / hz / (1 << bits), true; }
#else
inline void ledcSetup(int, int hz, int bits) { ledc_tick_us = 1e6 / hz / (1 << bits); }
inline void ledcAttachPin(int pin, int channel) { ledc_pins[channel] = pin; }
#endif

#elif defined(ARDUINO_ARCH_RP2040)
#define F_CPU 133000000
struct repeating_timer_t {};
inline bool (*repeating)(repeating_timer_t *);
inline void cancel_repeating_timer(repeating_timer_t *) { set_timer(nullptr, 0); }
inline bool add_repeating_timer_us(int64_t us, bool (*call)(repeating_timer_t *), void *, repeating_timer_t *) {
  return repeating = call, set_timer([] { repeating(nullptr); }, -us), us < 0;
}
inline struct Rp2040 {
  void reboot() { reset_chip(); }
} rp2040;

#elif defined(ARDUINO_NRF52_ADAFRUIT)
#define F_CPU 64000000
enum { TIMER_BITMODE_BITMODE_32Bit = 3, TIMER_SHORTS_COMPARE0_CLEAR_Msk = 1, TIMER_INTENSET_COMPARE0_Msk = 1 << 16, TIMER3_IRQn };
extern "C" void TIMER3_IRQHandler(void);
inline struct NrfTimer {
  struct Start {
    void operator=(int);
  } TASKS_START;
  uint32_t TASKS_STOP, TASKS_CLEAR, BITMODE, PRESCALER, CC[1], SHORTS, INTENSET, EVENTS_COMPARE[1], enabled;
} NRF_TIMER3[1];
inline void NrfTimer::Start::operator=(int) {
  const NrfTimer &t = *NRF_TIMER3;
  if (t.SHORTS && t.INTENSET && t.enabled) set_timer(TIMER3_IRQHandler, (t.CC[0] << t.PRESCALER) / 16);
}
inline void NVIC_SetPriority(int, int) {}
inline void NVIC_EnableIRQ(int) { NRF_TIMER3->enabled = 1; }

#elif defined(TEENSYDUINO)
#define F_CPU 600000000
struct IntervalTimer {
  bool begin(void (*call)(), float us) { return set_timer(call, us), true; }
};
inline struct Aircr {
  void operator=(uint32_t key) { key == 0x05FA0004 ? reset_chip() : void(); }
} SCB_AIRCR;

#elif defined(ARDUINO_ARCH_RENESAS)
#define F_CPU 48000000
enum { GPT_TIMER, TIMER_MODE_PERIODIC, FSP_PRIV_CLOCK_PCLKD, TIMER_SOURCE_DIV_64 = 64 };
struct timer_callback_args_t;
inline uint32_t R_FSP_SystemClockHzGet(int) { return F_CPU; }
struct FspTimer {
  static inline void (*call)(timer_callback_args_t *);
  uint32_t counts, divider, slots = 1;
  static int8_t get_available_timer(uint8_t &) { return 4; }
  bool begin(int, int, int, uint32_t period, uint32_t, int by, decltype(call) to) { return divider = by, call = to, set_period(period); }
  bool set_period(uint32_t period) { return (counts = period) < 65536; }
  bool setup_overflow_irq() { return slots && slots--; }
  bool open() { return true; }
  bool reset() { return true; }
  bool stop() { return set_timer(nullptr, 0), true; }
  bool start() { return set_timer([] { call(nullptr); }, counts * divider / 48), true; }
};
#endif
