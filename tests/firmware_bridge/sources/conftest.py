"""Emulated devices with their real drivers. Those of SPI and I2C chips run under the shim."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

from myoedge.core.recording import Recording
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.sources.registry import open_source
from myoedge.firmware_bridge.sources.spi.emulator import shim_environment
from support import missing

PATIENCE_S = 20
SHAPES = {  # Channels and rate.
    "cyton": (8, 250), "chords": (6, 500), "emgpro": (8, 500), "lines": (4, 500), "myo": (8, 200),
    "myo-ble": (8, 200), "lsl": (4, 200), "mcp3008": (8, 1000), "mcp3208": (8, 1000), "ads1299": (8, 1000),
    "ads1298": (8, 1000), "pieeg": (8, 1000), "ads1115": (4, 100), "ads1015": (4, 250),
}  # fmt: skip
SHIMMED = ("mcp3008", "mcp3208", "ads1299", "ads1298", "pieeg", "ads1115", "ads1015")
WORKER = """
import pickle, sys
from myoedge.firmware_bridge.sources.registry import open_source
while request := pickle.load(sys.stdin.buffer):
    code, given = request
    globals().update(given, result=None)
    try:
        exec(code)
    except Exception as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.flush()
"""


def require(*modules):
    for module in modules:
        if not find_spec(module):
            missing(f"{module} is not installed")


@pytest.fixture(scope="session")
def preloaded():
    """Run code under the SPI shim, with these variables set, and give its `result` or raise its error."""
    require("spidev", "gpiod")
    if not shutil.which("cc"):
        missing("there is no C compiler")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", WORKER], env=os.environ | shim_environment(), **pipes
    ) as worker:

        def run(code, **given):
            pickle.dump((code, given), worker.stdin)
            worker.stdin.flush()
            result = pickle.load(worker.stdout)
            if isinstance(result, Exception):
                raise result
            return result

        yield run
        worker.communicate(pickle.dumps(None))


class RemoteSource:
    def __init__(self, run, text, options):
        self._run = run
        run("source = open_source(text, **options)", text=text, options=options)

    def __getattr__(self, name):
        if name in ("read", "stats", "reopen", "close"):
            return lambda *arguments: self._run(f"result = source.{name}(*arguments)", arguments=arguments)
        return self._run(f"result = source.{name}")


class Rig:
    """Makes emulators and sources, and closes them in reverse when the test ends."""

    def __init__(self, stack, request, monkeypatch):
        self._stack, self._request, self._monkeypatch = stack, request, monkeypatch

    def emulator(self, text, emg=None, *, rate_hz=None, channels=None, acc=None, **play):
        """Stepped unless `paced=True`. It plays `emg`, which is by default noise that fits eight bits."""
        kind = text.replace(",", ":").partition(":")[0]
        require(*{"myo-ble": ["bleak"], "lsl": ["pylsl"]}.get(kind, []))
        if kind == "myo-ble" and not shutil.which("dbus-daemon"):
            missing("dbus-daemon is not installed")
        if kind in SHIMMED:
            self._request.getfixturevalue("preloaded")
        if emg is None:
            emg = np.random.default_rng(0).integers(-120, 120, (4000, channels or SHAPES[kind][0]))
        recording = emg
        if not isinstance(emg, Recording):
            recording = Recording(np.array(emg, np.float32), rate_hz or SHAPES[kind][1], acc=acc, kind="raw")
        emulator = self._stack.enter_context(make_emulator(text, recording, **{"paced": False} | play))
        emulator.emg = recording.emg
        if kind not in SHIMMED:
            for name, value in emulator.environment.items():
                self._monkeypatch.setenv(name, value)
        return emulator

    def source(self, text, **options):
        options = {"fast": True} | options
        if text.partition(":")[0] in SHIMMED:
            source = RemoteSource(self._request.getfixturevalue("preloaded"), text, options)
        else:
            source = open_source(text, **options)
        self._stack.callback(source.close)
        return source

    def pair(self, text, emg=None, **options):
        emulator = self.emulator(text, emg, **options)
        return emulator, self.source(emulator.source, fast=not emulator.play.paced)

    @staticmethod
    def take(source, samples):
        """At least that many samples, as one block."""
        blocks, deadline = [], time.monotonic() + PATIENCE_S
        while (lacking := samples - sum(len(block.emg) for block in blocks)) > 0:
            assert time.monotonic() < deadline, f"{lacking} of {samples} samples never came"
            if block := source.read(0.05, lacking):
                blocks.append(block)
        return SimpleNamespace(
            emg=np.concatenate([block.emg for block in blocks]),
            acc=None if blocks[0].acc is None else np.concatenate([block.acc for block in blocks]),
            lost=sum(block.lost for block in blocks),
            last=blocks[-1],
        )

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, "the condition never held"
            time.sleep(0.005)

    def fails(self, source, error):
        """Read until the source raises `error`, and give its message."""
        with pytest.raises(error) as raised:
            self.until(lambda: source.read(0.05) and False)
        return str(raised.value)


@pytest.fixture
def rig(request, monkeypatch):
    with contextlib.ExitStack() as stack:
        yield Rig(stack, request, monkeypatch)
