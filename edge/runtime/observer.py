"""How other code watches the control loop."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from ...core.bundle import Bundle
    from ...firmware_bridge.sources.base import Block, Source


class Report(NamedTuple):
    """One decision as it is reported: the fields of a `Decision`, then what the hand did."""

    sample: int
    time_s: float
    raw: int | None
    confidence: float
    gesture: int
    speed: float
    state: str
    reason: str | None
    """Why `state` is not 'ok', in words."""
    command: str | None = None
    """What the hand is told to do. This, `grip` and `joints` are None without a hand."""
    grip: str | None = None
    joints: list[float] | None = None
    """The fingers in the map's order, from 0, open, to 1, closed."""
    unknown: bool = False
    """The muscles do something that is neither rest nor a gesture, so the hand holds."""
    locked: bool = False
    """The hand follows no gesture but the lock's."""
    wrist: list[float] | None = None
    """Its rotation, then its flexion, from -1 to 1, which is pronated or flexed. None without a hand."""
    selected: str | None = None
    """The joint of the wrist that `open` and `close` drive after `switch joint`, or None for the hand."""
    ignored_channels: tuple[int, ...] = ()
    """The bad electrodes that the controller is doing without, from 1."""
    targets: list[float] | None = None
    """A regression's values in the recording's units, while the hand may follow them."""
    fit: str = "good"
    """'poor' while the electrodes seem to have moved. Only sure gestures then move the hand."""


class FitNews(NamedTuple):
    """From a controller that adapts, or takes prompted rounds."""

    in_use: str
    """'given', 'prompted' or 'adapted'."""
    earlier: int
    """How many fits `revert` can go back through."""
    round_failed: bool
    """The last prompted round was not kept."""
    text: str
    """What has just happened, in words. It is empty at a start from the given bundle."""
    new: bool = False
    """A fit that has just been made has taken over."""


class Observer:
    """Override what you need. Each method runs in the control loop, so it must hand slow work to a thread.

    An observer that raises is dropped with a warning, and the loop goes on.
    """

    _OPTIONAL = ("refitted",)
    """Release 0.1.0 had no such methods, so an observer that is not a subclass may lack them."""

    def started(self, bundle: Bundle, source: Source) -> None:
        """The bundle has passed its self-test, and the source and the hand are connected."""

    def sampled(self, block: Block, counts: np.ndarray) -> None:
        """Samples that the controller has taken. Stale ones, which it drops, never come here."""

    def interrupted(self) -> None:
        """The controller has forgotten its history, because of a gap before the next samples."""

    def decided(self, report: Report) -> None:
        """A decision; or between decisions, news of a fault or a stop."""

    def ticked(self, state: str) -> None:
        """The loop is alive. It comes at least every 30 ms in every state, so it can feed a watchdog."""

    def warned(self, text: str) -> None:
        """Something that the user should know, which does not stop the hand."""

    def refitted(self, news: FitNews) -> None:
        """The fit has changed, or an attempt to change it has begun or failed."""

    def ended(self) -> None:
        """The hand has been told to stop. This is the only method that may be slow."""
