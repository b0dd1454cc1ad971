"""The largest inputs that myoedge takes. Anything past them is refused before work starts."""

from .errors import InputError

MAX_CHANNELS = 256
MAX_CLASSES = 256
MAX_TARGETS = 24
MIN_RATE_HZ = 20
MAX_RATE_HZ = 32_000
MAX_CONTEXT_MS = 1000
MAX_MODEL_INPUTS = 1 << 18
MAX_MODEL_VALUES = 1 << 28
"""In all the results of a model's layers."""
MAX_BUNDLE_BYTES = 512 << 20


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside `low` to `high`, NaN included."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
