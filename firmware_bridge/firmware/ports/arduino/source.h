/* The end of the one C file that holds the firmware library, so it can see the library's controller. */
#include "report.h"

myo_report myo_firmware_report(void)
{
    myo_report report = {0, 0, 0, 0, fw.self_test_passed, fw.mode == MODE_CONTROL, ""};
#if CHANNELS
    static const char *const halts[MYO_STATES] = {
        [MYO_WAITING] = "(waiting for rest)",
        [MYO_STOPPED] = "(stopped: hold the stop button for 2 s to go on)",
        [MYO_BAD_SIGNAL] = "(stopped: an input is flat, on a rail or too loud; check the electrodes)",
        [MYO_MODEL_FAILED] = "(stopped: the network failed)",
        [MYO_STALLED] = "(waiting for samples)",
        [MYO_HAND_FAULT] = "(stopped: the hand has a fault)",
    };
    const myoedge_decision *decision = &controller.decision;
    report.channels = CHANNELS, report.millihertz = RATE_MILLIHERTZ, report.servos = SERVO_OUTPUTS;
    report.step_us = (uint32_t)(UINT64_C(1000000000) * MYOEDGE_STEP / RATE_MILLIHERTZ);
    report.doing = decision->state != MYO_OK ? halts[decision->state]
                   : fw_control_locked()     ? "(locked)"
                   : decision->unknown       ? "(unknown)"
                                             : myoedge_name(decision->gesture);
#endif
    return report;
}
