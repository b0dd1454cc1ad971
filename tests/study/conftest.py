import pytest

import myoedge
from myoedge.recordings.formats.arrays.mat_writer import write_mat
from myoedge.study import runner
from myoedge.study.work import work


def person(seed, **changes):
    sizes = {"channels": 4, "rate_hz": 200, "gestures": 3, "repetitions": 4, "hold_s": 1.5, "rest_s": 1.2}
    return myoedge.simulate(seed, **sizes | changes)


@pytest.fixture(scope="session")
def save_person():
    def save(path, seed, **changes):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_mat(person(seed, **changes), path)
        return path

    return save


@pytest.fixture(scope="session")
def people(save_person, tmp_path_factory):
    """The files of three small simulated people."""
    folder = tmp_path_factory.mktemp("people")
    return [save_person(folder / f"{name}.mat", seed) for seed, name in enumerate(("ann", "bo", "cy"))]


@pytest.fixture
def orders(monkeypatch):
    """Jobs run in this process, which spares starting another. Gives the orders that were worked on."""
    seen = []

    class InProcess:
        slots = 1

        def __init__(self, wanted, jobs):
            pass

        def run(self, order):
            seen.append(order)
            return work(order)

        def close(self):
            pass

    monkeypatch.setattr(runner, "Processes", InProcess)
    return seen


@pytest.fixture
def study(orders, people, tmp_path):
    """Run a study in this process: by default of lda on `people`, untimed."""

    def run(output="out", **settings):
        defaults = {"data": people, "models": "lda", "timing": "none"}
        return myoedge.run_study(None, tmp_path / output, **defaults | settings)

    return run
