/* A user's program, written against the release's C export. Reads counts, and prints what it observes. */
#include <stdio.h>

#include "myoedge.h"

static void (*const reset)(myoedge_controller *) = myoedge_reset;
static size_t (*const push)(myoedge_controller *, const int32_t *, size_t) = myoedge_push;
static void (*const tick)(myoedge_controller *, int32_t) = myoedge_tick;
static void (*const interrupt)(myoedge_controller *) = myoedge_interrupt;
static void (*const stop)(myoedge_controller *, int) = myoedge_stop;
static const int8_t *(*const logits)(const myoedge_controller *) = myoedge_logits;
static const char *(*const name)(int32_t) = myoedge_name;
int (*const network)(int8_t *) = myoedge_network;
static void (*const hand_reset)(myo_grip *) = myoedge_hand_reset;
static int32_t (*const hand_move)(myo_grip *, const myoedge_decision *, int32_t) = myoedge_hand_move;
static void (*const hand_release)(myo_grip *) = myoedge_hand_release;

#define SHOW(value) printf("%s is %ld\n", #value, (long)(value))

static myoedge_controller controller;
static myo_grip hand;

/* Plays the next `n` samples, and gives a hash of their decisions. */
static uint32_t play(int n)
{
    const myoedge_decision *made = &controller.decision;
    int32_t counts[MYOEDGE_CHANNELS];
    uint32_t hash = 0;
    while (n-- && fread(counts, sizeof counts, 1, stdin)) {
        if (push(&controller, counts, 1)) {
            int32_t fields[] = {made->gesture, made->speed, made->state, made->ran, made->raw, made->confidence,
                                made->ran ? logits(&controller)[1] : 0};
            for (int i = 0; i < 7; i++)
                hash = hash * 31 + (uint32_t)fields[i];
        }
        tick(&controller, 5);
        hand_move(&hand, made, 5);
    }
    return hash >> 1;
}

int main(void)
{
    SHOW(MYOEDGE_CHANNELS), SHOW(MYOEDGE_RATE_MILLIHZ), SHOW(MYOEDGE_STEP), SHOW(MYOEDGE_CLASSES);
    SHOW(MYOEDGE_REST), SHOW(MYOEDGE_JOINTS), SHOW(MYO_UNIT);
    SHOW(MYO_OK), SHOW(MYO_WAITING), SHOW(MYO_STOPPED), SHOW(MYO_BAD_SIGNAL), SHOW(MYO_MODEL_FAILED);
    SHOW(MYO_STALLED), SHOW(MYO_HAND_FAULT);
    SHOW(MYO_COMMAND_STOP), SHOW(MYO_COMMAND_HOLD), SHOW(MYO_COMMAND_OPEN), SHOW(MYO_COMMAND_CLOSE);
    SHOW(MYO_COMMAND_NEXT_GRIP), SHOW(MYO_COMMAND_RELAX), SHOW(MYO_COMMAND_BACK_OFF), SHOW(MYO_COMMAND_RELEASE);
    printf("gesture 2 is %s\n", name(2));

    reset(&controller);
    hand_reset(&hand);
    printf("decisions: %lu\n", (unsigned long)play(1000));
    printf("the hand has closed: %d\n", hand.position[0] > MYO_UNIT / 4);
    stop(&controller, 1);
    printf("decisions when stopped: %lu\n", (unsigned long)play(20));
    printf("command when stopped: %ld\n", (long)hand_move(&hand, &controller.decision, 5));
    hand_release(&hand);
    printf("command after a release: %ld\n", (long)hand_move(&hand, &controller.decision, 5));
    play(300);
    printf("position after a release: %ld\n", (long)hand.position[0]);
    stop(&controller, 0);
    printf("decisions after a stop: %lu\n", (unsigned long)play(1000));
    interrupt(&controller);
    printf("decisions after a gap: %lu\n", (unsigned long)play(1000));
    for (int i = 0; i < 10; i++)
        tick(&controller, 10);
    printf("state with no samples: %ld\n", (long)controller.decision.state);
    printf("decisions after a stall: %lu\n", (unsigned long)play(1000));
    return 0;
}
