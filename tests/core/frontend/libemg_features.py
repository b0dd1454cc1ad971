"""A seeded signal. Run with a Python that has LibEMG, this prints libemg_features.json: its features of it.

LibEMG leaves out the differences that reach back before a window, and a running sum has them. So its windows
for WL and ZC start one sample sooner, and those for SSC two.
"""

import json

import numpy as np

WINDOW, ENDS = 200, range(400, 1001, 150)
_REACH = {"MAV": 0, "RMS": 0, "WL": 1, "ZC": 1, "SSC": 2}


def counts():
    """From silence to bursts at both rails. The quiet channels have exact zeros and repeated values."""
    noise = np.random.RandomState(0).standard_normal((1001, 6))  # This generator's numbers never change.
    smooth, bursts = noise[1:] + 0.7 * noise[:-1], 1 + 30 * (np.arange(1000)[:, None] % 330 > 260)
    return np.rint(smooth * bursts * [0, 0.6, 4, 300, 2e4, 4e6]).clip(-(2**23), 2**23 - 1).astype(np.int32)


if __name__ == "__main__":
    from importlib.metadata import version

    from libemg.feature_extractor import FeatureExtractor

    signal, found = counts().astype(float), {"libemg": version("libemg")}
    for name, reach in _REACH.items():
        windows = np.array([signal[end - WINDOW - reach : end].T for end in ENDS])
        found[name] = FeatureExtractor().extract_features([name], windows)[name].round(4).tolist()
    print(json.dumps(found))
