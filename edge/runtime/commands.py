"""What a person can tell a running controller."""

from __future__ import annotations

from collections import deque
from itertools import count

from ...core.arguments import checked
from ...core.bundle import Bundle


class Commands:
    """Call these from any thread or from a signal handler. They only set flags, so nothing ever waits."""

    def __init__(self) -> None:
        self.stopped = False
        self.ending = False
        self.latest = (0, "")
        """The last stop or release, with a sequence number."""
        self.cut_short = (0, "")
        """A release that had not finished when its run ended. The next run must finish it first."""
        self.locked: bool | None = None
        """Whether the hand is locked, by a gesture or an order. None until the hand's map has been read."""
        self.latest_lock = (0, False)
        """The last `lock` or `unlock`, with a sequence number."""
        self.retuned: deque[Bundle] = deque(maxlen=1)
        """A bundle that the controller has yet to take."""
        self.fit_orders: deque[str] = deque(maxlen=1)
        """A `recalibrate` or a `revert` that the controller has yet to take."""
        self.reverted = False
        """Adapting pauses after a `revert`, or it would soon bring the same fit back."""
        self._numbers = count(1)

    def stop(self) -> None:
        """Stop the hand, even in the middle of a release, until `resume`."""
        self.stopped, self.latest = True, (next(self._numbers), "stop")

    def resume(self) -> None:
        """Clear a stop. The hand moves again once the wearer has rested."""
        self.stopped = False

    def release(self) -> None:
        """Open the hand, whatever the state. A stop stays in force afterwards."""
        self.latest = (next(self._numbers), "release")

    def lock(self) -> None:
        """Hold the hand as it is, whatever the gestures. Stop and release still work."""
        self.locked, self.latest_lock = True, (next(self._numbers), True)

    def unlock(self) -> None:
        """The hand moves again once the wearer has rested."""
        self.locked, self.latest_lock = False, (next(self._numbers), False)

    def retune(self, bundle: Bundle) -> None:
        """Go on with a bundle that `tune` made from the running one. A refusal comes as a warning."""
        self.retuned.append(checked(Commands.retune, "bundle", bundle))

    def recalibrate(self) -> None:
        """Start a round in which the hand shows each gesture, or abandon one. `run` needs `rounds` for it."""
        self.fit_orders.append("recalibrate")

    def revert(self) -> None:
        """Return to the fit before the one in use, at the next rest."""
        self.fit_orders.append("revert")

    def end(self) -> None:
        """Stop the hand, and make `run` return."""
        self.ending = True
