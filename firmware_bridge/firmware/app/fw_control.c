/* The exported controller at work: on the ADC's samples, on the host's, and on its self-test's. */
#include <string.h>

#include "fw.h"

#if CHANNELS
#define BOUNCE_MS 50
#define RESUME_MS 2000

static myoedge_controller controller;
static int32_t counts[CHANNELS];
static uint32_t decisions, ticks;

/* A person's stop outlasts a reset. Memory is unlikely to hold just this word by chance. */
#define STOP_MARK UINT32_C(0x53746F70)
#define STOPPED (*myo_port_kept() == STOP_MARK)

#if MYOEDGE_JOINTS
static myo_grip hand;

/* The one way to the servos. */
static int32_t move_hand(uint32_t mode, int32_t elapsed_ms)
{
    static const struct {
        int16_t channel, open, closed;
    } servos[MYOEDGE_JOINTS + MYOEDGE_WRISTS] = SERVOS;
    const myoedge_decision halt = {.gesture = MYOEDGE_REST, .state = MYO_STOPPED};
    const int32_t command = myoedge_hand_move(&hand, mode == MODE_CONTROL ? &controller.decision : &halt, elapsed_ms);
    /* A servo cannot tell where it is, so each stays limp from power-on until it first has to move. */
    for (int j = 0; j < MYOEDGE_JOINTS + MYOEDGE_WRISTS; j++) {
        const int32_t travel = (servos[j].closed - servos[j].open) * hand.position[j] / MYO_UNIT;
        if (hand.direction[j] || (command == MYO_COMMAND_RELEASE && j < MYOEDGE_JOINTS))
            myo_port_servo((uint32_t)servos[j].channel, (uint32_t)(servos[j].open + travel));
    }
    return command;
}

/* Each press locks or unlocks. */
static void follow_lock_button(int down, int32_t elapsed_ms)
{
    static int32_t bounce_ms;
    if (down && bounce_ms <= 0)
        myoedge_hand_lock(&hand, !myoedge_hand_locked(&hand));
    bounce_ms = down ? BOUNCE_MS : bounce_ms > 0 ? bounce_ms - elapsed_ms : 0;
}
#endif

/* A moment of EMG, played in a loop, must give the outputs that the reference kernels gave for it. */
int fw_control_init(void)
{
    static const int16_t moment[][CHANNELS] = SELF_TEST_COUNTS;
    uint32_t crc = 0;
#if MYOEDGE_JOINTS
    myoedge_hand_reset(&hand);
#endif
    myoedge_reset(&controller);
    for (uint32_t i = 0; i < SELF_TEST_SAMPLES; i++) {
        myo_port_feed_watchdog();
        for (int c = 0; c < CHANNELS; c++)
            counts[c] = moment[i % (sizeof moment / sizeof *moment)][c] * (int32_t)SELF_TEST_GAIN;
        if (!myoedge_push(&controller, counts, 1))
            continue;
        crc = fw_crc(crc, &controller.decision, MYO_INTENT_BYTES);
        if (controller.decision.ran)
            crc = fw_crc(crc, myoedge_logits(&controller), MYOEDGE_OUTPUTS);
#if MYOEDGE_TARGETS
        crc = fw_crc(crc, controller.decision.targets, MYOEDGE_TARGETS * sizeof(uint16_t));
#endif
    }
    return crc == SELF_TEST_CRC;
}

void fw_control_start(uint32_t mode)
{
    myoedge_reset(&controller);
    if (mode != MODE_TEST) {
        myoedge_interrupt(&controller);
        myoedge_stop(&controller, STOPPED);
    }
    memset(counts, 0, sizeof counts);
    decisions = ticks = 0;
}

void fw_control_samples(void)
{
    static const int64_t gains[2] = ADC_GAINS, offsets[2] = ADC_OFFSETS;
    if (fw_queue_recover())
        myoedge_interrupt(&controller);
    for (uint32_t n = fw_queue_length(); n > 0; n--, fw_queue_drop()) {
        const uint16_t *codes = fw_queue_oldest();
        for (int c = 0; c < CHANNELS; c++) {
            const int64_t scaled = codes[c] * gains[c >= EMG_CHANNELS] + offsets[c >= EMG_CHANNELS];
            counts[c] = myo_clamp64(scaled >> ADC_FRACTION_BITS, MYO_COUNT_MIN, MYO_COUNT_MAX);
        }
        decisions += (uint32_t)myoedge_push(&controller, counts, 1);
    }
}

int32_t fw_control_state(void)
{
    return controller.decision.state;
}

int fw_control_locked(void)
{
#if MYOEDGE_JOINTS
    return hand.interlock.locked;
#else
    return 0;
#endif
}

static void set_stop(uint32_t mode, int on)
{
    *myo_port_kept() = on ? STOP_MARK : 0;
    if (mode != MODE_TEST)
        myoedge_stop(&controller, on);
#if MYOEDGE_JOINTS
    if (on)
        myoedge_hand_end_release(&hand);
#endif
}

