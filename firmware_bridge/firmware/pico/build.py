"""Links the compiled library with the Pico's port and the SDK, whose objects are compiled once and kept."""

from __future__ import annotations

import hashlib
import re
import sys
from pathlib import Path

from ....core.progress import Progress
from ..boards import Board, find_board, with_mcp3208
from ..tools import find_tool, run_program, run_tool
from .cache import cached
from .sdk import find_sdk

_FIRMWARE = Path(__file__).parents[1]
_SOURCES = ("ports/pico/CMakeLists.txt", "ports/pico/pico.c", "app/myo_firmware.h", "app/myo_port.h")
_RAM_START, _STACK_BYTES = 0x2000_0000, 4096


def board_source(name: str, inputs: Board | None) -> str:
    """What pico.c takes from the build. With no `inputs`, the image looks for an MCP3208 as it starts."""
    board = find_board(name)
    boards = (board.in_c(name), with_mcp3208(board).in_c(f"{name}+mcp3208"))
    return (
        f'#include "myo_firmware.h"\nconst myo_board pico_boards[2] = {{{", ".join(boards)}}};\n'
        f"const int pico_inputs = {int(inputs.mcp3208) if inputs else -1};\n"
    )


def link(board: Board, objects: list[str], folder: Path, progress: Progress) -> tuple[int, int, int]:
    """Write image.elf even if it is too large. Give its bytes of flash, of RAM, and of stack in that RAM."""
    kept = _compiled_sdk(board.sdk_board, progress)
    arguments = [
        *(kept / "link.txt").read_text().splitlines(),
        *(str(folder.absolute() / each) for each in objects),
    ]
    run_tool(
        "gcc", *arguments, "-Wl,--noinhibit-exec", "-o", str(folder.absolute() / "image.elf"), folder=kept
    )
    listing = run_tool("nm", "image.elf", folder=folder)
    at = {name: int(address, 16) for address, name in re.findall(r"(\w+) \w (__\w+)", listing)}
    flash, ram = at["__flash_binary_end"] - board.flash_start, at["__bss_end__"] - _RAM_START
    return flash, ram + _STACK_BYTES, _STACK_BYTES


def _compiled_sdk(sdk_board: str, progress: Progress) -> Path:
    cmake, _, compiler = map(find_tool, ("cmake", "ninja", "arm-none-eabi-gcc"))
    sdk, sources = find_sdk(progress), {Path(name).name: (_FIRMWARE / name).read_text() for name in _SOURCES}
    versions = (sdk / "pico_sdk_version.cmake").read_text(), run_tool("gcc", "--version", folder=sdk)
    digest = hashlib.sha256(repr((str(sdk), versions, sources)).encode()).hexdigest()[:12]

    def fill(folder: Path) -> None:
        progress("compiling the Pico SDK, once", 0.0)
        (folder / "port").mkdir()
        for name, text in sources.items():
            (folder / "port" / name).write_text(text)
        settings = {
            "PICO_SDK_PATH": sdk,
            "PICO_BOARD": sdk_board,
            "PICO_TOOLCHAIN_PATH": Path(compiler).parents[1],
            "PICO_NO_PICOTOOL": 1,
            "CMAKE_BUILD_TYPE": "Release",
            "Python3_EXECUTABLE": sys.executable,
        }
        defines = [f"-D{name}={value}" for name, value in settings.items()]
        needs = "it needs version 2 of the Pico SDK, and arm-none-eabi-g++"
        run_program([cmake, "-GNinja", "-Sport", "-B.", *defines], folder, needs)
        run_program([cmake, "--build", "."], folder, needs)
        # The folder is about to move, and builds that share it must not write in it.
        lines = (folder / "link.txt").read_text().replace(folder.as_posix(), ".").splitlines()
        (folder / "link.txt").write_text("\n".join(line for line in lines if "-Map=" not in line))

    return cached(f"{sdk_board}-{digest}", fill)
