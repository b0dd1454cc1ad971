"""What the build, the emulator and the programmer need to know of each board."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.signal import Signal

Command = tuple[str, ...]
"""In its words, {bin}, {hex} and {elf} stand for the image's files."""


@dataclass(frozen=True)
class Board:
    """`source` is its file in ports/bare_metal, unless it has an `sdk_board`."""

    source: str
    cpu: str
    kernels: str
    machine: str
    """QEMU's name for it, or nothing."""
    flash_bytes: int
    ram_bytes: int
    adc_channels: int
    adc_bits: int
    conversions_per_second: int
    servos: int = 0
    flash_start: int = 0
    baud: int = 921_600
    interrupts: int = 48
    """One more than the highest number that it enables."""
    flags: tuple[str, ...] = ()
    icount_shift: int = 10
    """An instruction takes 2^shift ns when QEMU counts them: many ticks, yet few enough not to wrap."""
    recording_address: int = 0
    """Where QEMU may load a recording for the ADC to play. 0 if nowhere."""
    programmers: tuple[Command, ...] = ()
    """Best first. A board with none, and no `uf2_id`, exists in QEMU alone."""
    install: str = ""
    sdk_board: str = ""
    """The Pico SDK's name for it."""
    uf2_id: str = ""
    """How its drive names it in boot mode."""
    uf2_family: int = 0
    mcp3208: bool = False
    """Whether its inputs are those of that converter, on SPI."""

    def in_c(self, name: str) -> str:
        """The initialiser of its `myo_board`."""
        return f'{{"{name}",{self.conversions_per_second},{self.adc_channels},{self.adc_bits},{self.servos}}}'


_OPENOCD = ("-c", "program {elf} verify reset exit")
_MPS = Board("mps.c", "cortex-m4", "smlad", "mps2-an386", 4 << 20, 4 << 20, 32, 16, 100_000, servos=16)
_STM32F4 = Board(
    "stm32f4.c", "cortex-m4", "smlad", "netduinoplus2", 1 << 20, 128 << 10, 16, 12, 100_000,
    servos=6, flash_start=0x0800_0000, icount_shift=5,
    programmers=(
        ("st-flash", "--reset", "write", "{bin}", "0x08000000"),
        ("openocd", "-f", "interface/stlink.cfg", "-f", "target/stm32f4x.cfg", *_OPENOCD),
        ("dfu-util", "-d", "0483:df11", "-a", "0", "-s", "0x08000000:leave", "-D", "{bin}"),
    ),
    install="apt install stlink-tools (for an ST-Link) or dfu-util (for USB)",
)  # fmt: skip
# Its RAM is the main banks', and the small bank that holds the stack.
_PICO = Board(
    "", "cortex-m0plus", "portable", "", 2 << 20, 260 << 10, 3, 12, 40_000,
    servos=12, flash_start=0x1000_0000, sdk_board="pico", uf2_id="RPI-RP2", uf2_family=0xE48B_FF56,
)  # fmt: skip

BOARDS = {
    "mps2-an386": replace(_MPS, recording_address=0x2100_0000),
    "mps3-an547": replace(
        _MPS, cpu="cortex-m55", kernels="helium", machine="mps3-an547", flags=("-mfloat-abi=hard",),
        flash_bytes=512 << 10, ram_bytes=512 << 10, recording_address=0x6000_0000,
    ),
    "microbit": Board(
        "microbit.c", "cortex-m0", "portable", "microbit", 256 << 10, 16 << 10, 3, 10, 6000, baud=115_200,
        programmers=(
            ("pyocd", "flash", "--target", "nrf51", "{hex}"),
            ("openocd", "-f", "interface/cmsis-dap.cfg", "-f", "target/nrf51.cfg", *_OPENOCD),
        ),
        install="pip install pyocd",
    ),
    "stm32f4": _STM32F4,
    "stm32f401": replace(_STM32F4, flash_bytes=256 << 10, ram_bytes=64 << 10),
    "stm32f411": replace(_STM32F4, flash_bytes=512 << 10),
    "stm32f4-discovery": replace(_STM32F4, machine="", adc_channels=9, interrupts=72, flags=("-DDISCOVERY",)),
    "netduinoplus2": _STM32F4,
    "pico": _PICO,
    "pico2": replace(
        _PICO, cpu="cortex-m33", kernels="smlad", flags=("-mfloat-abi=softfp",), flash_bytes=4 << 20,
        ram_bytes=516 << 10, sdk_board="pico2", uf2_id="RP2350", uf2_family=0xE48B_FF59,
    ),
}  # fmt: skip


def with_mcp3208(board: Board) -> Board:
    """A conversion takes 27 µs of the processor's time, so at this rate over half is left."""
    return replace(board, mcp3208=True, adc_channels=8, conversions_per_second=16_000)


def find_board(name: str, signal: Signal | None = None) -> Board:
    """A Pico takes `signal` from an MCP3208 if that recorded it there, or its own inputs are too few."""
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; the boards are {', '.join(BOARDS)}")
    board = BOARDS[name]
    if board.sdk_board and signal and (signal.width > board.adc_channels or "+mcp3208" in signal.device):
        return with_mcp3208(board)
    return board
