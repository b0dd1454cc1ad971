"""What `--features` does to a build, and what the user should be told of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.frontend.features import FEATURES, with_features
from ..core.frontend.front_end import FrontEnd
from ..core.frontend.spans import RUNNING_FEATURES
from ..core.frontend.spec import FrontEndSpec

if TYPE_CHECKING:
    from .keras_plan import KerasPlan

WITHOUT_MAV = (
    "Without the feature mav, this bundle cannot be calibrated, and does not notice a moved armband."
)


def design_of(model: str, plan: KerasPlan | None, features: Sequence[str] | None) -> FrontEndSpec:
    design = plan.recipe.design if plan else RUNNING_FEATURES
    if not features:
        return design
    if (plan and plan.spec.paper) or design.transform or design.denoise or design.downsample:
        raise InputError(
            f"--features does not apply to {model} as it is set up, which takes a window of the signal; "
            "leave it out, or choose myonet, lda or ridge"
        )
    return with_features(design, features)


def check_crossings(front_end: FrontEnd) -> list[str]:
    """A floor is a share of a feature's mean, so it is 0 if training had next to no zero crossings."""
    layout = front_end.layout
    if dict(zip(layout.terms, front_end.floors, strict=True)).get(FEATURES["zc"]) != 0:
        return []
    envelope = front_end.signal.kind == "envelope"
    cause = "an envelope never crosses zero" if envelope else "the signal hardly ever crosses zero"
    way_out = "choose other --features" if envelope else "remove its offset with --highpass"
    message = f"the feature zc tells nothing, because {cause}; {way_out}"
    if {layout.terms[term] for *_, term in layout.rows} == {FEATURES["zc"]}:
        raise InputError(message)
    return [message]
