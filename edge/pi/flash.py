"""`myoedge flash` for a Raspberry Pi: over SSH, or onto its card."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from ...core.bundle import Bundle, BundleLike, load
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...evaluation.verdict import admit
from ...firmware_bridge.address import Address
from .card import Card
from .delivery import deliver, describe, installed_files, installed_settings, lacking, platform_of
from .installer.settings import HOTSPOT, HOTSPOT_ADDRESS, LISTEN, TOKEN, Settings
from .payload import Payload, make_payload
from .plan import MAP, Plan, add_secrets, installed_bundle, make_plan
from .platforms import Platform
from .ssh import Connection


def flash(
    bundle: BundleLike | None,
    target: str,
    *,
    source: str | None = None,
    hand: str | None = None,
    led: int | None = None,
    release_button: int | None = None,
    stop_button: int | None = None,
    lock_button: int | None = None,
    gpio_chip: str | None = None,
    stall_ms: float | None = None,
    console: bool = False,
    hotspot: bool = False,
    listen: str | None = None,
    usage: bool = False,
    adapt: bool = False,
    calibrate_button: int | None = None,
    os: str | None = None,
    arch: str | None = None,
    force: bool = False,
    keep: bool = False,
    rollback: bool = False,
    dry_run: bool = False,
    progress: Progress = silent,
) -> dict[str, Any]:
    """With no `source`, the Pi keeps each setting that is not given, and its bundle if none is.

    The result is what `flash --json` prints. Its `fault` says why a release that was kept does not work yet.
    """
    address = Address(target, "target")
    address.check_kind(("ssh", "sd"))
    asked = Settings(
        source,
        hand,
        led,
        release_button,
        stop_button,
        gpio_chip,
        stall_ms,
        console,
        hotspot,
        listen or LISTEN,
        usage=usage,
        lock_button=lock_button,
        adapt=adapt,
        calibrate_button=calibrate_button,
    )
    if rollback:
        if bundle is not None or asked != Settings() or address.kind == "sd":
            raise InputError(
                "--rollback takes only a Pi on the network, as in: flash ssh:pi@hand.local --rollback"
            )
        return _roll_back(Connection(address, progress), keep, dry_run)
    loaded = None if bundle is None else load(bundle)
    if loaded and not (loaded.manifest.passed or force):
        raise InputError("this bundle failed its int8 check; build it again, or give --force")
    if loaded:
        admit(loaded, force=force)  # Before the Pi is reached. Its hand's map is judged with the plan.
    if address.kind == "sd":
        return _to_card(Card(address), _fresh_plan(asked, loaded, force), os, arch, keep, dry_run, progress)

    pi = Connection(address, progress)
    plan = _fresh_plan(asked, loaded, force) if source else None
    if plan and dry_run and os and arch:
        platform = Platform.named(os, arch)
        return _result(pi.name, plan, platform, make_payload(plan, platform, progress), dry_run)
    with pi:
        installed = installed_files(pi)
        plan = plan or _carried_plan(asked, loaded, force, installed)
        add_secrets(plan, installed)
        platform = platform_of(pi, os, arch)
        payload = make_payload(
            plan, platform, progress, has_numpy=pi.facts["has_numpy"], has_liblsl=pi.facts["has_liblsl"]
        )
        sent = sum(len(each.content) for each in (*lacking(pi, payload), payload.release))
        result = _result(pi.name, plan, platform, payload, dry_run) | {
            "sent_bytes": sent,
            "device": describe(pi),
        }
        if dry_run:
            return result
        deliver(pi, payload)
        outcome = pi.ask("activate", name=payload.release.name, keep=keep)
    outcome["warnings"] = plan.warnings + outcome["warnings"]
    return result | outcome | _access(plan, pi.facts["hostname"])


def _fresh_plan(
    asked: Settings, bundle: Bundle | None, force: bool, installed: dict[str, bytes] | None = None
) -> Plan:
    if not asked.source:
        raise InputError("name the Pi's electrodes with --source, such as mcp3008:0.0,channels=1-2,rate=1000")
    plan = make_plan(asked, bundle, installed)
    if bundle:
        plan.warnings += admit(bundle, force=force, meanings=plan.meanings)
    return plan


def _carried_plan(asked: Settings, bundle: Bundle | None, force: bool, installed: dict[str, bytes]) -> Plan:
    changes = {name: value for name, value in vars(asked).items() if value != getattr(Settings(), name)}
    files = {name: content for name, content in installed.items() if not (asked.hand and name == MAP)}
    settings = replace(installed_settings(installed), **changes)
    return _fresh_plan(settings, bundle or installed_bundle(installed), force or not bundle, files)


def _to_card(
    card: Card, plan: Plan, os: str | None, arch: str | None, keep: bool, dry_run: bool, progress: Progress
) -> dict[str, Any]:
    platform, doubts = card.platform(os, arch)
    edits = card.edits(plan.settings.interfaces)
    plan.warnings += doubts + (card.hotspot_doubts() if plan.settings.hotspot else [])
    add_secrets(plan, card.pending_files())
    payload = make_payload(plan, platform, progress)
    result = _result(f"sd:{card.folder}", plan, platform, payload, dry_run)
    result |= {"edited": list(edits), "log": str(card.own / "install.log")}
    if dry_run:
        return result
    card.write(payload, edits, keep, progress)
    return result | _access(plan, card.hostname())


def _roll_back(pi: Connection, keep: bool, dry_run: bool) -> dict[str, Any]:
    with pi:
        before = pi.ask("status")
        if not before["previous"]:
            raise InputError(f"{pi.host} has no earlier release to go back to; flash the one that you want")
        outcome = {
            "release": before["previous"],
            "previous": before["release"],
            "fault": None,
            "warnings": [],
        }
        if not dry_run:
            pi.ask("claim")
            outcome = pi.ask("activate", name=before["previous"], keep=keep)
    return {"target": pi.name, "dry_run": dry_run, "device": describe(pi), **outcome}


def _result(target: str, plan: Plan, platform: Platform, payload: Payload, dry_run: bool) -> dict[str, Any]:
    return {
        "target": target,
        "dry_run": dry_run,
        "os": platform.os,
        "arch": platform.arch,
        "release": payload.release.name,
        **{key: getattr(plan.settings, key) for key in ("model", "source", "hand", "groups", "interfaces")},
        "payload_bytes": payload.size,
        "parts": [part.name for part in payload.parts],
        "fault": None,
        "warnings": plan.warnings,
    }


def _access(plan: Plan, hostname: str) -> dict[str, Any]:
    if not plan.settings.console:
        return {}
    host, _, port = plan.settings.listen.rpartition(":")
    host = f"{hostname}.local" if host == "0.0.0.0" else host
    rest = f"{port}/?token={plan.files[TOKEN].decode().strip()}"
    access: dict[str, Any] = {"console": f"http://{host}:{rest}"}
    if plan.settings.hotspot:
        access["hotspot"] = json.loads(plan.files[HOTSPOT]) | {"console": f"http://{HOTSPOT_ADDRESS}:{rest}"}
    return access
