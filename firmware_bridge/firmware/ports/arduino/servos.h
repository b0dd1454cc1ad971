/* A hobby servo on each core. It gets no pulses before the first write, and none after a length of 0. */
#ifndef MYO_ARDUINO_SERVOS_H
#define MYO_ARDUINO_SERVOS_H

#ifndef ARDUINO_ARCH_ESP32
#include <Servo.h>
#endif

namespace myo_arduino {

#ifdef ARDUINO_ARCH_ESP32
/* The LED controller, whose calls changed in version 3 of the core. 14 bits are the most that every ESP32 has. */
struct servo {
    bool attached;

    void write(uint32_t channel, int pin, uint32_t microseconds)
    {
        const uint32_t duty = (microseconds * 16384 + 10000) / 20000;
#if ESP_ARDUINO_VERSION_MAJOR >= 3
        attached = attached || ledcAttachChannel(pin, 50, 14, channel);
        ledcWrite(pin, duty);
#else
        if (!attached)
            ledcSetup(channel, 50, 14), ledcAttachPin(pin, channel), attached = true;
        ledcWrite(channel, duty);
#endif
    }
};
#else
struct servo {
    Servo output;
    bool attached;

    void write(uint32_t, int pin, uint32_t microseconds)
    {
        if (microseconds && !attached) {
            output.writeMicroseconds(microseconds); /* Most cores would start at 1500. */
            output.attach(pin, 500, 2500);
        }
        if (microseconds)
            output.writeMicroseconds(microseconds);
        else if (attached)
            output.detach(), digitalWrite((uint8_t)pin, LOW);
        attached = microseconds != 0;
    }
};
#endif

} // namespace myo_arduino

#endif
