/* An ADS1115 or ADS1015 behind Linux's i2c-dev, from the registers of TI's SBAS444. ../spi/spi_shim.c
 * includes this. `identity` is the chip's address, and `started` asks for a reset during a conversion. */
#include <linux/i2c-dev.h>
#include <linux/i2c.h>

/* The chip's four registers, then what else the emulator keeps among `registers`. */
enum { RESULT, CONFIG, LOW_LIMIT, HIGH_LIMIT, POINTER, PENDING, READY_NS, SCANNED };
enum { IDLE = 0x8000 };

static void ads1x15_reset(chip *c)
{
    volatile int64_t *r = c->registers;
    r[RESULT] = r[POINTER] = 0, r[CONFIG] = 0x8583, r[LOW_LIMIT] = 0x8000, r[HIGH_LIMIT] = 0x7FFF;
    c->continuous = 0, c->started = 0;
}

/* Returns 0 while a stepped or silent chip has no sample to give. */
static int ads1x15_convert(chip *c, int config)
{
    static const int rates[2][8] = {{128, 250, 490, 920, 1600, 2400, 3300, 3300}, {8, 16, 32, 64, 128, 250, 475, 860}};
    static const int range_mv[8] = {6144, 4096, 2048, 1024, 512, 256, 256, 256};
    static const int plus[8] = {0, 0, 1, 2, 0, 1, 2, 3}, minus[4] = {1, 3, 3, 3};
    volatile int64_t *r = c->registers;
    const int mux = config >> 12 & 7, wide = c->model == 1115, top = wide ? 32767 : 2047;
    if (r[SCANNED] >> mux & 1 || !r[SCANNED]) { /* An input that comes again begins a scan. */
        if (!mcp_scan(c))
            return 0;
        r[SCANNED] = 0;
    }
    r[SCANNED] |= 1 << mux;
    int value = (code(c, plus[mux]) - (mux < 4 ? code(c, minus[mux]) : 0)) * 4096 / range_mv[config >> 9 & 7];
    value = value > top ? top : value < -top - 1 ? -top - 1 : value;
    r[PENDING] = (uint16_t)(value * (wide ? 1 : 16));
    /* It wakes in 25 us, and its oscillator is as slow as the data sheet allows. */
    r[READY_NS] = now_ns() + 25000 + 1000000000000000LL / (rates[wide][config >> 5 & 7] * c->speed_ppm) * 10 / 9;
    return 1;
}

static int ads1x15_write(chip *c, const uint8_t *bytes, int length)
{
    volatile int64_t *r = c->registers;
    const int pointer = bytes[0] & 3, word = length < 3 ? 0 : bytes[1] << 8 | bytes[2];
    c->broken |= (bytes[0] > 3) << NO_REGISTER;
    if (length >= 3 && pointer == CONFIG) {
        const int idle = r[CONFIG] & IDLE, starts = word & IDLE || !(word & 0x100);
        c->broken |= (starts && !idle) << WHILE_BUSY;
        if (starts && idle && !ads1x15_convert(c, word))
            return -EINTR;
        r[CONFIG] = (word & ~IDLE) | (starts ? 0 : idle);
    } else if (length >= 3 && pointer != RESULT) {
        r[pointer] = word;
    }
    r[POINTER] = pointer;
    return 0;
}

static int i2c_ioctl(chip *c, unsigned long request, void *argument)
{
    const struct i2c_rdwr_ioctl_data *transfer = argument;
    volatile int64_t *r = c->registers;
    if (request == I2C_SLAVE)
        return 0;
    for (uint32_t i = 0; i + 1 < transfer->nmsgs; i++)
        if (transfer->msgs[i].flags & I2C_M_RD) /* As on a Pi's controller. */
            return -EOPNOTSUPP;
    if (c->continuous < 0) /* Just switched on. */
        ads1x15_reset(c), r[SCANNED] = 0;
    for (const struct i2c_msg *m = transfer->msgs; m < transfer->msgs + transfer->nmsgs; m++) {
        if (c->unplugged || m->addr != c->identity)
            return -EREMOTEIO;
        if (!(r[CONFIG] & IDLE) && c->started)
            ads1x15_reset(c);
        if (!(r[CONFIG] & IDLE) && now_ns() >= r[READY_NS])
            r[RESULT] = r[PENDING], r[CONFIG] |= IDLE;
        if (m->flags & I2C_M_RD) {
            c->broken |= (r[POINTER] == RESULT && !(r[CONFIG] & IDLE)) << WHILE_BUSY;
            for (int i = 0; i < m->len; i++)
                m->buf[i] = c->miso >= 0 ? (uint8_t)c->miso : c->garbage ? 0xFF : (uint8_t)(r[r[POINTER]] >> (i ? 0 : 8));
            c->garbage -= c->garbage > 0;
        } else if (m->len && ads1x15_write(c, m->buf, m->len)) {
            return -EINTR;
        }
    }
    return (int)transfer->nmsgs;
}
