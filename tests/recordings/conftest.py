import numpy as np
import pytest

from myoedge.recordings.datasets.simulate import simulate


@pytest.fixture(scope="session")
def person():
    """A short labelled recording in whole counts: 3 channels at 200 Hz, 2 gestures, 3 repetitions."""
    return simulate(1, channels=3, rate_hz=200, gestures=2, repetitions=3, hold_s=0.6, rest_s=0.6)


@pytest.fixture
def noise():
    return lambda samples, channels, seed=0: np.float32(
        np.random.default_rng(seed).normal(0, 50, (samples, channels))
    )


@pytest.fixture
def save(tmp_path):
    """Write text, or rows of cells, and give the path."""

    def write(content, name="r.csv", encoding="utf-8"):
        if not isinstance(content, str):
            content = "".join(",".join(map(str, row)) + "\n" for row in content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(encoding))
        return path

    return write
