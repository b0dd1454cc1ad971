/* A thread that reads an SPI or I2C converter on time, whatever the interpreter is doing.
 *
 * It reads one frame for each tick of a clock, or for each edge on a GPIO line, and keeps the frames
 * in a ring until `take` fetches them. _sampler.pyi describes the calls.
 */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#ifdef __linux__
#include <errno.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL
#define MAX_TRANSFERS 32 /* All that a 64-bit kernel's default buffer holds. */
#define MAX_FRAME 96
#define MAX_POLLS 32
#define RING 16384
#define PRIORITY 40 /* Below the kernel's interrupt threads, which the transfers need. */

/* struct gpio_v2_line_event, which the headers of kernels before 5.10 lack. */
typedef struct {
    uint64_t timestamp_ns;
    uint32_t id, offset, seqno, line_seqno, padding[6];
} edge_event;

typedef struct {
    int bus, edges, running;
    uint16_t chip; /* Its address on I2C, or 0 for SPI. */
    int64_t conversion_ns;
    size_t frame, transfers;
    double period_ns;
    int64_t slack_ns;
    uint8_t command[MAX_FRAME], reply[MAX_FRAME];
    struct spi_ioc_transfer message[MAX_TRANSFERS];
    pthread_t thread;

    pthread_mutex_t lock; /* Guards all below. */
    pthread_cond_t ready;
    int stop, error;
    uint64_t written, taken, need, lost, timed;
    int64_t last_ns;
    double mean_ns, spread; /* Of the timing error, by Welford's method. */
    uint8_t ring[RING * MAX_FRAME];
} sampler;

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static struct timespec as_timespec(int64_t ns)
{
    struct timespec time = {.tv_sec = (time_t)(ns / SECOND), .tv_nsec = (long)(ns % SECOND)};
    return time;
}

static int stopping(sampler *s)
{
    pthread_mutex_lock(&s->lock);
    int stop = s->stop;
    pthread_mutex_unlock(&s->lock);
    return stop;
}

/* These return 0, or an errno. */
static int request(sampler *s, unsigned long number, void *argument)
{
    while (ioctl(s->bus, number, argument) < 0)
        if (errno != EINTR || stopping(s))
            return errno;
    return 0;
}

static int read_spi(sampler *s)
{
    return request(s, _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, s->transfers * sizeof s->message[0]), s->message);
}

/* Writes, then reads two bytes. Either may be left out. A Pi's controller allows only one read, at the end. */
static int exchange(sampler *s, uint8_t *out, uint16_t length, uint8_t *in)
{
    struct i2c_msg parts[2] = {{.addr = s->chip, .len = length, .buf = out},
                               {.addr = s->chip, .flags = I2C_M_RD, .len = 2, .buf = in}};
    struct i2c_rdwr_ioctl_data message = {.msgs = parts + !out, .nmsgs = (uint32_t)(!!out + !!in)};
    return request(s, I2C_RDWR, &message);
}

/* An ADS1x15 converts one input at a time. Each gives its config register, then its result. */
static int read_ads1x15(sampler *s)
{
    int error = 0;
    for (size_t i = 0; i < s->transfers && !error; i++) {
        uint8_t *command = s->command + 3 * i, *reply = s->reply + 4 * i, result_register = 0;
        struct timespec pause = as_timespec(s->conversion_ns);
        reply[0] = 0;
        error = exchange(s, command, 3, NULL);
        /* The bit that starts a conversion reads as clear until it has ended. */
        for (int polls = 0; !error && memcmp(reply, command + 1, 2) && polls < MAX_POLLS; polls++) {
            nanosleep(&pause, NULL);
            pause = as_timespec(s->conversion_ns / 8);
            error = exchange(s, NULL, 0, reply);
        }
        error = error ? error : exchange(s, &result_register, 1, reply + 2);
    }
    return error;
}

/* Read one frame into the ring. Returns 0, or the errno that ends the thread. */
static int sample(sampler *s, int64_t at_ns, uint64_t lost, const double *error_ns)
{
    const int error = s->chip ? read_ads1x15(s) : read_spi(s);
    if (error)
        return error;
    pthread_mutex_lock(&s->lock);
    if (s->written - s->taken == RING)
        s->taken++, lost++;
    memcpy(s->ring + s->written++ % RING * s->frame, s->reply, s->frame);
    s->lost += lost;
    s->last_ns = at_ns;
    if (error_ns) {
        double off = *error_ns - s->mean_ns;
        s->mean_ns += off / (double)++s->timed;
        s->spread += off * (*error_ns - s->mean_ns);
    }
    int wake = s->written - s->taken >= s->need;
    pthread_mutex_unlock(&s->lock);
    if (wake)
        pthread_cond_signal(&s->ready);
    return 0;
}

