"""Sends a planned release to a connected Pi, without replacing the one that runs there."""

from __future__ import annotations

import base64
from typing import Any

from ...core.errors import DeviceError
from .installer.settings import SETTINGS, Failure, Settings
from .payload import Archive, Payload, make_payload
from .plan import Plan
from .platforms import Platform
from .ssh import Connection


def installed_files(pi: Connection) -> dict[str, bytes]:
    """What was sent for the release that the Pi runs."""
    return {name: base64.b64decode(text) for name, text in pi.ask("files").items()}


def installed_settings(files: dict[str, bytes]) -> Settings:
    try:
        return Settings.from_json(files[SETTINGS]) if SETTINGS in files else Settings()
    except Failure as failure:
        raise DeviceError(str(failure)) from None


def platform_of(pi: Connection, release: str | None = None, arch: str | None = None) -> Platform:
    return Platform.named(release or pi.facts["os"], arch or pi.facts["arch"])


def lacking(pi: Connection, payload: Payload) -> list[Archive]:
    return [part for part in payload.parts if part.name not in pi.facts["parts"]]


def deliver(pi: Connection, payload: Payload) -> None:
    """Stop the hand, and send what the Pi lacks. The hand stays stopped until the connection ends."""
    pi.ask("claim")
    parts = lacking(pi, payload)
    total, done = sum(len(part.content) for part in parts), 0

    def sent(size: int) -> None:
        pi.progress(f"sending {total / 1e6:.0f} MB", (done + size) / total)

    for part in parts:
        pi.put("parts", part.name, part.content, sent)
        done += len(part.content)
    pi.progress("sending the bundle and the settings", 0.0)
    pi.put("releases", payload.release.name, payload.release.content)


def lend(pi: Connection, plan: Plan) -> str:
    """Deliver a release for one task, without installing it, so that both ends run the same myoedge."""
    payload = make_payload(plan, platform_of(pi), pi.progress, has_numpy=pi.facts["has_numpy"])
    deliver(pi, payload)
    return payload.release.name


def describe(pi: Connection) -> dict[str, Any]:
    return {key: pi.facts[key] for key in ("board", "os", "arch", "python", "emulated")}
