"""Looking at a Pi from the laptop: `status`, `logs` and `doctor --on`."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...core.errors import DeviceError, InputError
from ...core.limits import check_range
from ...core.progress import Progress, silent
from ...firmware_bridge.address import Address
from ...recordings.options import ReadOptions
from .delivery import describe, installed_files, installed_settings, lend
from .installer.control import WORKING
from .installer.settings import Settings
from .installer.system import last_line
from .plan import make_plan
from .ssh import Connection


def status(target: str) -> dict[str, Any]:
    """What a Pi has and what it is doing. The result is what `myoedge status --json` prints."""
    with Connection(Address(target, "target")) as pi:
        found = pi.ask("status")
    settings, controller = Settings(**found.pop("settings") or {}), found["controller"]
    if not found["release"]:
        problem = f"myoedge is not installed on {pi.host}; install it with `myoedge flash`"
    elif settings.serves and not controller:
        problem = "the controller is not running; `myoedge logs` says why"
    elif controller and controller["state"] not in (*WORKING, "starting"):
        problem = controller["reason"]
    else:
        problem = None
    shown = {key: getattr(settings, key) for key in ("model", "source", "hand", "console", "hotspot")}
    outcome = {"passed": not problem, "problem": problem, "recalibrate": why_recalibrate(controller or {})}
    return {**outcome, "target": pi.name, **describe(pi), **shown, **found}


def why_recalibrate(controller: dict[str, Any]) -> str | None:
    if controller.get("fit") == "poor":
        return "the bundle no longer fits the signal, so the hand follows only clear gestures"
    return "the last prompted round was refused" if controller.get("fits", {}).get("round_failed") else None


def logs(target: str, write: Callable[[str], object], *, lines: int = 100, follow: bool = False) -> None:
    """Give `write` the service's log since power-on, in pieces."""
    check_range("--lines", lines, 1, 100_000)
    errors: list[str] = []

    def heard(message: dict[str, Any]) -> None:
        write(message["out"]) if "out" in message else errors.append(message["err"])

    with Connection(Address(target, "target")) as pi:
        if pi.ask("logs", heard, lines=lines, follow=follow):
            raise DeviceError(f"cannot read the log on {pi.host}: {last_line(''.join(errors))}")


def doctor_on(
    target: str,
    source: str | None,
    options: ReadOptions | None,
    *,
    seconds: float,
    progress: Progress = silent,
) -> dict[str, Any]:
    """`doctor` with the service's user and groups. With no `source`, it listens to the flashed one."""
    options = options or ReadOptions()
    flags = {
        "seconds": seconds,
        "rate": options.rate_hz,
        "channels": options.channels,
        "signal": options.kind,
    }
    with Connection(Address(target, "target"), progress) as pi:
        release, flags["source"] = lend_source(pi, source)
        progress(f"listening on {pi.host}", 0.0)
        arguments = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
        report = json.loads(run_there(pi, release, ["doctor", "--json", *arguments], as_service=True))
        condition = pi.ask("condition")
    # The service is given the groups that its settings need, so another device's permissions are no fault.
    report["notes"] = [note for note in report["notes"] if not note.startswith("no permission")]
    if "undervoltage" in (condition["throttling"] or ""):
        report["problems"].append(
            f"the Pi reports {condition['throttling']}; use a stronger battery or cable"
        )
    return {
        **report,
        "passed": not report["problems"],
        "target": {"name": pi.name, **describe(pi), **condition},
    }


def lend_source(pi: Connection, source: str | None) -> tuple[str, str | None]:
    """A release that can open `source`, or else the flashed one, and the source's name there."""
    installed = {} if source else installed_files(pi)
    plan = make_plan(Settings(source or installed_settings(installed).source), None, installed)
    if not plan.settings.source:
        plan.settings = replace(plan.settings, groups=["dialout", "gpio", "i2c", "spi"])
    return lend(pi, plan), plan.settings.source


def run_there(
    pi: Connection,
    release: str,
    arguments: list[str],
    *,
    as_service: bool = False,
    advanced: Callable[[int], None] = lambda _: None,
) -> str:
    """The output of a release's `myoedge`. `advanced` is told how many lines of it have come."""
    said, lines = {"out": [""], "err": [""]}, 0

    def heard(message: dict[str, Any]) -> None:
        nonlocal lines
        for stream, text in message.items():
            said[stream].append(text)
        advanced(lines := lines + message.get("out", "").count("\n"))

    status = pi.ask("run", heard, name=release, arguments=arguments, terminal=None, as_service=as_service)
    out, err = "".join(said["out"]), "".join(said["err"])
    # doctor ends with 1 when it has found something, and still reports.
    if status and (err.strip() or not out or status != 1):
        cause = last_line(err) if err.strip() else f"myoedge ended with status {status}"
        raise (InputError if status == 2 else DeviceError)(f"on {pi.host}: {cause}")
    return out
