#include "fw.h"

#define HAND_STEP_MS 10

void myo_firmware_init(const myo_board *board)
{
    fw.board = board;
#if CHANNELS
    fw.self_test_passed = (uint8_t)fw_control_init();
#endif
    if (!fw_enter_mode(MODE_CONTROL, 0, 0))
        fw_enter_mode(MODE_IDLE, 0, 0);
}

void myo_firmware_poll(void)
{
    myo_port_feed_watchdog();
    fw_answer_request();
#if CHANNELS
    /* Before the samples, so that time which went on something else counts as a stall. */
    const uint32_t per_ms = myo_port_ticks_per_second() / 1000, elapsed_ms = (myo_port_ticks() - fw.ticked) / per_ms;
    if (elapsed_ms >= HAND_STEP_MS) {
        fw.ticked += elapsed_ms * per_ms;
        fw_control_tick(fw.mode, (int32_t)elapsed_ms);
    }
    if (fw.mode == MODE_CONTROL)
        fw_control_samples();
#else
    for (uint32_t channel = 0; channel < fw.board->servos && myo_port_buttons(); channel++)
        myo_port_servo(channel, 0);
#endif
    if (fw.mode == MODE_STREAM)
        fw_stream_samples();
}

int myo_firmware_idle(void)
{
    return !fw_request_waiting() && (fw.mode != MODE_CONTROL || fw_queue_length() == 0);
}

int myo_firmware_lit(void)
{
    const uint32_t beat = myo_port_ticks() / (myo_port_ticks_per_second() / 8);
#if CHANNELS
    const int32_t state = fw.mode == MODE_CONTROL ? fw_control_state() : MYO_STOPPED;
    if (!fw.self_test_passed || state > MYO_STOPPED)
        return beat % 2 == 0;
    if (state == MYO_OK)
        return !fw_control_locked() || beat % 8 == 0;
#endif
    return beat % 8 < 4;
}
