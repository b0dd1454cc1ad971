"""Builds the firmware for a board and hands it to a programmer. A board that only QEMU has boots there."""

from __future__ import annotations

import os
import shlex
import tempfile
from pathlib import Path
from typing import Any

from ...core.atomic import replacing
from ...core.bundle import Bundle
from ...core.errors import DeviceError, InputError
from ...core.outputs import IMAGE, check_output
from ...evaluation.verdict import admit
from ...firmware_bridge.codegen.export.hand import add_hand
from ...firmware_bridge.codegen.export.job import Job
from ...firmware_bridge.codegen.export.reference import digest
from ...firmware_bridge.firmware import qemu
from ...firmware_bridge.firmware.boards import Board, find_board
from ...firmware_bridge.firmware.image import Image, build_image
from ...firmware_bridge.firmware.programmer import find_programmer, program
from ...firmware_bridge.firmware.settings import AdcScale, can_sample
from ...firmware_bridge.link.client import Link

Pathlike = str | os.PathLike[str]
_SUFFIXES = (".bin", ".hex", ".elf")


def flash_board(
    bundle: Bundle | None,
    target: str,
    *,
    output: Pathlike | None = None,
    hand_map: Pathlike | None = None,
    adc_scale: float | None = None,
    adc_zero: float = 0.0,
    force: bool = False,
    dry_run: bool = False,
) -> dict[str, Any]:
    """With `output`, write the image there and touch no board. With no bundle, it only streams its ADC."""
    name = target.removeprefix("qemu:")
    board = find_board(name)
    emulated = name != target or not board.programmers
    if output is not None and Path(output).suffix not in _SUFFIXES:
        raise InputError(f"cannot tell the format of {output}; end its name in {', '.join(_SUFFIXES)}")
    if bundle is None and (hand_map or adc_scale is not None or adc_zero):
        raise InputError("--map, --adc-scale and --adc-zero are for a controller; name its bundle too")
    job = _job(bundle, name, board, hand_map, force, scaled=adc_scale is not None) if bundle else None

    with tempfile.TemporaryDirectory(prefix="myoedge-") as folder:
        image = build_image(name, job, Path(folder), adc=AdcScale(adc_scale, adc_zero))
        result = {
            "board": name,
            "bundle": bundle and digest(bundle).hex(),
            "flash_bytes": image.flash_bytes,
            "ram_bytes": image.ram_bytes,
            "controls": bool(bundle and can_sample(board, bundle)),
            "servos": {joint.name: joint.channel for joint in job.hand.joints} if job and job.hand else {},
            "warnings": job.warnings if job else [],
        }
        if dry_run:
            return result
        if emulated and output is None:
            _boot(image, bundle)
            output = f"myoedge-{name}.elf"
            result["run_with"] = shlex.join([*qemu.command(board, Path(output)), "-serial", "pty"])
        if output is not None:
            check_output(output, IMAGE)
            with replacing(output) as file:
                file.write(image.convert(Path(output).suffix).read_bytes())
            return result | {"image": str(output)}
        if not (command := find_programmer(image)):
            raise InputError(
                f"no programmer for {name} is installed; run: {board.install}\n"
                "Or write the image with -o firmware.hex, and use your own."
            )
        program(image, command)
        return result | {"programmer": command[0]}


def _job(
    bundle: Bundle, name: str, board: Board, hand_map: Pathlike | None, force: bool, *, scaled: bool
) -> Job:
    if not (bundle.manifest.passed or force):
        raise InputError(
            "this bundle failed its gate when it was built; build it again, or insist with --force"
        )
    job, signal = Job(bundle), bundle.signal
    if not can_sample(board, bundle):
        job.warnings.append(
            f"the bundle needs {signal.width} inputs at {signal.rate_hz:g} Hz, which the ADC of {name} "
            "cannot give, so the board will only stream and take samples from a host"
        )
    elif not scaled and not signal.device.endswith(" ADC"):
        job.warnings.append(
            f"the bundle was built on {signal.device or 'another device'}; unless this board's inputs "
            "match that, give --adc-scale and --adc-zero, or record from link:PORT and build again"
        )
    if board.servos:
        add_hand(job, hand_map)
    elif hand_map:
        raise InputError(f"{name} drives no servos, so it takes no --map")
    if job.hand and (last := max(joint.channel for joint in job.hand.joints)) >= board.servos:
        raise InputError(f"the map uses channel {last}, and the servos of {name} are 0 to {board.servos - 1}")
    job.warnings += admit(bundle, force=force, meanings=job.hand.meanings if job.hand else None)
    return job


def _boot(image: Image, bundle: Bundle | None) -> None:
    with qemu.emulate(image) as path, Link(path, image.board.baud, qemu.PATIENCE_S) as link:
        if bundle and not link.identity.self_test_passed:
            raise DeviceError("the image failed its self-test in QEMU; do not use it, and report this")
