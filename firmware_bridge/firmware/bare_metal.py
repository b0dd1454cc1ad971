"""Builds the port in ports/bare_metal, with a stack that is just large enough."""

from __future__ import annotations

from pathlib import Path

from .boards import Board
from .stack import deepest
from .tools import run_tool

_PORT = Path(__file__).with_name("ports") / "bare_metal"
# What the processor pushes on an interrupt, with its alignment; the more if it has vector registers.
_EXCEPTION_FRAME = {False: 36, True: 108}


def port_files(board: Board) -> dict[str, str]:
    return {
        name: (_PORT / name).read_text() for name in (board.source, "cortex_m.h", "startup.c", "image.ld")
    }


def defines(name: str, board: Board) -> list[str]:
    values = {"BOARD": board.in_c(name), "BAUD": board.baud, "INTERRUPTS": board.interrupts}
    return [f"-D{key}={value}" for key, value in values.items()] + [
        f"-DRECORDING_ADDRESS={board.recording_address}"
    ]


def link(board: Board, arguments: list[str], folder: Path) -> tuple[int, int, int]:
    """Write image.elf, and give its bytes of flash, of RAM, and of stack in that RAM.

    The stack is the most that any chain of calls and an interrupt can use.
    """

    def with_stack(stack: int) -> None:
        symbols = f"-Wl,--gc-sections,--defsym=flash_start={board.flash_start},--defsym=stack_bytes={stack}"
        run_tool("gcc", "-nostartfiles", symbols, "-Timage.ld", *arguments, "-o", "image.elf", folder=folder)

    with_stack(0)
    helium = board.kernels == "helium"
    disassembly = run_tool(
        "objdump", "-d", *["-marmv8.1-m.main"] * helium, "--no-show-raw-insn", "image.elf", folder=folder
    )
    stack = deepest(disassembly, "start", "board_interrupt") + _EXCEPTION_FRAME[helium]
    stack += -stack % 8
    with_stack(stack)
    code, data, bss = map(int, run_tool("size", "image.elf", folder=folder).splitlines()[1].split()[:3])
    return code + data, data + bss, stack
