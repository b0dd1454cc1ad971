"""Turns the options into a Keras model's recipe. Importing this loads TensorFlow."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from ..core.bundle import Bundle
from ..core.control.regression import RegressionSettings
from ..core.errors import InputError
from ..core.frontend.front_end import FrontEnd
from ..quantize.cost import Budget
from ..recordings.labels.matching import match_labels
from ..train.backend import keras
from ..train.models.registry import find_spec, variants_of
from ..train.models.variants import resolve
from ..train.options import BuildOptions
from ..train.spec import Recipe, Spec
from ..train.training_set import TrainingSet


@dataclass(frozen=True, eq=False)
class KerasPlan:
    spec: Spec
    recipe: Recipe
    variants: dict[str, Any]
    budget: Budget
    start: Bundle | None

    def network(self, front_end: FrontEnd, training_set: TrainingSet, widen: float = 1.0) -> keras.Model:
        if self.start:
            from ..quantize.convert.restore import restore

            if isinstance(old := self.start.decision, RegressionSettings):
                places = {target.name: place for place, target in enumerate(old.targets)}
                names = training_set.recording.target_names
                return restore(self.start.model_float, front_end.shape, [places.get(name) for name in names])
            known = self.start.decision.labels
            same = match_labels(training_set.recording, training_set.labels, self.start.decision)
            outputs = [known.index(same[label]) if label in same else None for label in training_set.labels]
            return restore(self.start.model_float, front_end.shape, outputs)
        variants = dict(self.variants)
        if "acc_channels" in variants_of(self.spec.network):
            variants["acc_channels"] = front_end.signal.acc_channels
        return self.spec.network(front_end.shape, training_set.outputs, self.recipe.width * widen, **variants)


def plan_keras(name: str, options: BuildOptions, start: Bundle | None) -> KerasPlan:
    # With --from, the name comes from a bundle, which must never be able to make us run a file.
    model = "msacnn-rm" if start and ":" in name else options.model or name
    spec = find_spec(model, regression=options.targets is not None)
    recipe = spec.paper if options.recipe == "paper" else spec.default
    if recipe is None:
        raise InputError(f"{name} comes from no paper, so it has no --recipe paper; leave that out")
    full = spec.full_width if recipe is spec.default and (options.width or 0) >= 1 else None
    design, variants = resolve(spec, full or recipe.design, options.variants, name)
    if options.bfloat16 and os.environ["TF_ENABLE_ONEDNN_OPTS"] != "1":
        raise InputError(
            "--bfloat16 needs TensorFlow's oneDNN kernels; set TF_ENABLE_ONEDNN_OPTS=1 in the environment"
        )
    recipe = replace(recipe, design=design, training=replace(recipe.training, bfloat16=options.bfloat16))
    if options.width is not None or start:
        # A user who gives a width or a bundle wants that network, so do not prune it to the default budget.
        width = options.width or (start.manifest.recorded().width if start else 1.0)
        recipe = replace(recipe, width=width, max_kb=None, max_mmac=None, max_activation_kb=None)
    if options.max_kb or options.max_mmac:
        recipe = replace(recipe, max_kb=options.max_kb, max_mmac=options.max_mmac, max_activation_kb=None)
    budget = Budget(recipe.max_kb, recipe.max_mmac, recipe.max_activation_kb)
    return KerasPlan(spec, recipe, variants, budget, start)
