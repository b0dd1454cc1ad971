/* Preloaded into a process, this answers the ioctls of spidev, i2c-dev and a GPIO chip as converters would.
 *
 * An emulated bus's node is a plain file: a `chip`, then the recording's codes. emulator.py maps the same
 * file, to step it and to inject faults. The GPIO chip is any character device that refuses GPIO ioctls.
 * Everything else goes to the C library.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MAGIC 0x31495053796F6DLL
#define GPIO_MAGIC 0xB4
#define DRDY 26

/* The order is that of _FIELDS and _RULES in emulator.py. */
typedef volatile struct {
    int64_t magic, model, identity, samples, paced, loop, speed_ppm, position, limit;
    int64_t unplugged, silent, garbage, drop, twice, lead_off, miso, deaf_register, broken;
    int64_t mode, speed_hz, continuous, started, frame, unread, stuck, stuck_at[8], registers[32];
    int32_t codes[][8];
} chip;
enum { WRONG_MODE, TOO_FAST, NO_DESELECT, LEFT_SELECTED, IN_RDATAC, NO_DELAY, NO_COMMAND, WHILE_BUSY, NO_REGISTER };

static pthread_mutex_t bus = PTHREAD_MUTEX_INITIALIZER;
static struct {
    dev_t device;
    ino_t inode;
    chip *chip;
} known[256];
static chip *wired; /* The ADS129x whose DRDY is on the GPIO chip: the last that was used. */

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static chip *chip_of(int fd)
{
    struct stat file;
    int64_t magic;
    if (fstat(fd, &file) || !S_ISREG(file.st_mode))
        return NULL;
    for (size_t i = 0; i < sizeof known / sizeof known[0]; i++) {
        if (!known[i].chip) {
            if (pread(fd, &magic, sizeof magic, 0) != sizeof magic || magic != MAGIC)
                return NULL;
            void *map = mmap(NULL, (size_t)file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
            if (map == MAP_FAILED)
                return NULL;
            known[i].device = file.st_dev, known[i].inode = file.st_ino, known[i].chip = map;
        }
        if (known[i].device == file.st_dev && known[i].inode == file.st_ino)
            return known[i].chip;
    }
    return NULL;
}

static int is_ads(chip *c) { return c->model < 3000; }

static int has_sample(chip *c)
{
    return (c->paced || c->position < c->limit) && (c->loop || c->position < c->samples);
}

static int32_t code(chip *c, int channel)
{
    return c->stuck >> channel & 1 ? (int32_t)c->stuck_at[channel] : c->codes[c->frame % c->samples][channel];
}

/* MCP3x08, a bit at a time. `clock` counts from the start bit, and is -1 before it. */
typedef struct {
    int clock, command, value;
} mcp_state;

static int mcp_bit(chip *c, mcp_state *m, int in)
{
    int bits = c->model == 3008 ? 10 : 12;
    if (m->clock < 0 && !in)
        return 1; /* The output floats. */
    if (++m->clock >= 1 && m->clock <= 4)
        m->command = m->command << 1 | in;
    if (m->clock == 5) { /* It samples here. A differential input is the channel less its neighbour. */
        m->value = code(c, m->command & 7) - (m->command & 8 ? 0 : code(c, (m->command & 7) ^ 1));
        m->value *= m->value > 0;
    }
    if (m->clock < 7)
        return m->clock != 6; /* The null bit. */
    int value = m->value, at = m->clock - 7;
    if (at == 2 * bits)
        c->broken |= 1 << NO_DESELECT;
    return at < bits ? value >> (bits - 1 - at) & 1 : at < 2 * bits - 1 ? value >> (at - bits + 1) & 1 : 0;
}

static void ads_reset(chip *c)
{
    int is_1299 = c->model == 1299;
    for (int r = 0; r < 32; r++)
        c->registers[r] = is_1299 && r >= 5 && r <= 12 ? 0x61 : 0;
    c->registers[0] = c->identity;
    c->registers[1] = is_1299 ? 0x96 : 0x06;
    c->registers[2] = is_1299 ? 0xC0 : 0x40;
    c->registers[3] = is_1299 ? 0x60 : 0x40;
    c->continuous = 1, c->started = 0, c->unread = 0;
}

static void ads_frame(chip *c, uint8_t *out, size_t room)
{
    volatile int64_t *r = c->registers;
    int64_t off = r[0x17] & 2 ? c->lead_off : 0;
    if (r[0x17] & 2 && !r[0x10] && !(r[3] & 4)) /* Current with no way back charges the body to the rail. */
        off |= 0xFF;
    /* The flag of an input that is not sensed is undefined. Here it is set. */
    uint32_t words[9] = {(uint32_t)(0xC00000 | ((off | ~r[0x0F]) & 0xFF) << 12 | ((off >> 8 | ~r[0x10]) & 0xFF) << 4)};
    for (int n = 0; n < 8; n++) /* It takes the reference on, the channel on, and its electrodes selected. */
        words[n + 1] = r[3] & 0x80 && !(r[5 + n] & 0x87) ? (uint32_t)code(c, n) : 0;
    for (size_t i = 0; i < room && i < 27; i++)
        out[i] = c->garbage ? 0xFF : (uint8_t)(words[i / 3] >> (16 - 8 * (i % 3)));
    c->garbage -= c->garbage > 0;
    c->unread = 0;
}

static void ads_transfer(chip *c, const uint8_t *in, uint8_t *out, size_t size, int delay_us)
{
    int command = in[0], first = command & 0x1F;
    if (command && delay_us < 2)
        c->broken |= 1 << NO_DELAY;
    else if (command == 0x00 && c->continuous)
        ads_frame(c, out, size);
    else if (command == 0x06)
        ads_reset(c);
    else if (command == 0x08 || command == 0x0A)
        c->started = command == 0x08;
    else if (command == 0x10 || command == 0x11)
        c->continuous = command == 0x10;
    else if (command != 0x12 && (command >> 5 < 1 || command >> 5 > 2 || size < 3))
        c->broken |= (command != 0x02 && command != 0x04) << NO_COMMAND;
    else if (c->continuous)
        c->broken |= 1 << IN_RDATAC;
    else if (command == 0x12)
        ads_frame(c, out + 1, size - 1);
    else
        for (int n = 0, r = first; n <= in[1] && (size_t)n + 2 < size && r < 32; n++, r++)
            if (command >> 5 == 1)
                out[n + 2] = (uint8_t)c->registers[r];
            else if (r != 0 && r != c->deaf_register)
                c->registers[r] = in[n + 2];
}

/* The next scan of an MCP3x08. False while a stepped or silent one has none to give. */
static int mcp_scan(chip *c)
{
    for (; c->drop && has_sample(c); c->drop--)
        c->position++;
    if (c->silent || !has_sample(c))
        return 0;
    c->frame = c->position;
    if (c->twice && !c->unread)
        c->twice--, c->unread = 1;
    else
        c->position++, c->unread = 0;
    return 1;
}

static int message(chip *c, struct spi_ioc_transfer *transfers, size_t count)
{
    static const uint8_t zeros[4096];
    uint8_t reply[4096];
    size_t total = 0, buffered = 0;
    for (size_t i = 0; i < count; i++)
        total += transfers[i].len, buffered += (transfers[i].len + 127) / 128 * 128;
    if (buffered > sizeof reply)
        return -EMSGSIZE;
    if (!is_ads(c) && !mcp_scan(c))
        return -EINTR;
    mcp_state m = {-1, 0, 0};
    for (struct spi_ioc_transfer *t = transfers; t < transfers + count; t++) {
        const uint8_t *in = t->tx_buf ? (const uint8_t *)(uintptr_t)t->tx_buf : zeros;
        int64_t hz = t->speed_hz ? t->speed_hz : c->speed_hz;
        int wrong = (is_ads(c) ? c->mode != 1 : c->mode != 0 && c->mode != 3) << WRONG_MODE |
                    (hz > (is_ads(c) ? 4000000 : c->model == 3008 ? 3600000 : 2000000)) << TOO_FAST;
        c->broken |= wrong;
        memset(reply, 0, t->len);
        if (wrong || c->miso >= 0 || (!is_ads(c) && c->garbage))
            memset(reply, c->miso >= 0 ? (int)c->miso : 0xFF, t->len);
        else if (is_ads(c) && t->len)
            ads_transfer(c, in, reply, t->len, t->delay_usecs);
        else
            for (size_t bit = 0; bit < 8 * t->len; bit++)
                reply[bit / 8] |= (uint8_t)(mcp_bit(c, &m, in[bit / 8] >> (7 - bit % 8) & 1) << (7 - bit % 8));
        if (t->rx_buf)
            memcpy((void *)(uintptr_t)t->rx_buf, reply, t->len);
        if (t->cs_change && t == transfers + count - 1)
            c->broken |= 1 << LEFT_SELECTED;
        else if (t->cs_change)
            m = (mcp_state){-1, 0, 0};
    }
    c->garbage -= !is_ads(c) && c->garbage > 0;
    return (int)total;
}

static int spi_ioctl(chip *c, unsigned long request, void *argument)
{
    if (c->unplugged)
        return -ESHUTDOWN;
    if (is_ads(c)) {
        wired = c;
        if (c->continuous < 0) /* Just switched on. */
            ads_reset(c);
    }
    switch (request) {
    case SPI_IOC_RD_MODE: *(uint8_t *)argument = (uint8_t)c->mode; return 0;
    case SPI_IOC_WR_MODE: c->mode = *(uint8_t *)argument & 3; return 0;
    case SPI_IOC_RD_BITS_PER_WORD: *(uint8_t *)argument = 8; return 0;
    case SPI_IOC_WR_BITS_PER_WORD: return *(uint8_t *)argument == 8 ? 0 : -EINVAL;
    case SPI_IOC_RD_MAX_SPEED_HZ: *(uint32_t *)argument = (uint32_t)c->speed_hz; return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ: c->speed_hz = *(uint32_t *)argument; return 0;
    }
    size_t count = _IOC_SIZE(request) / sizeof(struct spi_ioc_transfer);
    return _IOC_NR(request) ? -ENOTTY : message(c, argument, count);
}

#include "../ads1x15/emulated_chip.h"

static int64_t ads_period_ns(chip *c)
{
    int64_t config = c->registers[1], top_hz = c->model == 1298 && config & 0x80 ? 32000 : 16000;
    return 1000000000000000LL / ((top_hz >> (config & 7)) * c->speed_ppm);
}

/* DRDY, until the line is released. A stepped chip waits for each frame to be read; a paced one does not. */
static void *data_ready(void *argument)
{
    struct pollfd line = {.fd = (int)(intptr_t)argument};
    struct gpio_v2_line_event edge = {.id = GPIO_V2_LINE_EVENT_FALLING_EDGE, .offset = DRDY};
    chip *c = wired;
    struct sched_param priority = {.sched_priority = 41}; /* A real chip is never kept waiting. */
    if (c->paced)
        pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority);
    for (int64_t due = now_ns();;) {
        /* If it has been, it catches up gently, so that the reader is not blamed for a burst. */
        int64_t wait = due - now_ns(), least = c->paced ? ads_period_ns(c) / 2 : 0;
        struct timespec pause = {.tv_nsec = (long)(wait < least ? least : wait)};
        if (ppoll(&line, 1, &pause, NULL) > 0 || c->unplugged)
            break;
        pthread_mutex_lock(&bus);
        int running = c->started && has_sample(c);
        if (running && (c->paced || !c->unread)) {
            c->frame = c->position++;
            int dropped = c->drop > 0;
            c->drop -= dropped;
            edge.line_seqno = ++edge.seqno, edge.timestamp_ns = (uint64_t)now_ns();
            c->unread = !dropped && !c->silent;
            if (c->unread)
                send(line.fd, &edge, sizeof edge, MSG_NOSIGNAL | MSG_DONTWAIT);
            if (c->unread && c->twice) /* The same frame comes again. */
                c->twice--, c->position--;
        }
        due = running && c->paced ? due + ads_period_ns(c) : now_ns() + (running ? 50000 : 1000000);
        pthread_mutex_unlock(&bus);
    }
    close(line.fd);
    return NULL;
}

