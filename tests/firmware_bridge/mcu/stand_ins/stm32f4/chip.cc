// The clocks, ADC, USARTs and debug unit of an STM32F4, from ST's RM0090 and RM0368 with the tighter limit of
// the two. Each use of a register takes 50 ns. It runs the port, and prints what a meter would find as JSON.
// Arguments: the number of inputs, and "cold", "bootloader", "no-pll" or "dead-adc".
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cortex_m.h"

static const uint32_t RCC = 0x40023800, ADC = 0x40012000, GPIO = 0x40020000, NEVER = UINT32_MAX;
static struct { uint32_t address, value; } cells[128];
static uint32_t now_ns, pll_ready_ns = NEVER, adc_on_ns, converted_ns = NEVER, watchdog_ns = NEVER, interrupt;
static const char *scene;
static double pace_hz;

static uint32_t &cell(uint32_t address) {
  auto *at = cells;
  while (at->address && at->address != address) at++;
  at->address = address;
  return at->value;
}

static uint32_t field(uint32_t address, int low, int bits) { return cell(address) >> low & ((1u << bits) - 1); }

static void require(bool holds, const char *rule) {
  if (!holds) printf("{\"broken\": \"%s\"}\n", rule), exit(0);
}

static double vco_hz() { return 16e6 / field(RCC + 4, 0, 6) * field(RCC + 4, 6, 9); }
static double core_hz() { return field(RCC + 8, 2, 2) == 2 ? vco_hz() / (2 + 2 * field(RCC + 4, 16, 2)) : 16e6; }
static int divider(int bus) { return field(RCC + 8, 9 + 3 * bus, 1) ? 2 << field(RCC + 8, 7 + 3 * bus, 2) : 1; }
static double bus_hz(int bus) { return core_hz() / divider(bus); }
static double adc_hz() { return bus_hz(2) / (2 + 2 * field(ADC + 0x304, 16, 2)); }
static int mode(int port, int pin) { return field(GPIO + 0x400 * port, 2 * pin, 2); }
static int function(int port, int pin) { return mode(port, pin) == 2 ? field(GPIO + 0x400 * port + 0x20 + pin / 8 * 4, pin % 8 * 4, 4) : 0; }

static void pass(uint32_t address) {
  static const struct { uint32_t base, enable, bit; } gates[] = {
      {GPIO, 0x30, 0}, {GPIO + 0x400, 0x30, 1}, {GPIO + 0x800, 0x30, 2}, {0x40000400, 0x40, 1}, {0x40000800, 0x40, 2},
      {0x40000C00, 0x40, 3}, {0x40011000, 0x44, 4}, {0x40011400, 0x44, 5}, {ADC, 0x44, 8}};
  for (auto gate : gates) require(address >> 10 != gate.base >> 10 || field(RCC + gate.enable, gate.bit, 1), "a block has no clock");
  now_ns += 50;
  require(now_ns < watchdog_ns, "the watchdog reset it");
  require(now_ns < 2000000000, "it hangs");
  if (now_ns >= pll_ready_ns) cell(RCC) |= 1 << 25;
  if (field(RCC + 8, 0, 2) != 2 || field(RCC, 25, 1)) cell(RCC + 8) = (cell(RCC + 8) & ~0xC) | field(RCC + 8, 0, 2) << 2;
  require(core_hz() <= 30e6 * (1 + field(0x40023C00, 0, 3)), "the flash has too few wait states");
  require(bus_hz(1) <= 42e6 && bus_hz(2) <= 84e6, "a bus is too fast");
  if (now_ns >= converted_ns) {
    const int channel = field(ADC + 0x34, 0, 5), port = channel < 8 ? 0 : channel < 10 ? 1 : 2;
    require(mode(port, channel - (port ? 6 + 2 * port : 0)) == 3, "an input's pin is not analog");
    cell(ADC + 0x4C) = 100 + channel, cell(ADC) |= 2, converted_ns = NEVER;
  }
}

uint32_t read_register(uint32_t address) {
  pass(address);
  if (address == ADC + 0x4C) cell(ADC) &= ~2u;
  return address == 0xE000E010 ? 1 << 16 : cell(address);
}

