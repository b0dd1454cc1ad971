"""Checks what the user asked for, and works out the settings and files of a release. Nothing is sent yet."""

from __future__ import annotations

import json
import os
import re
import secrets
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.bundle import Bundle, load
from ...core.errors import InputError
from ...core.limits import check_range
from ...firmware_bridge.address import Address
from ...firmware_bridge.hands.maps.gesture_map import join_map
from ...firmware_bridge.hands.registry import make_hand
from ...firmware_bridge.sources.ads1x15.driver import Ads1x15
from ...firmware_bridge.sources.registry import DRIVERS, make_source
from ..refit.fits import check_refittable
from ..runtime.run import accept_source, self_test
from .installer.boot_files import FAST_I2C
from .installer.settings import BUNDLE, HOTSPOT, TOKEN, Settings

MAP = "hand.toml"
MOST_REPLAY_BYTES = 25 << 20
_REPLAY = "replay"


@dataclass(frozen=True)
class _Needs:
    groups: tuple[str, ...] = ()
    modules: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()


_SERIAL, _GPIO = _Needs(("dialout",)), _Needs(("gpio",), ("gpiod",))
_ADS = _Needs(("spi", "gpio"), ("spidev", "gpiod"))
# The service cannot write bytecode. If the self-test did not import these, each training would compile SciPy
# again.
_TRAINING = ("scipy.signal", "myoedge.pipeline.build", "myoedge.pipeline.calibrate")
_CONSOLE = _Needs(modules=(*_TRAINING, "myoedge.cli.pi_console"), extras=("console",))
_NEEDS = {  # By the kind of a source or a hand. Any other kind is on a serial port.
    "sim": _Needs(),
    "file": _Needs(),
    **dict.fromkeys(("mcp3008", "mcp3208"), _Needs(("spi",), ("spidev",))),
    **dict.fromkeys(("ads1299", "ads1298", "pieeg"), _ADS),
    "myo-ble": _Needs(("bluetooth",), ("bleak",), ("ble",)),
    "lsl": _Needs((), ("pylsl",), ("lsl",)),
    **dict.fromkeys(("pca9685", "ads1115", "ads1015"), _Needs(("i2c",))),
}
_BUS_PINS = {"spi": (7, 8, 9, 10, 11), "i2c": (2, 3)}


@dataclass
class Plan:
    settings: Settings
    files: dict[str, bytes] = field(default_factory=dict)
    extras: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    meanings: dict[int, str] = field(default_factory=dict)
    """What each gesture makes the hand do."""
    fast_i2c: bool = False


def make_plan(settings: Settings, bundle: Bundle | None, installed: dict[str, bytes] | None = None) -> Plan:
    """`installed` are the files of the Pi's release, for a source or a hand that is carried over from it."""
    plan = Plan(replace(settings, console=settings.console or settings.hotspot))
    if settings.stall_ms is not None:
        if plan.settings.console:
            raise InputError("the console has no --stall-ms; flash with --source, and only one of the two")
        check_range("--stall-ms", settings.stall_ms, 20, 60_000)
    if settings.refits:
        _check_refitting(plan.settings, bundle)
    where = re.fullmatch(r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}:([0-9]{4,5})", settings.listen)
    if not (where and 1024 <= int(where[1]) <= 65535):
        raise InputError(f"--listen takes an IP address and a port from 1024 up, not {settings.listen!r}")
    with tempfile.TemporaryDirectory() as folder:
        if bundle:
            self_test(bundle)
            bundle.save(Path(folder, BUNDLE))
            plan.files[BUNDLE] = Path(folder, BUNDLE).read_bytes()
        carried = _Carried(Path(folder), installed or {})
        source = settings.source and _add_source(plan, settings.source, bundle, carried)
        hand = settings.hand and _add_hand(plan, settings.hand, bundle, carried)
    flags = {
        "--led": settings.led,
        "--release-button": settings.release_button,
        "--stop-button": settings.stop_button,
        "--lock-button": settings.lock_button,
        "--calibrate-button": settings.calibrate_button,
    }
    pins = {flag: pin for flag, pin in flags.items() if pin is not None}
    wrist = hand and Address(hand, "hand").text("wrist", None)
    needs = [_NEEDS.get(Address(text, "device").kind, _SERIAL) for text in (source, hand, wrist) if text]
    needs += [_GPIO] * bool(pins) + [_CONSOLE] * plan.settings.console
    groups = sorted({group for each in needs for group in each.groups})
    plan.extras = sorted({extra for each in needs for extra in each.extras})
    plan.settings = replace(
        plan.settings, source=source, hand=hand, groups=groups,
        model=bundle.manifest.model if bundle else None,
        modules=sorted({module for each in needs for module in each.modules}),
        interfaces=[name for name in groups if name in _BUS_PINS] + [FAST_I2C] * plan.fast_i2c,
    )  # fmt: skip
    _check_pins(pins, plan.settings)
    return plan


