"""The targets `qemu:BOARD`, `emulated:BOARD` and `serial:PORT`: the firmware, reached through pyserial."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.bundle import Bundle
from ...core.control.grip import COMMANDS
from ...core.control.regression import RegressionSettings, targets_of
from ...core.errors import DeviceError, InputError
from ...core.progress import Progress
from ...core.recording import Recording
from ...evaluation.evaluate import Evaluation
from ...firmware_bridge.address import Address
from ...firmware_bridge.buses.serial_port import MAX_BAUD, MIN_BAUD
from ...firmware_bridge.codegen.compiler.network import compile_network
from ...firmware_bridge.codegen.export.hand import add_hand
from ...firmware_bridge.codegen.export.job import Job
from ...firmware_bridge.codegen.export.reference import reference_answers
from ...firmware_bridge.firmware import qemu
from ...firmware_bridge.firmware.boards import find_board
from ...firmware_bridge.firmware.emulation import PATIENCE_S
from ...firmware_bridge.firmware.image import Image, build_image
from ...firmware_bridge.firmware.pico import rp2040js
from ...firmware_bridge.firmware.tools import find_tool
from ...firmware_bridge.link.client import Link
from ...firmware_bridge.link.messages import Mode, Order
from ...firmware_bridge.link.trial import board_answers, check_bundle, mismatches, network_ticks
from .registry import TargetRun
from .stretches import scored_stretches


def verify_on(
    address: Address, evaluation: Evaluation, recording: Recording, progress: Progress
) -> TargetRun:
    """Stream the golden signal and the scored stretches, and compare every decision with the reference."""
    bundle, ends = evaluation.bundle, evaluation.truth.ends
    stretches = list(scored_stretches(bundle, recording, ends))
    total, done = sum(stretch.stop - stretch.start for stretch in stretches), 0
    raw, gesture = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)

    targets = np.full((len(ends), len(targets_of(bundle.decision))), np.nan)

    def sent(samples: int) -> None:
        progress(f"streaming to {address.where}", (done + samples) / total)

    with _connect(address, bundle, progress, counting=False) as link:
        golden = board_answers(link, bundle, bundle.golden.counts)[0]
        wrong, compared = (
            mismatches(golden, reference_answers(bundle, bundle.golden.counts)),
            len(golden.ends),
        )
        for stretch in stretches:
            counts = bundle.signal.counts(recording, stretch)
            answers = board_answers(link, bundle, counts, sent)[0]
            wrong += mismatches(answers, reference_answers(bundle, counts))
            compared, done = compared + len(answers.ends), done + len(counts)
            _, scored, made = np.intersect1d(ends, stretch.start + answers.ends, True, return_indices=True)
            raw[scored], gesture[scored] = answers.field("raw")[made], answers.field("gesture")[made]
            if isinstance(bundle.decision, RegressionSettings):
                given, values = answers.targets[made, :1], bundle.decision.in_units(answers.targets[made, 1:])
                targets[scored] = np.where(given, values, np.nan)
        if not (wrong or link.identity.self_test_passed):
            raise DeviceError(f"the board on {link.path} failed its self-test at power-on; flash it again")
        facts = _facts(address, link) | {"compared": compared, "retries": link.retries}
    return TargetRun(str(facts.pop("name")), wrong, raw, gesture, facts, targets)


def bench_on(address: Address, bundle: Bundle, decisions: int, progress: Progress) -> dict[str, Any]:
    """Measure each decision of the golden signal once. A board's timing has no noise to average out."""
    # QEMU counts instructions. rp2040js counts cycles, as a real board does.
    front_end, in_qemu = bundle.front_end, address.kind != "serial" and address.where != "pico"
    step = front_end.layout.step
    # The last two steps are at the rails, and the first decision has a whole window's samples to take.
    counts = bundle.golden.counts[: -2 * step][: front_end.window + decisions * step]
    with _connect(address, bundle, progress, counting=True) as link:
        answers, ticks = board_answers(link, bundle, counts)
        ticks = ticks[1:][answers.field("ran")[1:] == 1]
        if not len(ticks):
            raise DeviceError(
                "the model does not run on the bundle's own golden signal; build the bundle again"
            )
        network, identity, facts = network_ticks(link), link.identify(), _facts(address, link)

    macs = compile_network(bundle.model_int8, "myoedge").macs if bundle.model_int8 else 0
    ns_per_tick = 1e9 / identity.ticks_per_second
    each = ns_per_tick / 2 ** find_board(address.where).icount_shift if in_qemu else 1
    unit = "instructions" if in_qemu else "cycles"
    figures = {
        "decisions": len(ticks),
        "instructions": None,
        unit: round(ticks.max() * each),
        f"network_{unit}": round(network * each),
        "macs": macs,
        f"{unit}_per_mac": round(network * each / max(macs, 1), 3),
        **{
            name: getattr(identity, name)
            for name in ("flash_bytes", "ram_bytes", "stack_bytes", "stack_used_bytes")
        },
        "target": facts,
    }
    if not in_qemu:
        times = np.percentile(ticks * ns_per_tick / 1000, (50, 99, 100)).round(2).tolist()
        figures["decision_us"] = dict(zip(("p50", "p99", "max"), times, strict=True))
    return figures