void write_register(uint32_t address, uint32_t value) {
  static const int cycles[] = {3, 15, 28, 56, 84, 112, 144, 480};
  pass(address);
  if (address == RCC + 4 && field(RCC, 24, 2)) return;  // The PLL takes settings only while it is off.
  if (address == RCC + 8) value = (value & ~0xC) | (cell(address) & 0xC);
  if (address == RCC && field(RCC + 8, 2, 2) == 2) value |= 3 << 24;  // Nor can it be turned off while in use.
  if (address == RCC && !(value & 1 << 24)) value &= ~(1 << 25), pll_ready_ns = NEVER;
  if (address == RCC && value & 1 << 24 && !field(RCC, 24, 1)) {
    const uint32_t m = field(RCC + 4, 0, 6);
    require(m >= 8 && m <= 16 && vco_hz() >= 192e6 && vco_hz() <= 432e6, "the PLL is out of its range");
    pll_ready_ns = strcmp(scene, "no-pll") ? now_ns + 300000 : NEVER;
  }
  if (address == 0x40003000 && (value == 0xCCCC || watchdog_ns != NEVER)) watchdog_ns = now_ns + (strcmp(scene, "no-pll") ? 500000000 : 5000000);
  if (address == ADC + 8 && !field(address, 0, 1)) adc_on_ns = now_ns;
  if (address == ADC + 8 && value & 1 << 30) {
    const int channel = field(ADC + 0x34, 0, 5), sampling = field(ADC + (channel < 10 ? 0x10 : 0xC), channel % 10 * 3, 3);
    require(now_ns - adc_on_ns >= 3000 && adc_hz() <= 36e6 && converted_ns == NEVER, "the ADC is not ready");
    if (strcmp(scene, "dead-adc")) converted_ns = now_ns + (uint32_t)(1e9 * (cycles[sampling] + 12) / adc_hz());
  }
  cell(address) = value;
}

static int inputs;
void cpu_enable_interrupt(uint32_t number) { interrupt = number; }
void cpu_pace_systick(uint32_t clock_hz, uint32_t millihertz) { pace_hz = millihertz / 1e3 * core_hz() / clock_hz; }
int myo_firmware_receive(uint8_t) { return 0; }
void myo_firmware_sample(const uint16_t *codes) {
  for (int c = 0; c < inputs; c++) printf("%s%d", c ? "," : "", codes[c] - 100);
}

int main(int, char **words) {
  inputs = atoi(words[1]), scene = words[2];
  cell(RCC) = 0x83, cell(RCC + 4) = 0x24003010;
  if (!strcmp(scene, "bootloader"))  // At 60 MHz.
    cell(RCC) |= 3 << 24, cell(RCC + 4) = 1 << 16 | 240 << 6 | 16, cell(RCC + 8) = 4 << 10 | 0xA, cell(0x40023C00) = 1;
  board_init();
  myo_port_pace(1000000, inputs);
  myo_port_servo(0, 1500);
  now_ns += 1000000;
  const bool sixth = interrupt == 71;
  const uint32_t usart = sixth ? 0x40011400 : 0x40011000, tim4 = 0x40000800;
  const double tick_us = 1e6 * (cell(tim4 + 0x28) + 1) / (bus_hz(1) * (divider(1) > 1 ? 2 : 1));
  printf("{\"core_hz\": %f, \"ticks_hz\": %u, \"pace_hz\": %f, \"baud\": %f, \"pulse_us\": %f, \"period_us\": %f, ", core_hz(),
         myo_port_ticks_per_second(), pace_hz, bus_hz(2) / cell(usart + 8), tick_us * cell(tim4 + 0x34), tick_us * (cell(tim4 + 0x2C) + 1));
  printf("\"debug_in_sleep\": %d, \"link\": \"%s\", \"channels\": [", field(0xE0042004, 0, 1),
         sixth && function(2, 6) == 8 && function(2, 7) == 8 && !mode(0, 9) ? "PC6"
         : interrupt == 37 && function(0, 9) == 7 && function(0, 10) == 7   ? "PA9" : "");
  board_interrupt();
  puts("]}");
}
