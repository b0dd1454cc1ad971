// Samples analog pins on a timer, and prints each change of gesture. Use battery power while electrodes are on skin.
#include <myoedge.h>

#ifdef __AVR__
#error "The controller needs a 32-bit board."
#endif

// One pin for each of: 8 of EMG. Name your board's own: not all have these.
const int PINS[MYOEDGE_CHANNELS] = {A0, A1, A2, A3, A4, A5, A6, A7};
// counts = (reading - ADC_ZERO) * COUNTS_PER_CODE, where a count is 1/256 of the recording's unit.
// Set these so that the counts are those of the recording that built the bundle.
const int ADC_BITS = 12;
const float ADC_ZERO = 0.0f;
const float COUNTS_PER_CODE[MYOEDGE_CHANNELS] = {256.0f, 256.0f, 256.0f, 256.0f, 256.0f, 256.0f, 256.0f, 256.0f};

const uint32_t PERIOD_NS = 1000000000000ULL / MYOEDGE_RATE_MILLIHZ;
const uint32_t QUEUE = 128;  // A power of two: the samples that can wait while the network runs.

myoedge_controller controller;
#if MYOEDGE_JOINTS
myo_grip hand;
#endif
volatile uint16_t readings[QUEUE][MYOEDGE_CHANNELS];
volatile uint32_t taken, used;
volatile bool lost;

void takeSample() {
  if (taken - used == QUEUE) {
    lost = true;
    return;
  }
  for (int c = 0; c < MYOEDGE_CHANNELS; c++) readings[taken % QUEUE][c] = analogRead(PINS[c]);
  taken = taken + 1;
}

// Arduino has no timer interrupt that all boards share. Where this sketch knows none, it watches micros().
#if defined(TEENSYDUINO)
IntervalTimer timer;
void startTimer() { timer.begin(takeSample, PERIOD_NS / 1000.0f); }
void pollTimer() {}
#elif defined(ARDUINO_ARCH_ESP32)
#include <esp_timer.h>
void startTimer() {
  esp_timer_create_args_t settings = {};
  esp_timer_handle_t timer;
  settings.callback = [](void *) { takeSample(); };
  esp_timer_create(&settings, &timer);
  esp_timer_start_periodic(timer, (PERIOD_NS + 500) / 1000);
}
void pollTimer() {}
#else
uint32_t dueUs, spareNs;
void startTimer() { dueUs = micros(); }
void pollTimer() {
  const int32_t lateUs = micros() - dueUs;
  if (lateUs < 0) return;
  // A sample or two may come late, after the network has run. More than that is a gap.
  if (lateUs > 10000 + (int32_t)(PERIOD_NS / 1000)) {
    lost = true;
    dueUs += lateUs;
  }
  takeSample();
  spareNs += PERIOD_NS;
  dueUs += spareNs / 1000;
  spareNs %= 1000;
}
#endif

void setup() {
  Serial.begin(115200);
  analogReadResolution(ADC_BITS);
  myoedge_reset(&controller);
#if MYOEDGE_JOINTS
  myoedge_hand_reset(&hand);
#endif
  startTimer();
}

void loop() {
  static uint32_t tickedMs = millis();
  static int32_t gesture = MYOEDGE_REST, state = MYO_WAITING;

  pollTimer();
  if (lost) {
    used = taken;
    lost = false;
    myoedge_interrupt(&controller);
  }
  for (const uint32_t end = taken; used != end; used = used + 1) {
    int32_t counts[MYOEDGE_CHANNELS];
    for (int c = 0; c < MYOEDGE_CHANNELS; c++)
      counts[c] = lroundf(constrain((readings[used % QUEUE][c] - ADC_ZERO) * COUNTS_PER_CODE[c], -1e7f, 1e7f));
    myoedge_push(&controller, counts, 1);
  }

  const uint32_t elapsedMs = millis() - tickedMs;
  if (elapsedMs >= 10) {
    tickedMs += elapsedMs;
    myoedge_tick(&controller, elapsedMs);
#if MYOEDGE_JOINTS
    myoedge_hand_move(&hand, &controller.decision, elapsedMs);
    // Set joint j to hand.position[j] here: 0 is open, and MYO_UNIT closed.
#endif
  }

  if (controller.decision.gesture != gesture || controller.decision.state != state) {
    gesture = controller.decision.gesture;
    state = controller.decision.state;
    Serial.println(state == MYO_OK ? myoedge_name(gesture) : "(stopped)");
  }
}
