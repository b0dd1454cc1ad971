/* Stands in for a network in harness.c, and runs myo_vector.h on the first `n` of MOST values. */
#include <string.h>

#include "myo_vector.h"

typedef struct {
    int32_t n;
    uint32_t floor, newer[MOST], older[MOST];
    int16_t x[MOST];
    int8_t weights[MOST];
} question;

typedef struct {
    int32_t dot, logs[MOST], span_logs[MOST];
} answer;

static int work(int8_t *arena)
{
    static question q;
    static answer a;
    MYO_OPERANDS(x, MOST);
    memcpy(&q, arena, sizeof q);
    memset(&a, 0, sizeof a);
    memcpy(x, q.x, sizeof x);
    myo_arrange(x, q.n);
    a.dot = myo_dot(q.weights + MOST - q.n, x, q.n); /* So that the weights start at every alignment. */
    myo_logs(a.logs, q.newer, q.n);
    myo_span_logs(a.span_logs, q.newer, q.older, INT32_MAX, q.floor, q.n);
    memcpy(arena, &a, sizeof a);
    return 0;
}

static const struct {
    int (*run)(int8_t *);
    int32_t arena, input_at, output_at, inputs, outputs, vectors;
} networks[] = {{work, sizeof(question), 0, 0, sizeof(question), sizeof(answer), MOST}};
