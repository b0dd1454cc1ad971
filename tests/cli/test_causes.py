"""An error names its real cause, not a likelier one."""

import os
import select
import subprocess
import sys

import pytest

from myoedge import PortLost
from myoedge.firmware_bridge.buses.serial_port import SerialPort


@pytest.mark.slow
@pytest.mark.parametrize(
    "module",
    [
        "raise ImportError('numpy.core.multiarray failed to import')",
        "raise ValueError('numpy.dtype size changed')",
        "import sys; print('Traceback', file=sys.stderr); raise AttributeError('numpy has no _ARRAY_API')",
        "import numpy_of_old",
        "class OpResolverType: AUTO = BUILTIN_REF = 0\ndef Interpreter(**_): raise SystemError('numpy 1.x')",
    ],
)
def test_an_interpreter_that_does_not_load_is_not_a_damaged_bundle(sim_bundle, tmp_path, module):
    (tmp_path / "ai_edge_litert").mkdir()
    (tmp_path / "ai_edge_litert/__init__.py").touch()
    (tmp_path / "ai_edge_litert/interpreter.py").write_text(module)
    for arguments, status in ((["run", sim_bundle, "--source", "sim"], 2), (["doctor"], 1)):
        command = [sys.executable, "-m", "myoedge", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        said = done.stdout + done.stderr
        assert done.returncode == status and "damaged" not in said and "Traceback" not in said
        assert "ai-edge-litert is installed but does not work" in said and "numpy" in said


@pytest.mark.parametrize(
    ("version", "words"),
    [('"1"', "whole number"), ('"2"', "whole number"), ("0", "from 1"), ("99", "upgrade")],
)
def test_only_a_newer_version_asks_for_an_upgrade(cli, tmp_path, version, words):
    (tmp_path / "hand.toml").write_text(f"version = {version}")
    (tmp_path / "study.toml").write_text(f"format_version = {version}")
    commands = [["hand", f"sim,map={tmp_path / 'hand.toml'}"], ["study", tmp_path / "study.toml"]]
    for command in commands[:1] if version == "0" else commands:
        done = cli(*command)
        assert (done.status, words in done.err, "upgrade" in done.err) == (2, True, version == "99"), done.err


@pytest.mark.parametrize("unplugged", [False, True])
def test_a_port_that_another_program_reads_is_not_gone(monkeypatch, unplugged):
    device, terminal = os.openpty()
    port, really_select = SerialPort(os.ttyname(terminal), 115200), select.select

    def too_slow(*arguments):
        ready = really_select(*arguments)
        os.close(device) if unplugged else os.read(terminal, 100)
        return ready

    os.write(device, b"samples")
    monkeypatch.setattr(select, "select", too_slow)
    with pytest.raises(PortLost, match="is gone" if unplugged else "another program is reading"):
        port.read(60)
    port.close()
    for descriptor in [terminal] if unplugged else [terminal, device]:
        os.close(descriptor)
