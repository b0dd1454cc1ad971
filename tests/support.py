"""Fixtures that every test folder shares. pyproject.toml loads this file as a pytest plugin."""

import json
import os
import runpy
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import myoedge
from myoedge.cli.main import main

ROOT = Path(__file__).resolve().parent.parent
_NAMED = os.environ.get("MYOEDGE_DATA", "")
PUBLIC = Path(_NAMED).resolve() if os.path.isdir(_NAMED) else None

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)  # fmt: skip
settings.load_profile("seeded")


def missing(reason):
    """Skip a test that lacks something, except in CI, where nothing may skip."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def _doubts_are_no_errors():
    """Tests read a result's `warnings`, or use `pytest.warns`. This outranks a test's own marks."""
    warnings.simplefilter("ignore", myoedge.MyoedgeWarning)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings. A CI service that has none must say so, with MYOEDGE_DATA=none."""
    if os.environ.get("MYOEDGE_DATA") == "none":
        pytest.skip("MYOEDGE_DATA=none: there are no public recordings here")
    return PUBLIC or missing("MYOEDGE_DATA does not name the folder of public recordings")


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A scratch folder that parallel workers have in common."""
    folder = tmp_path_factory.getbasetemp()
    return folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder


@pytest.fixture(scope="session")
def download_cache(shared_folder):
    """For downloads. MYOEDGE_TEST_CACHE may name a folder that keeps them between runs."""
    folder = Path(os.environ.get("MYOEDGE_TEST_CACHE") or shared_folder / "cache")
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def ninapro(shared_folder):
    """Gives the path of a subject of "db1" or "db5". With no public recordings, the subject is simulated.

    A test of what only a real arm shows, such as accuracy, asks for `data` too.
    """

    def file(database, subject=1):
        name = f"S{subject}_A1_E1.mat" if database == "db1" else f"S{subject}_E1_A1.mat"
        if PUBLIC:
            return PUBLIC / f"ninapro-{database}" / name
        from ninapro_like import write_like

        with FileLock(shared_folder / f"{name}.lock"):
            if not (shared_folder / name).exists():
                write_like(database, subject, shared_folder / name)
        return shared_folder / name

    return file


@pytest.fixture(scope="session")
def scorers():
    """Implementations of the protocol, each with `load` and `score`: ours, and `score.py` if present."""
    files = [ROOT / "tests" / "protocol.py", *(PUBLIC.parent.glob("score.py") if PUBLIC else ())]
    return [SimpleNamespace(**runpy.run_path(str(file))) for file in files]


@pytest.fixture(scope="session")
def sim_recording():
    """A simulated person: 8 channels at 1 kHz, six gestures, six repetitions."""
    return myoedge.simulate()


@pytest.fixture(scope="session")
def sim_bundle(sim_recording, tmp_path_factory):
    """The path of an lda bundle of `sim_recording`."""
    path = tmp_path_factory.mktemp("bundle") / "sim.myo"
    myoedge.build(sim_recording, path, myoedge.BuildOptions(model="lda"))
    return path


@pytest.fixture(scope="session")
def db1_file(ninapro):
    return ninapro("db1")


@pytest.fixture(scope="session")
def db1_bundle(db1_file, shared_folder):
    """The path of a default myonet bundle of `db1_file`. Parallel workers build it once between them."""
    with FileLock(shared_folder / "db1.lock"):
        if not (shared_folder / "db1.myo").exists():
            myoedge.build(db1_file, shared_folder / "db1.myo")
    return shared_folder / "db1.myo"


@pytest.fixture
def cli(capfd):
    """Run the command in this process, and give its exit status, output and errors."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return run
