"""Picks each site's channel and sets its levels, by running the C decoder on the training repetitions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..core.control.decision import GestureClass
from ..core.control.direct import ROLES, DirectSettings, Site, amplitudes, sum_per_unit
from ..core.control.guards import Guards
from ..core.control.intent import INTENT
from ..core.errors import InputError
from ..core.frontend.filter_design import Filters, default_filters
from ..core.frontend.front_end import FrontEnd
from ..core.frontend.layout import AMPLITUDE, Layout, Timing
from ..core.frontend.spec import FrontEndSpec
from ..core.recording import Kind
from ..core.signal import Signal
from ..evaluation.metrics import Timeline, Truth, control_metrics
from .sites import DirectPlan
from .training_set import TrainingSet

COCONTRACTION_MS, REVERSE_MS = 160.0, 200.0
# The cost of one percentage point of each error, in points of right movement, at --steadiness 0.5.
WRONG_COST, UNASKED_COST, ONSET_COST_PER_MS = 4.0, 12.0, 0.03
LEAST_RECALL = 60.0
"""Each point of recall that the weaker site has below this costs one more, so that both sites keep working.
"""
_STEADINESS_REACH = 6.0
_FACTORS = (0.7, 0.85, 0.93, 1.07, 1.18, 1.4)
_HYSTERESES = (0.1, 0.2, 0.3, 0.4, 0.5)
_CONTACTS = ((1.0, 1.0), (0.92, 1.08), (1.08, 0.92))
"""The levels must also suit these gains of the two electrodes, since contact and effort vary."""
_SHORTLIST, _REFINED, _ROUNDS = 5, 3, 3
_MOST_DECISIONS, _STRETCH = 12_000, 1000
_TOP_COUNT = 1 << 22


def _one_window(signal: Signal, timing: Timing) -> Layout:
    step = signal.to_samples(timing.step_ms)
    bins = max(1, round(signal.to_samples(timing.window_ms) / step))
    return Layout(step, 1, bins, (AMPLITUDE,), ((0, bins, 0),))


def _wide_band(kind: Kind, rate_hz: float, mains_hz: float | None) -> Filters:
    """At a low rate the usual high-pass takes much of the band, and so makes a short window's level noisy."""
    usual = default_filters(kind, rate_hz, mains_hz)
    return replace(usual, highpass_hz=min(usual.highpass_hz, rate_hz / 20))


AMPLITUDES = FrontEndSpec(Timing(step_ms=20, window_ms=120, context_ms=120), _one_window, _wide_band)


def fit_direct(
    training_set: TrainingSet, front_end: FrontEnd, plan: DirectPlan, second_label: int, steadiness: float
) -> DirectSettings:
    """`second_label` is free to stand for what was not recorded: a co-contraction, or one site's opening."""
    search = _Search(training_set, front_end, plan, second_label, steadiness)
    tried = sorted(map(search.first_guess, search.channel_choices()), key=search.merit, reverse=True)
    best = max(map(search.refined, tried[:_REFINED]), key=search.merit)
    return best.adjusted({name: float(f"{level:.4g}") for name, level in best.levels().items()} | plan.levels)


def guard_only_sites(guards: Guards, settings: DirectSettings) -> Guards:
    """A fault in a channel that moves nothing must not stop the hand."""
    used, never = {site.channel for site in settings.sites}, 2**31 - 1
    limits = tuple(
        own if channel in used else (-never, never, -1, own[3], never, never)
        for channel, own in enumerate(guards.limits, 1)
    )
    # No other channel can stand in for a site.
    electrodes = guards.electrodes if len(used) == len(limits) else None
    # In direct control it is normal for one site to saturate while the other rests.
    return replace(guards, limits=limits, together=False, electrodes=electrodes)


