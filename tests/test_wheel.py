"""A wheel, built from the source archive, holds the whole program and nothing else."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.slow
EXTENSIONS = {"core/_native.abi3.so", "firmware_bridge/sources/spi/_sampler.abi3.so"}
USE = """
import sys, myoedge
from myoedge.edge.pi.payload import own_part
assert myoedge.verify(sys.argv[1], sys.argv[2])["target"]["mismatches"] == 0
for format in ("c", "arduino"):
    myoedge.export(sys.argv[1], format, format)
open("for-a-pi.zip", "wb").write(own_part({}).content)
print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("myoedge")), sep="\\n")
"""


def sources():
    """Every file of the folders that are packages, whatever pyproject.toml says."""
    inside = [path for marker in ROOT.glob("*/__init__.py") for path in marker.parent.rglob("[!.]*")]
    files = [path for path in inside if path.is_file() and path.suffix not in (".pyc", ".so")]
    return {
        "__init__.py",
        "__init__.pyi",
        "__main__.py",
        *(path.relative_to(ROOT).as_posix() for path in files),
    }


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    clutter = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "*.so")
    for name in {path.partition("/")[0] for path in sources()} | {"tests", "docs", "benchmarks"}:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=clutter)
    for name in (
        "__init__.py",
        "__init__.pyi",
        "__main__.py",
        "py.typed",
        "pyproject.toml",
        "README.md",
        "LICENSE",
    ):
        shutil.copy(ROOT / name, folder)
    # Optimizing would take most of the time.
    compiler = shlex.join(["sh", "-c", f'exec {sysconfig.get_config_var("CC")} "$@" -O0 -g0', "cc"])
    done = subprocess.run(
        [sys.executable, "-P", "-m", "build", "--no-isolation", "--skip-dependency-check"],
        cwd=folder, env=os.environ | {"CC": compiler}, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    (path,) = folder.glob("dist/*.whl")
    return path


def test_its_contents(wheel):
    assert "-cp311-abi3-" in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert names == {f"myoedge/{name}" for name in sources() | EXTENSIONS | {"py.typed"}}


def test_it_works_away_from_the_checkout(wheel, sim_bundle, sim_recording, tmp_path):
    from myoedge import convert

    convert(sim_recording, tmp_path / "sim.mat")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    done = subprocess.run(
        [sys.executable, "-c", USE, sim_bundle, "sim.mat"],
        cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert all(Path(line).is_relative_to(site) for line in done.stdout.splitlines())
    assert (tmp_path / "c/selftest.c").exists()
    with zipfile.ZipFile(tmp_path / "for-a-pi.zip") as archive:
        assert set(archive.namelist()) == {f"myoedge/{name}" for name in sources()}