def order_board(target: str, order: str) -> None:
    """Tell the firmware at `serial:PORT` to stop, resume or release, whichever bundle it holds."""
    address = Address(target, "board")
    address.check_kind(["serial"])
    with _serial_link(address) as link:
        if not any(link.identity.digest):
            raise DeviceError(
                f"the board on {link.path} holds no bundle, so it drives no hand; check the port"
            )
        if order == "resume" and link.identity.mode != Mode.CONTROL:
            link.set_mode(Mode.CONTROL)  # After `verify`, `bench` or `link:`.
        command = link.order(Order[order.upper()])[-1]
        if order == "release" and command != COMMANDS.index("release"):
            raise DeviceError(
                f"the board on {link.path} drives no servos; check the port, or flash with --map"
            )


def check_emulator(kind: str, name: str) -> None:
    """`qemu:` is QEMU, and `emulated:` whichever emulator has the board."""
    if (kind, name) == ("emulated", "pico"):
        find_tool("node")
    elif find_board(name).machine:
        find_tool("qemu-system-arm")
    elif name == "pico":
        raise InputError("QEMU has no pico, but rp2040js has; write emulated:pico")
    else:
        lack = f"QEMU has no {name}" if kind == "qemu" else f"there is no emulator of {name}"
        raise InputError(f"{lack}; flash the board itself, and use --on serial:PORT")


@contextmanager
def emulated_link(image: Image, *, counting: bool = False) -> Iterator[Link]:
    board = image.board
    running = (
        qemu.emulate(image, counting=counting) if board.machine else rp2040js.emulate(image.convert(".uf2"))
    )
    with running as path, Link(path, board.baud, PATIENCE_S) as link:
        yield link


def _serial_link(address: Address) -> Link:
    path, baud = address.required("/dev/ttyACM0"), address.integer("baud", None, MIN_BAUD, MAX_BAUD)
    wait_s = address.number("wait", 10.0, 0.05, 600)
    address.finish()
    return Link(path, baud, wait_s)


@contextmanager
def _connect(address: Address, bundle: Bundle, progress: Progress, *, counting: bool) -> Iterator[Link]:
    if address.kind == "serial":
        with _serial_link(address) as link:
            check_bundle(link, bundle)
            yield link
        return
    name, portable = address.required("mps2-an386"), address.choice("kernels", "tuned", ("tuned", "portable"))
    address.finish()
    board, job = find_board(name), Job(bundle)
    check_emulator(address.kind, name)
    if board.servos:
        add_hand(job, None)
    progress("building the firmware", 0.0)
    with tempfile.TemporaryDirectory(prefix="myoedge-") as folder:
        image = build_image(name, job, Path(folder), portable=portable == "portable", progress=progress)
        with emulated_link(image, counting=counting) as link:
            check_bundle(link, bundle)
            yield link


def _facts(address: Address, link: Link) -> dict[str, Any]:
    board, _, kernels = link.identity.names.partition(" ")
    name = f"{address.kind}:{address.where}"
    return {"name": name, "board": board, "kernels": kernels, "emulated": address.kind != "serial"}