def add_secrets(plan: Plan, installed: dict[str, bytes]) -> None:
    """Those that the Pi has are kept, so that a phone's bookmark and its saved network go on working."""
    if plan.settings.console:
        plan.files[TOKEN] = installed.get(TOKEN) or f"{secrets.token_urlsafe(16)}\n".encode()
    if plan.settings.hotspot:
        letters = "abcdefghjkmnpqrstuvwxyz23456789"
        password = "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(3))
        fresh = {"name": f"myoedge-{secrets.token_hex(2)}", "password": password}
        plan.files[HOTSPOT] = installed.get(HOTSPOT) or json.dumps(fresh).encode()


def installed_bundle(installed: dict[str, bytes]) -> Bundle | None:
    if BUNDLE not in installed:
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, BUNDLE).write_bytes(installed[BUNDLE])
        return load(Path(folder, BUNDLE))


@dataclass(frozen=True)
class _Carried:
    folder: Path
    files: dict[str, bytes]

    def locate(self, name: str) -> Path:
        """The file that a setting names: the Pi's copy if there is one, or else this computer's."""
        if name not in self.files:
            return Path(os.path.expanduser(name))
        (path := self.folder / Path(name).name).write_bytes(self.files[name])
        return path


def _add_source(plan: Plan, text: str, bundle: Bundle | None, carried: _Carried) -> str:
    address = Address(text, "source")
    source = make_source(text, wanted=bundle.signal if bundle else None)
    if address.kind == "brainflow" or address.kind not in DRIVERS:
        raise InputError(f"{address} needs a library that cannot be sent to a Pi; use a built-in driver")
    plan.fast_i2c = isinstance(source, Ads1x15) and source.needs_fast_clock
    if address.kind == "file":
        path = carried.locate(address.where)
        if not path.is_file() or path.stat().st_size > MOST_REPLAY_BYTES:
            raise InputError(
                f"a Pi replays one file of up to {MOST_REPLAY_BYTES >> 20} MB from this computer, and "
                f"{address.where} is not one; name another"
            )
        name = _REPLAY + re.sub(r"[^\w.]", "", path.suffix)
        plan.files[name] = path.read_bytes()
        with make_source(text.replace(address.where, str(path), 1)) as source:
            source.open()
        text = f"file:{name}{text[len('file:') + len(address.where) :]}"
    if bundle and source.known:
        plan.warnings += accept_source(bundle, source)
    elif bundle:
        plan.warnings.append(f"only {source.name} itself can say what it gives, so the Pi will check that")
    return text


def _add_hand(plan: Plan, text: str, bundle: Bundle | None, carried: _Carried) -> str:
    def with_map(path: object) -> str:
        return re.sub(
            rf"(?i)([:,]\s*map=)\s*{re.escape(given)}", lambda match: f"{match[1]}{path}", text, count=1
        )

    given = Address(text, "hand").text("map", "")
    path = carried.locate(given)
    joined = join_map(*make_hand(with_map(path) if given else text), bundle.decision if bundle else None)
    plan.meanings = joined.meanings
    plan.warnings += joined.warnings if plan.settings.lock_button is None else []
    if not given:
        return text
    plan.files[MAP] = path.read_bytes()
    return with_map(MAP)


def _check_refitting(settings: Settings, bundle: Bundle | None) -> None:
    if settings.console:
        raise InputError(
            "the console recalibrates from its own page, and takes no --adapt or --calibrate-button; "
            "flash with --source, and only one of the two"
        )
    if settings.calibrate_button is not None and not settings.hand:
        raise InputError("--calibrate-button needs a hand to show the gestures; name one with --hand")
    if bundle:
        check_refittable(bundle)


def _check_pins(pins: dict[str, int], settings: Settings) -> None:
    taken = {pin: name.upper() for name in settings.interfaces for pin in _BUS_PINS.get(name, ())}
    source = Address(settings.source or "sim", "source")
    if _NEEDS.get(source.kind) is _ADS:
        taken[source.integer("drdy", 26, 0, 511)] = "the converter's DRDY"
    for flag, pin in pins.items():
        check_range(flag, pin, 0, 1023 if settings.gpio_chip else 27)
        if pin in taken and not settings.gpio_chip:
            raise InputError(
                f"{flag} cannot have GPIO {pin}, which {taken[pin]} uses; choose another, such as 16"
            )
        taken[pin] = flag
