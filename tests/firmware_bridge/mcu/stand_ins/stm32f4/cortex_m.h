// Takes the place of the port's header, so that each use of a register goes to chip.cc.
#include "myo_firmware.h"

uint32_t read_register(uint32_t address);
void write_register(uint32_t address, uint32_t value);

struct Register {
  uint32_t address;
  operator uint32_t() const { return read_register(address); }
  uint32_t operator=(uint32_t value) { return write_register(address, value), value; }
  void operator|=(uint32_t bits) { *this = *this | bits; }
  void operator&=(uint32_t bits) { *this = *this & bits; }
};
#define REGISTER(address) (Register{(uint32_t)(address)})

void board_init(void);
void board_interrupt(void);
void cpu_enable_interrupt(uint32_t number);
void cpu_pace_systick(uint32_t clock_hz, uint32_t millihertz);