class _Search:
    def __init__(
        self, training_set: TrainingSet, front_end: FrontEnd, plan: DirectPlan, second: int, steadiness: float
    ) -> None:
        self._plan, self._step = plan, front_end.layout.step
        self._caution = _STEADINESS_REACH ** (2 * steadiness - 1)
        self._levels, self._truth = _windows(training_set, front_end)
        recording, whole = training_set.recording, self._truth.whole
        self._of = {
            label: self._levels[whole & (self._truth.labels == label)] for label in training_set.labels
        }
        if short := [label for label, levels in self._of.items() if not len(levels)]:
            raise InputError(
                f"{recording.name(short[0])} never lasts a whole window in the training repetitions; "
                "check the labels and --rate"
            )
        settled = self._levels[self._truth.settled]
        self._rest = settled if len(settled) > 50 else self._of[recording.rest_label]
        self._tried = self._truth[np.tile(np.arange(len(whole)), len(_CONTACTS))]

        names, two = {label: recording.name(label) for label in training_set.labels}, len(plan.gestures) > 1
        if plan.cocontraction is None and (two or plan.alternate):
            name = "co-contraction" if two else "open"
            names[second] = f"second {name}" if name in names.values() else name
        self._blank = DirectSettings(
            tuple(GestureClass(*each) for each in sorted(names.items())),
            tuple(Site(label, 1 + i, 1, 0, 2, 1) for i, label in enumerate(plan.gestures)),
            sum_per_unit(front_end),
            1000 * self._step / recording.rate_hz,
            recording.rest_label,
            next(iter(names.keys() - {recording.rest_label, *plan.gestures}), None),
            COCONTRACTION_MS if two else REVERSE_MS,
            plan.cocontraction is not None,
        )
        # The decoder takes its levels from a front end. This one passes each sample on as it is.
        n = len(plan.gestures)
        layout = Layout(1, 1, 1, (AMPLITUDE,), ((0, 1, 0),))
        self._front = FrontEnd(
            Signal(n, 100, "envelope", 1), Filters(), (), layout, 0, (0,), (0,) * n, (0,) * n
        )
        self._counts: dict[tuple[int, ...], np.ndarray] = {}

    def channel_choices(self) -> Iterator[tuple[int, ...]]:
        """For each site, the channels on which its gesture most exceeds rest and the other gesture."""
        lists = []
        for site, (label, given) in enumerate(zip(self._plan.gestures, self._plan.channels, strict=True)):
            own = np.median(self._of[label], axis=0)
            rise = own / self._quiet() * own / np.maximum(self._crosstalk(site, 0.5), self._quiet())
            ranked = [c for c in np.argsort(-rise).tolist() if c not in self._plan.channels]
            lists.append(ranked[:_SHORTLIST] if given is None else [given])
        return (channels for channels in product(*lists) if len(set(channels)) == len(channels))

    def first_guess(self, channels: tuple[int, ...]) -> DirectSettings:
        """Put each threshold between its gesture's level and the other activity on its channel."""
        sites = []
        for i, (blank, channel) in enumerate(zip(self._blank.sites, channels, strict=True)):
            usual, full = np.quantile(self._of[blank.label][:, channel], (0.5, 0.9))
            quiet, crosstalk = self._quiet()[channel], self._crosstalk(i, 0.5)[channel]
            threshold = float(np.sqrt(max(quiet, 0.5 * crosstalk) * max(usual, quiet)))
            together = 1.1 * self._crosstalk(i, 0.99)[channel]
            if self._plan.cocontraction is not None:
                together = np.sqrt(crosstalk * np.median(self._of[self._plan.cocontraction][:, channel]))
            full, together = max(float(full), 1.5 * threshold), max(float(together), threshold)
            sites.append(Site(blank.label, channel + 1, threshold, 0.3, full, together))
        guess = replace(self._blank, sites=tuple(sites))
        for name, value in self._plan.levels.items():
            guess = self._with(guess, name, value)
        return guess

    def refined(self, settings: DirectSettings) -> DirectSettings:
        """Adjust one level at a time, for as long as the score improves."""
        names = ("threshold", "hysteresis", *["cocontraction"] * settings.second_recorded)
        keys = [f"{role}.{name}" for name in names for role in ROLES[: len(settings.sites)]]
        for key in [key for key in keys if key not in self._plan.levels] * _ROUNDS:
            now = settings.levels()[key]
            values = _HYSTERESES if key.endswith("hysteresis") else [factor * now for factor in _FACTORS]
            settings = max(
                [settings, *(self._with(settings, key, value) for value in values)], key=self.merit
            )
        return settings

    def merit(self, settings: DirectSettings) -> float:
        channels, per_unit = (
            tuple(site.channel - 1 for site in settings.sites),
            _TOP_COUNT / self._levels.max(),
        )
        if channels not in self._counts:
            varied = [
                self._levels[:, channels] * gains[: len(channels)] * per_unit for gains in np.array(_CONTACTS)
            ]
            self._counts[channels] = np.ascontiguousarray(np.concatenate(varied), np.int32)
        counts = self._counts[channels]
        sites = tuple(replace(site, channel=number) for number, site in enumerate(settings.sites, 1))
        intents = np.zeros(len(counts), INTENT)
        intents["raw"] = settings.rest_label
        decoder = replace(settings, sites=sites, sum_per_unit=float(per_unit)).native()
        decoder.follow(self._front.native(), counts, intents.view(np.int32))
        made = intents["raw"].copy()
        got = {name: value or 0.0 for name, value in control_metrics(self._tried, made, self._step).items()}
        weakest = min(100 * np.mean(made[self._tried.labels == site.label] == site.label) for site in sites)
        faults = WRONG_COST * got["wrong_move"] + UNASKED_COST * got["false_activation"]
        losses = self._caution * faults + ONSET_COST_PER_MS * got["onset_ms"] + max(0, LEAST_RECALL - weakest)
        return float(got["right_move"] - losses)

    def _with(self, settings: DirectSettings, key: str, value: object) -> DirectSettings:
        """Change one level.

        A higher threshold raises the full-speed level, and a lower full-speed level lowers it.
        """
        role, _, name = key.partition(".")
        other = f"{role}.{'full' if name == 'threshold' else 'threshold'}"
        if name not in ("threshold", "full") or other not in settings.levels():
            return settings.adjusted({key: value})
        level = settings.adjusted({key: value, other: 1e30 if name == "threshold" else 1e-30}).levels()[key]
        now = settings.levels()[other]
        bound = max(now, 1.2 * level) if name == "threshold" else min(now, level / 1.2)
        if (
            name == "threshold"
            and other in self._plan.levels
            and key not in self._plan.levels
            and bound > now
        ):
            return settings
        return settings.adjusted({key: level, other: bound})

    def _quiet(self) -> np.ndarray:
        """The level that each channel seldom exceeds at rest."""
        return np.maximum(np.quantile(self._rest, 0.95, axis=0), 1e-3 * self._levels.max())

    def _crosstalk(self, site: int, share: float) -> np.ndarray:
        """Each channel's level during the other site's gesture."""
        others = [label for i, label in enumerate(self._plan.gestures) if i != site]
        return np.quantile(self._of[others[0]], share, axis=0) if others else self._quiet()


def _windows(training_set: TrainingSet, front_end: FrontEnd) -> tuple[np.ndarray, Truth]:
    """From a long recording, it takes stretches that are spread through it."""
    found = [amplitudes(front_end, counts) for counts in training_set.counts()]
    ends = np.concatenate(
        [at + own for at, (_, own) in zip(training_set.recording.starts, found, strict=True)]
    )
    usable = training_set.usable[ends - 1]
    levels, truth = (
        np.concatenate([own for own, _ in found])[usable],
        Timeline(training_set.recording).at(ends[usable]),
    )
    every = -(-len(levels) // _MOST_DECISIONS)
    kept = np.arange(len(levels)) // _STRETCH % every == 0
    for label in training_set.labels:
        if np.mean(kept[truth.labels == label] if label in truth.labels else 1) < 0.5 / every:
            kept |= truth.labels == label
    return levels[kept], truth[kept]
