import json
import os
import subprocess
import sys

import numpy as np
import pytest

from myoedge.cli import emulate
from myoedge.firmware_bridge.emulators.registry import HANDS, SOURCES
from myoedge.firmware_bridge.sources.registry import open_source


@pytest.mark.slow
def test_plays_a_file_at_the_port_that_it_prints_and_clears_up_when_killed(tmp_path):
    emg = np.random.default_rng(0).integers(-999, 999, (100, 3))
    np.savetxt(tmp_path / "a.csv", emg, "%d", ",")
    port = tmp_path / "port"
    command = [
        sys.executable,
        "-m",
        "myoedge",
        "emulate",
        f"cyton:{port}",
        tmp_path / "a.csv",
        "--rate=250",
        "--json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as process:
        try:
            facts, rows = json.loads(process.stdout.readline()), []
            with open_source(facts["source"]) as source:
                while len(rows) < 120:
                    rows += source.read(20, 120 - len(rows)).emg.tolist()
        finally:
            process.terminate()
    assert (facts["port"], facts["exact"], process.returncode) == (str(port), True, 0)
    assert rows[:120] == [*emg.tolist(), *emg[:20].tolist()] and not os.path.lexists(port)


def test_says_that_it_is_simulated_and_what_it_changed(cli):
    done = cli("emulate", "chords,board=UNO-R3", "--rate", 250, "--seconds", 0)
    assert done.status == 0 and "--source chords:" in done.out and "simulated person" in done.out
    assert "only the first 6 of its 8 channels" in done.err


@pytest.mark.parametrize("kind", HANDS)
def test_stands_in_for_a_hand(cli, kind, tmp_path):
    done = cli("emulate", f"{kind}:{tmp_path}/hand", "--seconds", 0.01)
    assert done.status == 0 and f"--hand {kind.removesuffix('-hand')}:{tmp_path}/hand" in done.out
    assert "index" in done.out


def test_help_names_every_kind():
    assert ", ".join(SOURCES) in " ".join(emulate.__doc__.split()) and ", ".join(HANDS) in " ".join(
        emulate.__doc__.split()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cytn"], "did you mean cyton"),
        (["lines,stile=tabs"], "did you mean style"),
        (["lines", "none.mat"], "none.mat"),
        (["ability", "a.mat"], "plays no recording"),
        (["lines", "--speed=0"], "speed must be"),
        (["lines:no/such/folder/port"], "cannot make the port"),
    ],
)
def test_bad_input(cli, arguments, message):
    done = cli("emulate", *arguments, "--rate=100", "--seconds=0")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err
