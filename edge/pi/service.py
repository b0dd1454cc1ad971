"""The controller as a service: it waits for devices that are not there yet, and never ends by itself."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from ...core.bundle import load
from ...core.errors import InputError, MyoedgeError
from ..runtime.buttons import Buttons
from ..runtime.commands import Commands
from ..runtime.control_folder import SERVICE_FOLDER
from ..runtime.manual_override import command_hand
from ..runtime.observer import Observer, Report
from ..runtime.remote import Listener
from ..runtime.run import run
from .installer.settings import BUNDLE, Settings, read_settings
from .journal import Journal
from .led import Led
from .watchdog import Watchdog

_RETRY_S = 1.0


def control_folder() -> str:
    return os.environ.get("RUNTIME_DIRECTORY", str(SERVICE_FOLDER))


@contextmanager
def attendants(settings: Settings, commands: Commands) -> Iterator[list[Observer]]:
    """Open the service's helpers: the watchdog, the log, the LED and the buttons."""
    with ExitStack() as stack:
        observers: list[Observer] = [
            stack.enter_context(closing(each)) for each in (Watchdog(), Journal(sys.stdout))
        ]
        if settings.led is not None:
            observers.append(stack.enter_context(Led(settings.led, settings.gpio_chip)))
        release, stop, lock = settings.release_button, settings.stop_button, settings.lock_button
        if {release, stop, lock, (calibrate := settings.calibrate_button)} != {None}:
            stack.enter_context(Buttons(commands, release, stop, settings.gpio_chip, lock, calibrate))
        yield observers


class _Releases(Observer):
    """Carries out releases while the source is absent, so that a later run does not repeat them."""

    def __init__(self, commands: Commands, hand: str | None) -> None:
        self._commands, self._hand = commands, hand

    def obey(self) -> None:
        """If the hand does not answer, this raises, and the release is kept for the next try."""
        order = self._commands.latest
        if order[1] == "release" and self._hand:
            command_hand(self._hand, release=True, cancelled=lambda: self._commands.latest != order)
        if self._commands.latest == order:
            self._commands.latest = (0, "")

    def ended(self) -> None:
        if self._commands.latest != self._commands.cut_short:
            self._commands.latest = (0, "")


def _usage_logger(others: list[Observer]) -> Observer:
    from ..usage.log_file import FILE_NAME
    from ..usage.logger import UsageLogger

    def warn(text: str) -> None:
        for observer in others:
            observer.warned(text)

    return UsageLogger(os.path.join(os.environ["STATE_DIRECTORY"], FILE_NAME), warn)


def serve() -> None:
    """Wait here for a device that is absent, since each restart by systemd would write to the card."""
    settings, commands = read_settings(), Commands()
    signal.signal(signal.SIGTERM, lambda *_: commands.end())
    with (
        attendants(settings, commands) as others,
        Listener(commands, control_folder(), settings.hand or "") as listener,
    ):
        releases = _Releases(commands, settings.hand)
        observers = [*others, listener, releases]
        if settings.usage:
            observers.append(_usage_logger(others))
        fits = os.path.join(os.environ["STATE_DIRECTORY"], "fits") if settings.refits else None
        while not commands.ending:
            try:
                releases.obey()
                run(
                    load(BUNDLE), str(settings.source), settings.hand, stall_ms=settings.stall_ms,
                    commands=commands, observers=observers, force=True,  # `flash` has checked the verdict.
                    adapt=settings.adapt, fits=fits,
                )  # fmt: skip
            except (MyoedgeError, OSError) as error:
                state = "refused" if isinstance(error, InputError) else "not_connected"
                for observer in observers:
                    observer.decided(Report(0, 0.0, None, 0.0, 0, 0.0, state, str(error)))
                time.sleep(_RETRY_S)
