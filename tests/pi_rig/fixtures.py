"""Fixtures for the tests of a Pi."""

import functools
import platform
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pytest

import myoedge
from myoedge.edge.pi import payload, platforms

from .pi import Pi


@pytest.fixture
def pi_cache(download_cache, monkeypatch):
    monkeypatch.setenv("MYOEDGE_CACHE", str(download_cache))
    return download_cache


@functools.cache
def _host_parts():
    names = ("myoedge.core._native", "myoedge.firmware_bridge.sources.spi._sampler")
    built = {f"{name.replace('.', '/')}.abi3.so": Path(find_spec(name).origin).read_bytes() for name in names}
    return [payload.own_part(built)]


@pytest.fixture
def host_payload(monkeypatch):
    """Payloads hold this machine's extensions and no wheels, for tests to which Arm adds nothing."""
    monkeypatch.setattr(payload, "runtime_parts", lambda *_: _host_parts())


@pytest.fixture
def host_pi(pi_cache, host_payload, monkeypatch):
    """A scratch Pi that runs this machine's Python, and says that it is a 64-bit Pi."""
    monkeypatch.setitem(platforms._SPELLINGS, platform.machine(), "aarch64")
    with Pi(pi_cache, "host") as pi:
        yield pi


@pytest.fixture
def other_bundle(sim_bundle, tmp_path):
    """`sim_bundle`, under another model's name."""
    bundle = myoedge.load(sim_bundle)
    replace(bundle, manifest=replace(bundle.manifest, model="other")).save(tmp_path / "other.myo")
    return tmp_path / "other.myo"


@pytest.fixture
def broken_bundle(sim_bundle, tmp_path):
    """It loads, but its golden vectors come out wrong."""
    bundle = myoedge.load(sim_bundle)
    replace(bundle, golden=replace(bundle.golden, outputs=~bundle.golden.outputs)).save(
        tmp_path / "broken.myo"
    )
    return tmp_path / "broken.myo"
