"""The integer filters against SciPy's `sosfilt`: 12 channels at 2 kHz, the default design with a notch."""

import timeit
from functools import partial

import numpy as np
from scipy.signal import sosfilt

from myoedge.core.frontend.filter import Filter
from myoedge.core.frontend.filter_design import default_filters, design

CHANNELS, RATE_HZ, ROUNDS = 12, 2000, 60


def main():
    filters = default_filters("raw", RATE_HZ, 50)
    sos = design(filters, RATE_HZ)
    print("| Block | myoedge, µs | sosfilt, µs | Times as fast |\n|---|---|---|---|")
    for name, samples in (("10 s", 10 * RATE_HZ), ("50 ms", RATE_HZ // 20)):
        counts = np.random.default_rng(0).integers(-10_000, 10_000, (samples, CHANNELS), np.int32)
        # SciPy gets its quickest layout, float64 with a row a channel, and is not charged for making it.
        floats, state = np.ascontiguousarray(counts.T, float), np.zeros((len(sos), CHANNELS, 2))
        runs = (
            partial(Filter(filters, RATE_HZ, CHANNELS).run, counts),
            partial(sosfilt, sos, floats, zi=state),
        )
        calls = max(1, 2000 // samples)
        times = [[timeit.timeit(run, number=calls) for run in runs] for _ in range(ROUNDS)]
        ours, theirs = 1e6 * np.min(times, axis=0) / calls
        print(f"| {name} | {ours:,.1f} | {theirs:,.1f} | {theirs / ours:.1f} |")


if __name__ == "__main__":
    main()
