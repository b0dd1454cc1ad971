"""Builds the firmware for a board and hands it to a programmer. An emulated board boots in its emulator."""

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
from ...core.progress import Progress, silent
from ...evaluation.verdict import admit
from ...firmware_bridge.codegen.export.hand import add_hand
from ...firmware_bridge.codegen.export.job import Job
from ...firmware_bridge.codegen.export.reference import digest
from ...firmware_bridge.firmware import qemu
from ...firmware_bridge.firmware.boards import Board, find_board
from ...firmware_bridge.firmware.image import Image, build_image
from ...firmware_bridge.firmware.pico import uf2
from ...firmware_bridge.firmware.programmer import find_programmer, program
from ...firmware_bridge.firmware.settings import AdcScale, can_sample
from .board import check_emulator, emulated_link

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
    progress: Progress = silent,
) -> dict[str, Any]:
    """With `output`, write the image there and touch no board. The bundle may be None."""
    kind, name, drive = _split(target)
    board = find_board(name, bundle.signal if bundle else None)
    emulated = bool(kind) or not (board.programmers or board.uf2_id)
    suffixes = (*_SUFFIXES, ".uf2") if board.uf2_id else _SUFFIXES
    if output is not None and Path(output).suffix not in suffixes:
        raise InputError(f"cannot tell the format of {output}; end its name in {', '.join(suffixes)}")
    if drive and (output is not None or not board.uf2_id):
        raise InputError(f"{target} names a drive, which is for copying to a Pico with no -o; write {name}")
    if emulated and output is None and not dry_run:
        check_emulator(kind, name)
    if bundle is None and (hand_map or adc_scale is not None or adc_zero):
        raise InputError("--map, --adc-scale and --adc-zero are for a controller; name its bundle too")
    job = _job(bundle, name, board, hand_map, force, scaled=adc_scale is not None) if bundle else None

    with tempfile.TemporaryDirectory(prefix="myoedge-") as folder:
        image = build_image(name, job, Path(folder), adc=AdcScale(adc_scale, adc_zero), progress=progress)
        result: dict[str, Any] = {
            "board": name,
            "bundle": bundle and digest(bundle).hex(),
            "flash_bytes": image.flash_bytes,
            "ram_bytes": image.ram_bytes,
            "controls": bool(bundle and can_sample(board, bundle)),
            "servos": {joint.name: joint.channel for joint in job.hand.joints} if job and job.hand else {},
            "warnings": job.warnings if job else [],
        }
        if bundle and board.sdk_board:
            result["inputs"] = "MCP3208" if board.mcp3208 else "GP26 to GP28"
        if dry_run:
            return result
        if output is not None:
            return result | {"image": _save(image, output)}
        if emulated:
            _boot(image, bundle)
        if board.uf2_id:
            result["image"] = _save(image, f"myoedge-{name}.uf2")
            return result if emulated else result | {"drive": _copy(image, drive, result["image"])}
        if emulated:
            saved = _save(image, f"myoedge-{name}.elf")
            run_with = shlex.join([*qemu.command(board, Path(saved)), "-serial", "pty"])
            return result | {"image": saved, "run_with": run_with}
        if not (command := find_programmer(image)):
            raise InputError(
                f"no programmer for {name} is installed; run: {board.install}\n"
                "Or write the image with -o firmware.hex, and use your own."
            )
        program(image, command)
        return result | {"programmer": command[0]}


def _split(target: str) -> tuple[str, str, str | None]:
    """The kind of emulator, if any; the board; and the drive, if one is named."""
    first, _, rest = target.partition(":")
    return (first, rest, None) if first in ("qemu", "emulated") else ("", first, rest or None)


def _save(image: Image, output: Pathlike) -> str:
    check_output(output, IMAGE)
    with replacing(output) as file:
        file.write(image.convert(Path(output).suffix).read_bytes())
    return str(output)


def _copy(image: Image, named: str | None, saved: str) -> str:
    try:
        drive = uf2.find_drive(image.name, image.board, named and os.path.expanduser(named))
    except DeviceError as error:
        raise DeviceError(
            f"{error}\nThe image is in {saved}, which you can also copy to the drive."
        ) from None
    uf2.copy_to(drive, Path(saved).read_bytes())
    return str(drive)


def _job(
    bundle: Bundle, name: str, board: Board, hand_map: Pathlike | None, force: bool, *, scaled: bool
) -> Job:
    if not (bundle.manifest.passed or force):
        raise InputError("this bundle failed its int8 check; build it again, or give --force")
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
    with emulated_link(image) as link:
        if bundle and not link.identity.self_test_passed:
            raise DeviceError(
                "the image failed its self-test in the emulator; do not use it, and report this"
            )
