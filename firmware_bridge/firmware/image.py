"""Builds the firmware for a board, around the very files that `export --format c` writes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError
from ...core.progress import Progress, silent
from ..codegen.export.controller import compiled_files
from ..codegen.export.job import Files, Job
from . import bare_metal
from .boards import Board, find_board
from .pico import build as pico, uf2
from .settings import AdcScale, settings_header
from .tools import find_tool, run_tool

_APP = Path(__file__).with_name("app")
_FLAGS = ("-std=gnu99", "-mthumb", "-O2", "-g", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections")
_FAST = ("myoedge.c", "myoedge_network.c")
"""Where a decision spends its time. The rest is compiled for size."""
_FAST_FLAGS = (
    "-fno-schedule-insns", "-fno-schedule-insns2", "-fno-thread-jumps", "-fno-tree-pre",
    "-fno-align-functions", "-fno-align-jumps", "-freorder-blocks-algorithm=simple",
)  # fmt: skip
"""These passes cost a Cortex-M registers or flash, and gain it little."""


@dataclass(frozen=True)
class Image:
    """`ram_bytes` includes `stack_bytes`."""

    name: str
    board: Board
    elf: Path
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int

    def convert(self, suffix: str) -> Path:
        """The image as a .bin, .hex, .uf2 or .elf file, beside the ELF."""
        if suffix == ".uf2":
            self.elf.with_suffix(suffix).write_bytes(
                uf2.encode(self.convert(".bin").read_bytes(), self.board)
            )
        elif suffix != ".elf":
            kind = {".bin": "binary", ".hex": "ihex"}[suffix]
            run_tool("objcopy", "-O", kind, self.elf.name, self.elf.stem + suffix, folder=self.elf.parent)
        return self.elf.with_suffix(suffix)


def firmware_files(board: Board, job: Job | None, adc: AdcScale, kernels: str) -> Files:
    """The library, to which a port is added."""
    files: Files = compiled_files(job)[0] if job else {}
    files["fw_settings.h"] = settings_header(board, kernels, job, adc)
    return files | {path.name: path.read_text() for path in _APP.iterdir()}


def build_image(
    name: str,
    job: Job | None,
    folder: Path,
    *,
    adc: AdcScale | None = None,
    portable: bool = False,
    progress: Progress = silent,
) -> Image:
    """Build in `folder`, which is empty. With no `job` the image is for recording and jogging."""
    board = find_board(name, job.bundle.signal if job else None)
    find_tool("arm-none-eabi-gcc")
    files = firmware_files(board, job, adc or AdcScale(), "portable" if portable else board.kernels)
    if board.sdk_board:
        files["board.c"] = pico.board_source(name, inputs=board if job else None)
    else:
        files |= bare_metal.port_files(board)
    (folder / "myo").mkdir()
    for path, text in files.items():
        (folder / path).write_text(str(text))

    sources = sorted(path for path in files if path.endswith(".c") and "/" not in path)
    flags = [*_FLAGS, f"-mcpu={board.cpu}", *board.flags]
    defines = [*bare_metal.defines(name, board), *["-DMYO_PORTABLE"] * portable]
    for fast, more in ((True, _FAST_FLAGS), (False, ("-Os",))):
        if chosen := [each for each in sources if (each in _FAST) == fast]:
            run_tool("gcc", *flags, *more, *defines, "-c", *chosen, folder=folder)
    objects = [source.removesuffix("c") + "o" for source in sources]
    if board.sdk_board:
        sizes = pico.link(board, objects, folder, progress)
    else:
        sizes = bare_metal.link(board, [*flags, *objects], folder)
    image = Image(name, board, folder / "image.elf", *sizes)
    if job and (image.flash_bytes > board.flash_bytes or image.ram_bytes > board.ram_bytes):
        raise _does_not_fit(image, job)
    return image


def _does_not_fit(image: Image, job: Job) -> InputError:
    board, arena = image.board, job.figures["arena_bytes"]
    # Pruning scales the weights with the square of a network's width, and its results with the width.
    spare_ram = board.ram_bytes - (image.ram_bytes - arena)
    by_ram = (max(spare_ram, 0) / max(arena, 1)) ** 2
    by_flash = 1 - (image.flash_bytes - board.flash_bytes) / max(job.figures["weight_bytes"], 1)
    if image.ram_bytes > board.ram_bytes:
        return _too_large(image.name, job, "RAM", image.ram_bytes, board.ram_bytes, min(by_ram, by_flash))
    return _too_large(image.name, job, "flash", image.flash_bytes, board.flash_bytes, by_flash)


def _too_large(name: str, job: Job, memory: str, needed: int, there: int, share: float) -> InputError:
    """`share` is how much of the model may stay."""
    fitting = int(0.95 * share * len(job.bundle.model_int8) / 1000)
    way_out = (
        f"build it with --max-kb {fitting}"
        if fitting >= 2
        else "use fewer --channels or a shorter --context-ms"
    )
    return InputError(
        f"the firmware needs {needed / 1000:,.1f} kB of {memory}, and {name} has {there / 1000:,.1f} kB; "
        f"{way_out}, or choose a larger board"
    )
