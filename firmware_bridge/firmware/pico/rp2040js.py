"""A UF2 file running on rp2040js, Wokwi's emulator of the RP2040, with its USB port on a pseudo-terminal."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..emulation import running
from ..tools import find_tool, run_program
from .cache import cached

_HERE = Path(__file__).with_name("js")


def _install(folder: Path) -> None:
    """package-lock.json has the version and its checksum."""
    for name in ("package.json", "package-lock.json"):
        shutil.copy(_HERE / name, folder)
    command = [find_tool("npm"), "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"]
    run_program([*command, f"--cache={folder.with_name('npm')}"], folder, "it needs the internet, this once")


@contextmanager
def emulate(
    uf2: Path,
    *,
    codes: np.ndarray | None = None,
    mcp3208: bool = False,
    speed: float = 1.0,
    inputs: Sequence[tuple[float, Mapping[int, bool]]] = (),
    trace: Path | None = None,
) -> Iterator[str]:
    """Give the port's path. The board's clock runs at `speed` times ours, if the emulator is that quick.

    The ADC, or an MCP3208, plays `codes`, of shape (samples, channels), in a loop. `inputs` are times in
    seconds, and the pins that are then pulled to ground (True) or let go. board.mjs describes `trace`.
    """
    node = find_tool("node")
    lock = json.loads((_HERE / "package-lock.json").read_text())
    package = cached(f"rp2040js-{lock['packages']['node_modules/rp2040js']['version']}", _install)
    with tempfile.TemporaryDirectory(prefix="myoedge-") as scratch:
        codes = np.zeros((1, 1)) if codes is None else codes
        codes.astype("<u2").tofile(Path(scratch, "adc.bin"))
        settings = {
            "emulator": (package / "node_modules/rp2040js/dist/esm/index.js").as_uri(),
            "uf2": str(uf2.absolute()),
            "channels": codes.shape[1],
            "mcp3208": mcp3208,
            "speed": speed,
            "inputs": inputs,
            "trace": trace and str(trace.absolute()),
        }

        def command(port: int) -> list[str]:
            return [node, str(_HERE / "board.mjs"), json.dumps(settings | {"port": port})]

        with running(command, Path(scratch), "rp2040js", "Node.js 18 or later is needed") as path:
            yield path
