"""How an ADC's codes become the counts that a bundle was built on."""

from __future__ import annotations

from ....core.signal import Signal

REFERENCE_VOLTS = 3.3
_UNITS_PER_VOLT = {"V": 1.0, "mV": 1e3, "µV": 1e6, "uV": 1e6}


def counts_per_code(signal: Signal, bits: int, scale: float | None = None) -> list[float]:
    """One for each column. `scale` is the EMG's units per code; without it, a unit is a volt or a code."""
    if scale is None:
        volts = _UNITS_PER_VOLT.get(signal.unit)
        scale = volts * REFERENCE_VOLTS / (1 << bits) if volts else 1.0
    return [scale * signal.counts_per_unit] * signal.channels + [
        signal.acc_counts_per_unit
    ] * signal.acc_channels
