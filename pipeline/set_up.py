"""The first half of a build: from a recording and the options to the windows that a model learns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..core.bundle import Bundle, Split, load
from ..core.errors import InputError
from ..core.frontend.front_end import FrontEnd
from ..core.progress import Progress, silent
from ..core.recording import Recording
from ..recordings.labels.targets import checked_targets
from ..recordings.read import Data, ReadOptions, as_recording, read
from ..train.gentle import gentlest_gains
from ..train.labelled_windows import LabelledWindows
from ..train.options import BuildOptions
from ..train.scaling import fit_front_end, refit
from ..train.tasks import TASKS
from ..train.tasks.regression import with_lead
from ..train.training_set import TrainingSet, prepare
from ..train.windows import cut_windows
from .chosen_features import check_crossings, design_of
from .everyday import with_everyday
from .provenance import check_earlier
from .targets import check_task

if TYPE_CHECKING:
    from .keras_plan import KerasPlan

DEFAULT_MODEL = "myonet"
_LINEAR = ("lda", "ridge")
_KERAS_ONLY = (
    "recipe",
    "variants",
    "start_from",
    "width",
    "epochs",
    "patience",
    "cpu_minutes",
    "checkpoints",
    "bfloat16",
)
_FIXED_BY_A_BUNDLE = (
    "variants", "width", "window_ms", "step_ms", "context_ms",
    "highpass", "lowpass", "notch", "order", "no_filter", "features",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Setup:
    recording: Recording
    """With its test repetitions."""
    model: str
    plan: KerasPlan | None
    """None for lda and ridge."""
    training_set: TrainingSet
    front_end: FrontEnd
    labelled: LabelledWindows
    earlier: Split | None
    """What the bundle of --from had learned."""
    features: tuple[str, ...] = ()
    """Those of --features, which the bundle of --from may have fixed."""


def set_up(
    data: Data | Recording,
    options: BuildOptions,
    usable: np.ndarray | None = None,
    read_options: ReadOptions | None = None,
    progress: Progress = silent,
) -> Setup:
    """`usable` is a mask of samples, for other protocols: only windows that end in it are learned."""
    if options.targets is not None:
        read_options = replace(read_options or ReadOptions(), targets=options.targets)
    # Accelerometers can be three quarters of a file. Only the model can tell whether it wants them, and a
    # bad file must not wait for TensorFlow to load.
    recording = as_recording(data, read_options, accelerometers=False)
    start = None if options.start_from is None else load(options.start_from)
    model = options.model_name or (start.manifest.model if start else DEFAULT_MODEL)
    if start:
        options.refuse(_FIXED_BY_A_BUNDLE, "with --from, whose bundle has fixed it")
        if model != start.manifest.model:
            raise InputError(
                f"the bundle of --from holds {start.manifest.model}, not {model}; leave out --model"
            )
    check_task(model, options, start)
    if model in _LINEAR:
        options.refuse(_KERAS_ONLY, f"to {model}")
        if "on" in (options.distill, options.qat):
            raise InputError(f"--distill and --qat do not apply to {model}; leave them out")
    progress("preparing the model", 0.0)
    plan = None if model in _LINEAR else _plan_keras(model, options, start)
    design = design_of(model, plan, options.features)

    accelerometers = bool(start.signal.acc_channels) if start else design.accelerometers
    if accelerometers and not isinstance(data, Recording):
        del recording
        recording = read(data, read_options)
    recording = recording if options.targets is None else checked_targets(recording, options.targets)
    training_set = prepare(recording, options, accelerometers=accelerometers, usable=usable)
    training_set = training_set if options.targets is None else replace(training_set, task="regress")
    if start:
        here = training_set.signal
        warnings = start.signal.accept(
            "the recording", channels=here.channels, acc_channels=here.acc_channels, rate_hz=here.rate_hz,
            kind=here.kind, device=here.device,
        )  # fmt: skip
        warnings += check_earlier(start.manifest.split, recording, training_set.test_repetitions)
        training_set = replace(training_set, warnings=(*training_set.warnings, *warnings))
    training_set = with_everyday(training_set, options, read_options)
    front_end = (
        refit(start.front_end, training_set, design)
        if start
        else fit_front_end(training_set, design, options)
    )
    training_set = replace(training_set, warnings=(*training_set.warnings, *check_crossings(front_end)))
    labelled = cut_windows(training_set, front_end)
    TASKS[training_set.task].check(training_set, labelled)
    if training_set.task == "classify":
        training_set = replace(training_set, gentlest=gentlest_gains(training_set, labelled))
    if training_set.task == "regress":
        training_set, labelled = with_lead(training_set, labelled, front_end.layout.step, options.steadiness)
    earlier = start.manifest.split if start else None
    features = start.manifest.recorded().features if start else tuple(options.features or ())
    return Setup(recording, model, plan, training_set, front_end, labelled, earlier, features)


def _plan_keras(model: str, options: BuildOptions, start: Bundle | None) -> KerasPlan:
    try:
        from .keras_plan import plan_keras
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in ("keras", "tensorflow"):
            raise
        raise InputError(
            f"--model {model} needs TensorFlow, the train extra; run: pip install tensorflow keras. "
            f"--model {'lda' if options.targets is None else 'ridge'} builds without it"
        ) from None
    return plan_keras(model, options, start)