/* A press stops. Only a second press that is held resumes, so neither a bounce nor a fright does. */
static void follow_stop_button(uint32_t mode, int down, int32_t elapsed_ms)
{
    static int32_t bounce_ms, resume_ms; /* How long until a press is a new one, and until this one resumes. */
    if (down && bounce_ms <= 0) {
        resume_ms = STOPPED ? RESUME_MS : 0;
        set_stop(mode, 1);
    } else if (down && resume_ms > 0 && (resume_ms -= elapsed_ms) <= 0) {
        set_stop(mode, 0);
    }
    bounce_ms = down ? BOUNCE_MS : bounce_ms > 0 ? bounce_ms - elapsed_ms : 0;
}

void fw_control_tick(uint32_t mode, int32_t elapsed_ms)
{
    const int buttons = myo_port_buttons();
    follow_stop_button(mode, buttons & MYO_BUTTON_STOP, elapsed_ms);
    if (mode == MODE_CONTROL)
        myoedge_tick(&controller, elapsed_ms);
#if MYOEDGE_JOINTS
    follow_lock_button(buttons & MYO_BUTTON_LOCK, elapsed_ms);
    if (buttons & MYO_BUTTON_RELEASE)
        myoedge_hand_release(&hand);
    move_hand(mode, elapsed_ms);
#endif
}

static uint8_t *put_decision(uint8_t *to)
{
    const myoedge_decision *d = &controller.decision;
    to = fw_put(fw_put(to, decisions, 4), (uint32_t)d->gesture, 4);
    const int32_t flags = d->ran | d->unknown << 1 | d->poor_fit << 2;
    to = fw_put(fw_put(to, (uint32_t)d->speed, 2), (uint32_t)(d->state | flags << 8), 2);
    return fw_put(fw_put(to, (uint32_t)d->raw, 4), (uint32_t)d->confidence, 2);
}

uint8_t *fw_control_order(uint32_t mode, uint32_t order, uint8_t *to)
{
    int32_t command = MYO_COMMAND_STOP;
    if (order > ORDER_UNLOCK)
        return NULL;
    if (order == ORDER_STOP || order == ORDER_RESUME)
        set_stop(mode, order == ORDER_STOP);
#if MYOEDGE_JOINTS
    if (order == ORDER_RELEASE)
        myoedge_hand_release(&hand);
    if (order >= ORDER_LOCK)
        myoedge_hand_lock(&hand, order == ORDER_LOCK);
    command = order == ORDER_REPORT ? hand.command : move_hand(mode, 0);
#endif
    to = fw_put(put_decision(to), (uint32_t)(command | fw_control_locked() << 7), 1);
    return fw_put(to, (uint32_t)controller.decision.ignored, controller.decision.ignored ? 4 : 0);
}

/* Whether `codes` are whole samples, with no number of over four bytes. */
static int whole_samples(const uint8_t *codes, uint32_t length)
{
    uint32_t numbers = 0, run = 0;
    for (uint32_t i = 0; i < length && run < 4; i++) {
        run = codes[i] & 0x80 ? run + 1 : 0;
        numbers += run == 0;
    }
    return run == 0 && numbers % CHANNELS == 0;
}

uint8_t *fw_control_test(const uint8_t *codes, uint32_t length, uint8_t *to)
{
    uint32_t spent = 0, before = decisions;
    if (!whole_samples(codes, length))
        return NULL;
    for (const uint8_t *end = codes + length; codes < end;) {
        for (int c = 0; c < CHANNELS; c++) {
            uint32_t number = 0, shift = 0;
            do {
                number |= (uint32_t)(*codes & 0x7F) << shift;
                shift += 7;
            } while (*codes++ & 0x80);
            counts[c] = (int32_t)((uint32_t)counts[c] + (number >> 1 ^ (0 - (number & 1))));
        }
        /* With no interrupt in it, the time is the controller's alone. */
        myo_port_lock(1);
        const uint32_t began = myo_port_ticks();
        const size_t due = myoedge_push(&controller, counts, 1);
        ticks += myo_port_ticks() - began;
        myo_port_lock(0);
        if (due) {
            decisions++;
            spent = ticks;
            ticks = 0;
        }
    }
    if (decisions == before)
        return to;
    to = fw_put(put_decision(to), spent, 4);
    for (int i = 0; i < MYOEDGE_OUTPUTS; i++)
        *to++ = controller.decision.ran ? (uint8_t)myoedge_logits(&controller)[i] : 0;
#if MYOEDGE_TARGETS
    to = fw_put(to, (uint32_t)controller.decision.n_targets, 2);
    for (int i = 0; i < MYOEDGE_TARGETS; i++)
        to = fw_put(to, controller.decision.targets[i], 2);
#endif
    return to;
}

uint8_t *fw_control_time_network(uint8_t *to)
{
    myo_port_lock(1);
    const uint32_t began = myo_port_ticks();
    myoedge_network((int8_t *)controller.arena);
    const uint32_t spent = myo_port_ticks() - began;
    myo_port_lock(0);
    return fw_put(to, spent, 4);
}
#endif
