/* What the port tells a person about the firmware. source.h defines it. */
#ifndef MYO_ARDUINO_REPORT_H
#define MYO_ARDUINO_REPORT_H

#include <stdint.h>

typedef struct {
    uint32_t channels, millihertz, step_us, servos; /* What the bundle needs. All 0 with none. */
    int self_test_passed, controlling;
    const char *doing; /* The gesture, or why there is none. */
} myo_report;

#ifdef __cplusplus
extern "C"
#endif
myo_report myo_firmware_report(void);

#endif
