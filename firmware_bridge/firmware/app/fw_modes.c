#include "fw.h"

#define IDLE_MILLIHERTZ 100000 /* The loop must wake for the watchdog and the release button. */
#define LEAST_MILLIHERTZ 20000

fw_status fw;

int fw_enter_mode(uint32_t mode, uint32_t millihertz, uint32_t channels)
{
    if (mode != MODE_STREAM) {
        millihertz = mode == MODE_CONTROL ? RATE_MILLIHERTZ : IDLE_MILLIHERTZ;
        channels = mode == MODE_CONTROL ? CHANNELS : 0;
    }
    if ((mode == MODE_STREAM || mode == MODE_CONTROL)
        && (channels < 1 || channels > fw.board->adc_channels || millihertz < LEAST_MILLIHERTZ
            || millihertz > 1000 * fw.board->conversions_per_second / channels))
        return 0;
    if ((mode == MODE_CONTROL && !fw.self_test_passed) || (mode == MODE_TEST && !CHANNELS))
        return 0;
    fw.mode = (uint8_t)mode;
#if CHANNELS
    fw_control_start(mode);
#endif
    myo_port_lock(1);
    fw_queue_reset(channels);
    myo_port_pace(millihertz, channels);
    myo_port_lock(0);
    fw.ticked = myo_port_ticks();
    return 1;
}
