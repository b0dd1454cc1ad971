"""The `arduino` format: a library with the controller, the firmware around it, and a sketch for each use.

The IDE compiles every C file of a library. The firmware's are therefore named .inc, and only a sketch that
has a firmware.c compiles them: one that calls the controller itself links without a port.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from pathlib import Path
from string import Template

from ....core.version import __version__
from ... import firmware
from ...firmware.boards import Board
from ...firmware.settings import AdcScale, settings_header
from ..compiler import c_text
from .controller import compiled_files
from .job import Files, Job
from .reference import digest

_FIRMWARE, _TEMPLATES = Path(firmware.__file__).parent, Path(__file__).with_name("templates")
_ANY_BOARD = Board("", "", "automatic", "", 0, 0, 32, 12, 1_000_000, servos=16)
"""The most that the port takes. It learns the rest from the sketch, and by timing the ADC."""
_RECORDER_INPUTS, _RECORDER_SERVOS = 2, 8
# The first ESP32 has its flash on pins 6 to 11, and no A1 or A2.
_ESP32_INPUTS = (36, 39, 34, 35, 32, 33, 25, 26, 27, 14, 13, 4)
_ESP32_SERVOS = (23, 22, 17, 16, 4, 13, 14, 27, 26, 25, 5, 15)


def files(job: Job) -> Files:
    sources, signal, prefix = compiled_files(job)[0], job.bundle.signal, job.prefix
    if signal.width > _ANY_BOARD.adc_channels:
        job.warnings.append(
            f"the sketch Controller takes up to {_ANY_BOARD.adc_channels} inputs, and the bundle needs "
            f"{signal.width}; call the functions of {prefix}.h from a sketch of your own"
        )
    elif job.adc_scale is None and not signal.device.endswith(" ADC"):
        job.warnings.append(
            f"the bundle was built on {signal.device or 'another device'}; unless the board's inputs match "
            "that, give --adc-scale and --adc-zero, or record with the sketch Recorder and build again"
        )
    joints = {joint.channel: c_text.comment(joint.name) for joint in job.hand.joints} if job.hand else {}
    servos = max(joints, default=-1) + 1
    settings = settings_header(_ANY_BOARD, _ANY_BOARD.kernels, job, AdcScale(job.adc_scale, job.adc_zero))
    acceleration = f", then {signal.acc_channels} of acceleration" * bool(signal.acc_channels)
    about = (
        f"An EMG hand controller, exported from the {c_text.comment(job.bundle.manifest.model)} "
        f"bundle {digest(job.bundle).hex()}."
    )
    sketch = _sketch(
        prefix,
        about,
        (signal.width, f"{signal.channels} of EMG{acceleration}"),
        (max(servos, 1), ", ".join(joints.get(at, "unused") for at in range(servos)) or "unused"),
    )
    return {
        **{f"src/{name}": text for name, text in sources.items()},
        **_library(prefix, about, f"{settings}#define SERVO_OUTPUTS {servos}\n"),
        "examples/Controller/Controller.ino": sketch,
        "examples/Controller/firmware.c": f"#include <{prefix}_firmware.h>\n",
    }


def recorder_files(prefix: str) -> Files:
    """The library with no bundle."""
    return _library(prefix, "Streams EMG to myoedge, and lets it jog servos.", None)


def _library(prefix: str, about: str, settings: str | None) -> Files:
    """All but the controller and its sketch."""
    paths = [*(_FIRMWARE / "app").glob("*.[ch]"), *(_FIRMWARE / "ports/arduino").glob("*.h")]
    inner = {re.sub(r"\.c$", ".inc", path.name): _renamed(path.read_text(), prefix) for path in sorted(paths)}
    without = settings_header(_ANY_BOARD, _ANY_BOARD.kernels, None, AdcScale())
    inner["fw_settings.h"] = (
        f"#ifdef MYO_NO_BUNDLE\n{without}#else\n{settings}#endif\n" if settings else without
    )
    parts = [*(name for name in inner if name.endswith(".inc")), "source.h"]
    header = f"{prefix}.h" if settings else f"{prefix}_arduino.h"
    platformio = {
        "name": prefix,
        "version": __version__,
        "description": about,
        "frameworks": "arduino",
        "platforms": "*",
        "headers": sorted({header, f"{prefix}_arduino.h"}),
        # Each other platform has a core that brings its own Servo library, or needs none.
        "dependencies": [
            {"owner": "arduino-libraries", "name": "Servo", "platforms": ["atmelsam", "renesas-ra"]}
        ],
        "build": {"srcFilter": ["+<*.c>"]},
    }
    recorder = _sketch(
        prefix,
        "Streams the inputs for `myoedge record --source link:PORT`, and lets `myoedge hand link:PORT` jog.",
        (_RECORDER_INPUTS, "one for each sensor"),
        (_RECORDER_SERVOS, "in the order of the hand map's channels"),
    )
    return {
        **{f"src/firmware/{name}": text for name, text in inner.items()},
        f"src/{prefix}_arduino.h": '#include "firmware/port.h"\n',
        f"src/{prefix}_firmware.h": "/* The firmware's code. Include it in one C file of a sketch. */\n"
        + "".join(f'#include "firmware/{name}"\n' for name in parts),
        "library.properties": _render("library.properties", p=prefix, about=about, header=header),
        "library.json": json.dumps(platformio, indent=2) + "\n",
        "examples/Recorder/Recorder.ino": recorder,
        "examples/Recorder/firmware.c": f"#define MYO_NO_BUNDLE\n#include <{prefix}_firmware.h>\n",
    }


def _sketch(prefix: str, about: str, inputs: tuple[int, str], servos: tuple[int, str]) -> str:
    """`inputs` and `servos` are each a count and a description."""
    esp32_inputs = _ESP32_INPUTS[: inputs[0]]
    pins: dict[str, Iterable[object]] = {
        "input_pins": [f"A{pin}" for pin in range(inputs[0])],
        "servo_pins": range(5, 5 + servos[0]),
        "esp32_inputs": esp32_inputs,
        "esp32_servos": [pin for pin in _ESP32_SERVOS if pin not in esp32_inputs][: servos[0]],
    }
    lists = {name: ", ".join(map(str, each)) for name, each in pins.items()}
    return _render("sketch.ino", p=prefix, about=about, inputs_are=inputs[1], servos_are=servos[1], **lists)


def _render(template: str, **values: str) -> str:
    return Template((_TEMPLATES / template).read_text()).substitute(values, version=__version__)


def _renamed(source: str, prefix: str) -> str:
    """The firmware is written for the default prefix."""
    return re.sub(r"\bMYOEDGE_", f"{prefix.upper()}_", re.sub(r"\bmyoedge_", f"{prefix}_", source))
