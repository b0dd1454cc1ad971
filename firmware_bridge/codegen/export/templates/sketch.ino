// ${about}
// Use battery power while electrodes are on skin. The serial monitor, at 921600 baud, says what the board is doing.
#include <${p}_arduino.h>

// Name your board's own pins: not all boards have these.
//   INPUTS    ${inputs_are}
//   SERVOS    ${servos_are}
//   CONTROLS  the release, stop and lock buttons, each from its pin to ground, and an LED; -1 for none
#ifdef CONFIG_IDF_TARGET_ESP32
const int INPUTS[] = {${esp32_inputs}};
const int SERVOS[] = {${esp32_servos}};
const myo_controls CONTROLS = {18, 19, 21, 2};
#else
const int INPUTS[] = {${input_pins}};
const int SERVOS[] = {${servo_pins}};
const myo_controls CONTROLS = {2, 3, 4, LED_BUILTIN};
#endif

void setup() {
  myo_arduino_begin(INPUTS, SERVOS, CONTROLS);
}

void loop() {
  myo_arduino_poll();
  // Your own code may follow, if it takes under 10 ms and uses neither Serial nor analogRead.
}
