"""A release's settings.json, which the laptop writes and the installer and the service read."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

FORMAT_VERSION = 1
SETTINGS, BUNDLE, TOKEN, HOTSPOT = "settings.json", "bundle.myo", "private/token", "private/hotspot.json"
"""Files of a release. Only root may read those under private/."""
LISTEN, HOTSPOT_ADDRESS = "0.0.0.0:8080", "10.42.0.1"
PRIORITY = 30
"""The control loop's real-time priority. It is below that of the thread that samples an ADC, which is 40."""


class Failure(Exception):
    """The installer cannot go on. The message names the cause and a way out."""


@dataclass(frozen=True)
class Settings:
    """Files that `source` and `hand` name are in the release's folder."""

    source: str | None = None
    hand: str | None = None
    led: int | None = None
    release_button: int | None = None
    stop_button: int | None = None
    gpio_chip: str | None = None
    stall_ms: float | None = None
    console: bool = False
    hotspot: bool = False
    listen: str = LISTEN
    """The console's address and port."""
    model: str | None = None
    """None with no bundle."""
    version: str = ""
    platform: str = ""
    parts: list[str] = field(default_factory=list)
    """The folders of Python packages that it runs from."""
    modules: list[str] = field(default_factory=list)
    """Libraries that its devices need, which the self-test imports."""
    groups: list[str] = field(default_factory=list)
    interfaces: list[str] = field(default_factory=list)
    usage: bool = False
    """Whether it keeps a log of use."""
    lock_button: int | None = None
    adapt: bool = False
    calibrate_button: int | None = None

    @property
    def serves(self) -> bool:
        return bool(self.console or (self.model and self.source))

    @property
    def refits(self) -> bool:
        """Whether the service may recalibrate by itself."""
        return self.adapt or self.calibrate_button is not None

    def to_json(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=1).encode()

    @staticmethod
    def from_json(text: bytes) -> Settings:
        try:
            found = json.loads(text)
            if found["format_version"] > FORMAT_VERSION:
                raise Failure("the Pi was flashed by a newer myoedge; upgrade this one")
            return Settings(
                **{each.name: found[each.name] for each in fields(Settings) if each.name in found}
            )
        except (ValueError, TypeError, KeyError):
            raise Failure("the settings on the Pi are damaged; flash it again, with --source") from None


def copy_name(bundle: str | os.PathLike[str]) -> str:
    """The name of the console's copy of a bundle.

    It comes from the network alone, unless there is none or the bundle has been tuned.
    """
    import hashlib
    import zipfile

    with zipfile.ZipFile(bundle) as archive:
        manifest, network = archive.read("manifest.json"), "model_int8.tflite"
        as_built = network in archive.namelist() and not json.loads(manifest).get("figures", {}).get("tuning")
        return f"given_{hashlib.sha256(archive.read(network) if as_built else manifest).hexdigest()[:8]}.myo"


def read_settings(release: Path = Path()) -> Settings:
    """The service and its tasks run in their release's folder."""
    return Settings.from_json((release / SETTINGS).read_bytes())
