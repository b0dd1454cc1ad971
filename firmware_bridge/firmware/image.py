"""Builds the firmware for a board, around the very files that `export --format c` writes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError
from ..codegen.export.controller import compiled_files
from ..codegen.export.job import Files, Job
from .boards import Board, find_board
from .settings import AdcScale, settings_header
from .stack import deepest
from .tools import find_tool, run_tool

_APP, _PORT = Path(__file__).with_name("app"), Path(__file__).with_name("ports") / "bare_metal"
_FLAGS = ("-std=gnu99", "-mthumb", "-O2", "-g", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections")
_SMALL = ("fw_requests.c", "fw_modes.c")
"""Compiled for size, since they take no part in a decision."""
# What the processor pushes on an interrupt, with its alignment; the more if it has vector registers.
_EXCEPTION_FRAME = {False: 36, True: 108}


@dataclass(frozen=True)
class Image:
    """`ram_bytes` includes `stack_bytes`, the most that any chain of calls and an interrupt can use."""

    name: str
    board: Board
    elf: Path
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int

    def convert(self, suffix: str) -> Path:
        """The image as a .bin, .hex or .elf file, beside the ELF."""
        if suffix != ".elf":
            kind = {".bin": "binary", ".hex": "ihex"}[suffix]
            run_tool("objcopy", "-O", kind, self.elf.name, self.elf.stem + suffix, folder=self.elf.parent)
        return self.elf.with_suffix(suffix)


def firmware_files(board: Board, job: Job | None, adc: AdcScale, kernels: str) -> Files:
    """The library, to which a port is added."""
    files: Files = compiled_files(job)[0] if job else {}
    files["fw_settings.h"] = settings_header(board, kernels, job, adc)
    return files | {path.name: path.read_text() for path in _APP.iterdir()}


def build_image(
    name: str, job: Job | None, folder: Path, *, adc: AdcScale | None = None, portable: bool = False
) -> Image:
    """Build in `folder`, which is empty. With no `job` the image only streams its ADC."""
    board = find_board(name)
    find_tool("arm-none-eabi-gcc")
    files = firmware_files(board, job, adc or AdcScale(), "portable" if portable else board.kernels)
    for each in (board.source, "cortex_m.h", "startup.c", "image.ld"):
        files[each] = (_PORT / each).read_text()
    (folder / "myo").mkdir()
    for path, text in files.items():
        (folder / path).write_text(str(text))

    sources = sorted(path for path in files if path.endswith(".c") and "/" not in path)
    flags = [*_FLAGS, f"-mcpu={board.cpu}", *board.flags]
    defines = [f"-DBAUD={board.baud}", f"-DRECORDING_ADDRESS={board.recording_address}"]
    defines += [f"-DINTERRUPTS={board.interrupts}", f"-DBOARD={board.in_c(name)}"]
    quick = [source for source in sources if source not in _SMALL]
    run_tool("gcc", *flags, *defines, *["-DMYO_PORTABLE"] * portable, "-c", *quick, folder=folder)
    run_tool("gcc", *flags, "-Os", "-c", *_SMALL, folder=folder)

    def link(stack: int) -> None:
        symbols = f"-Wl,--gc-sections,--defsym=flash_start={board.flash_start},--defsym=stack_bytes={stack}"
        objects = [source.removesuffix("c") + "o" for source in sources]
        run_tool(
            "gcc", *flags, "-nostartfiles", symbols, "-Timage.ld", *objects, "-o", "image.elf", folder=folder
        )

    link(0)
    helium = board.kernels == "helium"
    disassembly = run_tool(
        "objdump", "-d", *["-marmv8.1-m.main"] * helium, "--no-show-raw-insn", "image.elf", folder=folder
    )
    stack = deepest(disassembly, "start", "board_interrupt") + _EXCEPTION_FRAME[helium]
    stack += -stack % 8
    link(stack)
    code, data, bss = map(int, run_tool("size", "image.elf", folder=folder).splitlines()[1].split()[:3])
    image = Image(name, board, folder / "image.elf", code + data, data + bss, stack)
    if job:
        _check_fit(image, job)
    return image


def _check_fit(image: Image, job: Job) -> None:
    board, arena = image.board, job.figures["arena_bytes"]
    # Pruning scales the weights with the square of a network's width, and its results with the width.
    spare_ram = board.ram_bytes - (image.ram_bytes - arena)
    by_ram = (max(spare_ram, 0) / arena) ** 2
    by_flash = 1 - (image.flash_bytes - board.flash_bytes) / job.figures["weight_bytes"]
    if image.ram_bytes > board.ram_bytes:
        raise _too_large(image.name, job, "RAM", image.ram_bytes, board.ram_bytes, min(by_ram, by_flash))
    if image.flash_bytes > board.flash_bytes:
        raise _too_large(image.name, job, "flash", image.flash_bytes, board.flash_bytes, by_flash)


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
