"""Samples in, decisions out: the path that `run`, `verify` and `bench` all take."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _native
from .._native import Decision
from ..arguments import checked, type_name
from ..bundle import BundleLike, load
from ..errors import InputError
from ..tflite.classifier import Classifier
from .intent import STATES, Intent, intent_of
from .regression import RegressionSettings
from .supervisor import supervisor_config

__all__ = ["STATES", "Controller", "Decision", "signal_fault_of"]

_VERDICTS = {
    2: "channel {} is flat",
    3: "channel {} is stuck at a rail",
    4: "channel {} is swamped by mains",
    5: "channel {} is noisy or lifting",
    6: "channel {} is dead",
    7: "channel {} is moving on the skin",
    8: "channel {} picks up pulses, as from a phone",
    9: "several channels have interference or movement artefacts",
}
"""Indexed by `myo_verdict`."""


def signal_fault_of(decision: Decision) -> str:
    """What was wrong with the signal when a decision was made, or an empty string."""
    intent = Intent.from_buffer_copy(intent_of(decision))
    return _VERDICTS.get(intent.fault, "").format(intent.fault_channel + 1)


def _keep_inputs(classifier: Classifier, kept: list[np.ndarray]) -> None:
    invoke, model_input = classifier.invoke, classifier.input

    def keep_and_invoke() -> None:
        kept.append(model_input().copy())
        invoke()

    classifier.invoke = keep_and_invoke


class Controller:
    """A running bundle. Its memory does not grow, and the size of the chunks never changes a decision."""

    push_counts: Callable[[np.ndarray], list[Decision]]
    """Take C-contiguous int32 counts of shape (samples, width), and return the decisions that fell due."""
    reset: Callable[[], None]
    """Start afresh, as for another file. `sample` goes on counting."""
    interrupt: Callable[[], None]
    """After a gap in a live signal: forget all history, and give no gesture until rest has been seen."""

    def __init__(
        self, bundle: BundleLike, *, reference: bool = False, model_inputs: list[np.ndarray] | None = None
    ) -> None:
        """Each input that the network is given is added to `model_inputs`, with bad channels replaced."""
        self.bundle = bundle = load(bundle)
        invoke, model_input, scaled, outputs, output_scale = None, None, True, None, 0.0
        if bundle.decision.outputs:
            classifier = Classifier(bundle.model_int8, reference=reference)
            if model_inputs is not None:
                _keep_inputs(classifier, model_inputs)
            invoke, model_input, scaled = bundle.front_end.feed(classifier)
            outputs, output_scale = classifier.output(), classifier.logit_scale
        self._output_scale = output_scale
        self._loop = loop = _native.Loop(
            bundle.manifest.guards.config().pack(),
            bundle.manifest.guards.electrodes_config(bundle.front_end).pack(),
            bundle.front_end.native(),
            bundle.decision.native(output_scale),
            supervisor_config(bundle).pack(),
            STATES,
            bundle.signal.rate_hz,
            invoke,
            model_input,
            scaled,
            outputs,
        )
        if isinstance(bundle.decision, RegressionSettings):
            for index, target in enumerate(bundle.decision.targets):
                loop.set_range(index, target.low, target.high)
        # Bind the C methods directly. A Python wrapper would add about 5% to a decision's time.
        self.push_counts = loop.push
        self.reset = loop.reset
        self.interrupt = loop.interrupt
        # A profiler may keep this frame, and the interpreter refuses to run while a view of a tensor lives.
        del model_input, outputs

    def push(self, emg: np.ndarray, acc: np.ndarray | None = None) -> list[Decision]:
        """Take samples of shape (samples, channels), in the units of the recording that built the bundle."""
        return self.push_counts(self.bundle.signal.to_counts(emg, acc))

    def retune(self, bundle: BundleLike) -> None:
        """Switch to the settings of `bundle`, which `tune` made from this one. The history is kept."""
        old, new = self.bundle, load(bundle)
        fixed = [
            (
                b.model_int8,
                b.front_end,
                b.manifest.guards,
                b.decision.TAG,
                b.decision.labels,
                b.decision.rest_label,
            )
            for b in (old, new)
        ]
        if fixed[0] != fixed[1]:
            raise InputError("that bundle is not a tuning of the one that is running; start again with it")
        self._loop.retune(new.decision.native(self._output_scale))
        self.bundle = new

    def succeed(self, other: Controller) -> None:
        """Take over from `other`: inherit its sample count, and its stop or its wait for rest."""
        self.ignore_as(other)
        self._loop.succeed(other._loop)

    def ignore_as(self, other: Controller) -> None:
        """Do without the channels that `other` ignores, until they have been sound for a while."""
        checked(Controller.ignore_as, "other", other)
        self._loop.ignore_as(other._loop)

    def hold(self, state: str) -> None:
        """Give only rest, in the state 'stopped' or 'hand_fault', until this is called with 'ok'."""
        if state not in STATES:
            raise InputError(f"state must be 'ok', 'stopped' or 'hand_fault', not {type_name(state)}")
        self._loop.hold(STATES.index(state))

    def halted(self, state: str | None = None) -> Decision:
        """A decision of rest, for reporting a stop between two steps. By default it also gives the reason."""
        decision = self._loop.halted()
        return Decision((*decision[:6], state)) if state else decision  # type: ignore[call-arg, arg-type]

    @property
    def signal_fault(self) -> str:
        """What is wrong with the signal now, or an empty string. It does not wait for the next decision."""
        _, verdict, channel, _ = self._loop.status()
        return _VERDICTS.get(verdict, "").format(channel + 1)

    @property
    def model_error(self) -> Exception | None:
        """What the model raised when it last failed."""
        return self._loop.status()[3]
