"""Turns a build's many stages into one bar and the time that is left."""

from __future__ import annotations

# The stages in order, each with the seconds that it took on one core of a laptop. Validation skips some.
_REFINING = ("training a teacher", "distilling", "fine-tuning", "training in int8")
NETWORK = (
    ("starting", 1.0),
    ("reading", 0.5),
    ("preparing the model", 6.0),
    ("validating 1/3", 1.5),
    *zip(_REFINING, (1.5, 1.0, 1.0, 0.5), strict=True),
    ("validating 2/3", 2.0),
    ("validating 3/3", 2.0),
    ("training", 5.5),
    *zip(_REFINING, (7.0, 3.0, 0.1, 1.0), strict=True),
    ("converting to int8", 0.3),
    ("choosing the decision settings", 0.2),
    ("scoring", 0.3),
)
NO_NETWORK = (("starting", 1.0), ("reading", 0.3), ("preparing the model", 0.5), *NETWORK[-2:])
_PRIOR_S = 2.0
"""Until this much has been done, the computer is taken to be about as fast as that laptop."""


class Estimate:
    def __init__(self, stages: tuple[tuple[str, float], ...]) -> None:
        self._stages, self._fraction = stages, 0.0
        self._at = (0, 0.0, 0.0)
        """The stage, how far it has got, and the usual seconds of those that ran before it."""

    def reached(self, stage: str, fraction: float) -> None:
        """A stage that is not known leaves the bar to go on by the clock."""
        index, _, before = self._at
        later = [at for at, (name, _) in enumerate(self._stages) if name == stage and at >= index]
        if later:
            self._at = later[0], fraction, before + self._stages[index][1] * (later[0] > index)

    def after(self, seconds: float) -> tuple[float, float]:
        """The share that is done, which never falls, and the seconds left."""
        index, fraction, before = self._at
        within = fraction * self._stages[index][1]
        pace = (seconds + _PRIOR_S) / (before + within + _PRIOR_S)
        left = pace * (sum(usual for _, usual in self._stages[index:]) - within)
        self._fraction = max(self._fraction, seconds / max(seconds + left, 1e-9))
        return self._fraction, left