/* Ticks are counted from the start, so that lateness never adds up. */
static int follow_clock(sampler *s)
{
    int64_t began = now_ns();
    int error = 0;
    for (uint64_t tick = 0; !error && !stopping(s); tick++) {
        int64_t due = began + (int64_t)((double)tick * s->period_ns);
        struct timespec until = as_timespec(due);
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
        int64_t now = now_ns();
        uint64_t missed = now - due > s->slack_ns ? (uint64_t)((double)(now - due) / s->period_ns) : 0;
        double late = (double)(now - due) - (double)missed * s->period_ns;
        tick += missed;
        error = sample(s, now, missed, &late);
    }
    return error;
}

/* The chip holds one frame only, so of several edges all but the last are frames lost. */
static int follow_edges(sampler *s)
{
    edge_event events[64], last = {0};
    int64_t read_at = 0;
    int error = 0;
    while (!error && !stopping(s)) {
        struct pollfd line = {.fd = s->edges, .events = POLLIN};
        if (poll(&line, 1, 20) <= 0)
            continue;
        ssize_t size = read(s->edges, events, sizeof events);
        if (size < (ssize_t)sizeof last)
            return size < 0 ? errno : ENODEV;
        edge_event edge = events[(size_t)size / sizeof last - 1];
        /* An edge from before the last read belongs to the frame that it fetched. The next shows the loss. */
        if ((int64_t)edge.timestamp_ns < read_at)
            continue;
        uint32_t steps = edge.line_seqno - last.line_seqno; /* The kernel counts from 1. */
        double interval = (double)(edge.timestamp_ns - last.timestamp_ns);
        read_at = now_ns();
        int timed = last.line_seqno && steps == 1;
        error = sample(s, (int64_t)edge.timestamp_ns, steps ? steps - 1 : 0, timed ? &interval : NULL);
        last = edge;
    }
    return error;
}

static void *run(void *argument)
{
    sampler *s = argument;
    prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
    int error = s->edges < 0 ? follow_clock(s) : follow_edges(s);
    pthread_mutex_lock(&s->lock);
    s->error = error;
    pthread_mutex_unlock(&s->lock);
    pthread_cond_signal(&s->ready);
    return NULL;
}

static void halt(sampler *s)
{
    if (!s->running)
        return;
    s->running = 0;
    pthread_mutex_lock(&s->lock);
    s->stop = 1;
    pthread_mutex_unlock(&s->lock);
    Py_BEGIN_ALLOW_THREADS
    pthread_join(s->thread, NULL);
    Py_END_ALLOW_THREADS
}

static void destroy(PyObject *capsule)
{
    sampler *s = PyCapsule_GetPointer(capsule, "sampler");
    halt(s);
    pthread_cond_destroy(&s->ready);
    pthread_mutex_destroy(&s->lock);
    PyMem_Free(s);
}

static int launch(sampler *s)
{
    pthread_mutexattr_t lock;
    pthread_mutexattr_init(&lock);
    pthread_mutexattr_setprotocol(&lock, PTHREAD_PRIO_INHERIT);
    if (pthread_mutex_init(&s->lock, &lock))
        pthread_mutex_init(&s->lock, NULL);
    pthread_condattr_t ready;
    pthread_condattr_init(&ready);
    pthread_condattr_setclock(&ready, CLOCK_MONOTONIC);
    pthread_cond_init(&s->ready, &ready);

    sigset_t all, before; /* Signals are the interpreter's to handle. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&s->thread, NULL, run, s);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    s->running = !error;
    struct sched_param priority = {.sched_priority = PRIORITY};
    if (!error)
        pthread_setschedparam(s->thread, SCHED_FIFO, &priority); /* Refused without an rtprio limit. */
    return error;
}