static int gpio_ioctl(unsigned long request, void *argument)
{
    if (request == GPIO_GET_CHIPINFO_IOCTL) {
        *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "pinctrl-emulated", 54};
        return 0;
    }
    if (request == GPIO_V2_GET_LINEINFO_IOCTL) {
        ((struct gpio_v2_line_info *)argument)->flags = GPIO_V2_LINE_FLAG_INPUT;
        return 0;
    }
    struct gpio_v2_line_request *line = argument;
    int ends[2];
    pthread_t thread;
    if (request != GPIO_V2_GET_LINE_IOCTL || line->num_lines != 1 || line->offsets[0] >= 54)
        return -EINVAL;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
        return -errno;
    line->fd = ends[0];
    /* Any other line, or another edge, stays quiet, and its far end stays open. */
    if (line->offsets[0] == DRDY && line->config.flags & GPIO_V2_LINE_FLAG_EDGE_FALLING &&
        !pthread_create(&thread, NULL, data_ready, (void *)(intptr_t)ends[1]))
        pthread_detach(thread);
    return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
    static int (*real)(int, unsigned long, ...);
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (!real)
        *(void **)&real = dlsym(RTLD_NEXT, "ioctl");
    request &= 0xFFFFFFFF;
    /* One system call for an SPI request, as with a real chip: here it is the fstat of `chip_of`. */
    int result, error = 0;
    const int i2c = request == I2C_SLAVE || request == I2C_RDWR;
    if (_IOC_TYPE(request) != SPI_IOC_MAGIC && !i2c) {
        if ((result = real(fd, request, argument)) >= 0 || _IOC_TYPE(request) != GPIO_MAGIC)
            return result;
        error = errno;
    }
    pthread_mutex_lock(&bus);
    chip *c = error ? NULL : chip_of(fd);
    int gpio = wired && error == ENOTTY;
    if (c)
        result = i2c ? i2c_ioctl(c, request, argument) : spi_ioctl(c, request, argument);
    else
        result = gpio ? gpio_ioctl(request, argument) : -error;
    pthread_mutex_unlock(&bus);
    if (!c && !error)
        return real(fd, request, argument);
    if (result == -EINTR)
        usleep(1000);
    if (result < 0)
        errno = -result;
    return result < 0 ? -1 : result;
}

/* libgpiod asks sysfs whether a device is a GPIO chip. A pseudo-terminal has no entry there. */
char *realpath(const char *path, char *resolved)
{
    char *(*real)(const char *, char *);
    *(void **)&real = dlsym(RTLD_NEXT, "realpath");
    char *found = real(path, resolved);
    if (found || !wired || strncmp(path, "/sys/dev/char/", 14) || !strstr(path, "/subsystem"))
        return found;
    return resolved ? strcpy(resolved, "/sys/bus/gpio") : strdup("/sys/bus/gpio");
}
