"""The Raspberry Pi Pico: its SDK, UF2 files, and the emulator rp2040js. Its C is in ../ports/pico."""