static PyObject *start(PyObject *module, PyObject *args)
{
    int bus, edges, delay_us, chip = 0;
    PyObject *command;
    Py_ssize_t piece;
    double rate_hz, slack_s;
    (void)module;
    if (!PyArg_ParseTuple(args, "iSnidid|i", &bus, &command, &piece, &delay_us, &rate_hz, &edges, &slack_s, &chip))
        return NULL;
    const Py_ssize_t size = PyBytes_Size(command);
    if (piece < 1 || size < piece || size > MAX_FRAME || size % piece || size / piece > MAX_TRANSFERS ||
        (chip && (piece != 3 || size / 3 * 4 > MAX_FRAME)) || !(rate_hz >= 1 && rate_hz <= 1e6) || !(slack_s >= 0 && slack_s <= 1e9))
        return PyErr_Format(PyExc_ValueError, "the message, the rate or the slack is out of range");
    sampler *s = PyMem_Calloc(1, sizeof *s);
    if (!s)
        return PyErr_NoMemory();
    s->bus = bus, s->edges = edges, s->chip = (uint16_t)chip, s->conversion_ns = 1000LL * delay_us;
    s->transfers = (size_t)(size / piece), s->frame = chip ? 4 * s->transfers : (size_t)size;
    s->period_ns = SECOND / rate_hz, s->slack_ns = (int64_t)(slack_s * SECOND);
    s->need = UINT64_MAX;
    memcpy(s->command, PyBytes_AsString(command), (size_t)size);
    for (size_t i = 0; i < s->transfers; i++) {
        s->message[i].tx_buf = (uintptr_t)(s->command + i * (size_t)piece);
        s->message[i].rx_buf = (uintptr_t)(s->reply + i * (size_t)piece);
        s->message[i].len = (uint32_t)piece;
        s->message[i].delay_usecs = (uint16_t)delay_us;
        s->message[i].cs_change = i + 1 < s->transfers; /* On the last it would keep the chip selected. */
    }
    PyObject *capsule = PyCapsule_New(s, "sampler", destroy);
    if (!capsule) {
        PyMem_Free(s);
        return NULL;
    }
    int error = launch(s);
    if (error) {
        Py_DECREF(capsule);
        errno = error;
        return PyErr_SetFromErrno(PyExc_OSError);
    }
    return capsule;
}

static PyObject *take(PyObject *module, PyObject *args)
{
    PyObject *capsule;
    double timeout;
    Py_ssize_t need;
    (void)module;
    if (!PyArg_ParseTuple(args, "Odn", &capsule, &timeout, &need))
        return NULL;
    sampler *s = PyCapsule_GetPointer(capsule, "sampler");
    if (!s)
        return NULL;
    timeout = timeout > 1e6 ? 1e6 : timeout > 0 ? timeout : 0;
    struct timespec until = as_timespec(now_ns() + (int64_t)(timeout * SECOND));
    uint64_t count;
    int error;
    Py_BEGIN_ALLOW_THREADS
    pthread_mutex_lock(&s->lock);
    s->need = need < 1 ? 1 : need > RING / 2 ? RING / 2 : (uint64_t)need;
    while (s->written - s->taken < s->need && !s->error && !pthread_cond_timedwait(&s->ready, &s->lock, &until))
        ;
    s->need = UINT64_MAX;
    pthread_mutex_unlock(&s->lock);
    Py_END_ALLOW_THREADS

    /* The lock is never held across a call into Python, which could pause. */
    pthread_mutex_lock(&s->lock);
    count = s->written - s->taken, error = s->error;
    int64_t last_ns = s->last_ns;
    pthread_mutex_unlock(&s->lock);
    if (!count && error) {
        errno = error;
        return PyErr_SetFromErrno(PyExc_OSError);
    }
    PyObject *frames = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(count * s->frame));
    if (!frames)
        return NULL;
    char *out = PyBytes_AsString(frames);
    pthread_mutex_lock(&s->lock);
    for (uint64_t i = 0; i < count; i++)
        memcpy(out + i * s->frame, s->ring + s->taken++ % RING * s->frame, s->frame);
    unsigned long long lost = s->lost;
    double variance = s->timed ? s->spread / (double)s->timed : 0;
    s->lost = 0;
    pthread_mutex_unlock(&s->lock);
    return Py_BuildValue("NKdd", frames, lost, (double)last_ns / SECOND, variance / 1e6);
}

static PyObject *stop(PyObject *module, PyObject *capsule)
{
    sampler *s = PyCapsule_GetPointer(capsule, "sampler");
    (void)module;
    if (!s)
        return NULL;
    halt(s);
    return Py_NewRef(Py_None);
}
#endif

static PyMethodDef methods[] = {
#ifdef __linux__
    {"start", start, METH_VARARGS, NULL},
    {"take", take, METH_VARARGS, NULL},
    {"stop", stop, METH_O, NULL},
#endif
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_sampler", .m_methods = methods};

PyMODINIT_FUNC PyInit__sampler(void)
{
    return PyModule_Create(&definition);
}
