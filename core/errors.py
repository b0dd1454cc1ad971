"""The errors that users see. A message names the cause and a way out, in one or two lines."""

from typing import Any


class MyoedgeError(Exception):
    """Base of every error that myoedge raises on purpose."""

    exit_status = 1


class InputError(MyoedgeError, ValueError):
    """A file, an option or a combination of them cannot be used."""

    exit_status = 2


class MyoedgeWarning(UserWarning):
    """A doubt about the data or the result. The result's `warnings` hold the same text."""


class DeviceError(MyoedgeError):
    """A device, or the model on it, faulted."""


class CalibrationRefused(MyoedgeError):
    """The result cannot be trusted, so nothing was changed. `figures` has `verdict` and `reasons`."""

    def __init__(self, message: str, figures: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.figures = figures or {}


class UnusableBundle(InputError):
    """Its verdict keeps it from driving a hand. Each front end adds its own way to insist."""
