"""build, verify, bench and run, as a user types them."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import myoedge
from myoedge.recordings.formats.arrays.mat_writer import write_mat

WITHOUT_TENSORFLOW = (
    "import sys; sys.modules['tensorflow'] = sys.modules['keras'] = None; "
    "from myoedge.cli.main import main; sys.exit(main())"
)


def plain_install(*arguments):
    command = [sys.executable, "-c", WITHOUT_TENSORFLOW, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def mat(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "me.mat"
    write_mat(myoedge.simulate(rate_hz=200, gestures=3, repetitions=3), path)
    return path


def agrees_with_the_protocols_own_script(scorers, bundle, file, reps):
    run = plain_install("run", bundle, "--source", f"file:{file}", "--fast", "--jsonl")
    assert run.returncode == 0, run.stderr
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    ours = json.loads(plain_install("verify", bundle, file, "--json").stdout)
    for scorer in scorers:
        theirs = scorer.score(lines, *scorer.load(file)[1:], reps)
        assert ours["windows"] == theirs.pop("windows")
        assert {key: ours["int8"][key] for key in theirs} == pytest.approx(theirs, abs=0.01)


@pytest.mark.slow
def test_db1_agrees_with_an_independent_scorer(scorers, db1_bundle, db1_file):
    agrees_with_the_protocols_own_script(scorers, db1_bundle, db1_file, [2, 5, 7])


@pytest.mark.slow
def test_db5_agrees_with_an_independent_scorer_and_lda_needs_no_tensorflow(scorers, ninapro, tmp_path):
    file, bundle = ninapro("db5", 3), tmp_path / "s3.myo"
    assert plain_install("build", file, "--model", "lda", "-o", bundle).returncode == 0
    agrees_with_the_protocols_own_script(scorers, bundle, file, [2, 5])


@pytest.mark.slow
def test_a_keras_model_names_the_missing_extra(mat, tmp_path):
    done = plain_install("build", mat, "-o", tmp_path / "x.myo")
    assert done.returncode == 2 and "train extra" in done.stderr and "Traceback" not in done.stderr


def test_json_keys(cli, mat, tmp_path):
    bundle = tmp_path / "x.myo"
    built = cli("build", mat, "--model", "lda", "-o", bundle, "--json").json()
    assert built["model"] == "lda" and built["macs"] < built["params"] < built["tflite_bytes"]
    assert all(
        built[key][each] > 60
        for key in ("float", "int8", "baseline")
        for each in ("accuracy", "balanced_accuracy")
    )
    verified = cli("verify", bundle, mat, "--json").json()
    assert verified.keys() >= {"passed", "windows", "float", "int8", "drop_points", "agreement", "target"}
    timed = cli("bench", bundle, "--json", "--decisions", 100).json()
    assert 0 < timed["decision_us"]["p50"] <= timed["decision_us"]["p99"] <= timed["decision_us"]["max"]
    assert timed["stages_us"].keys() == {"front_end", "model", "decision"} and timed["rss_mb"] > 0


def test_a_failed_gate_exits_1_and_marks_the_bundle(cli, mat, tmp_path):
    bundle = tmp_path / "x.myo"
    done = cli("build", mat, "--model", "lda", "-o", bundle, "--max-drop=-50")
    assert done.status == 1 and "--max-drop allows -50" in done.err
    assert not myoedge.load(bundle).manifest.passed
    assert "failed its int8 check" in cli("verify", bundle, mat).err
    assert cli("verify", bundle, mat, "--max-drop=-50").status == 1


@pytest.mark.slow
def test_a_failed_gate_names_a_layer(cli, mat, tmp_path):
    done = cli("build", mat, "-o", tmp_path / "x.myo", "--epochs", 1, "--distill", "off", "--max-drop=-99")
    assert done.status == 1 and "adds the most error" in done.err and "hidden1" in done.out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("build absent.mat -o {out}", "absent.mat"),
        ("build {mat} -o {mat}", "one of the files being read"),
        ("build {mat} -o {out} --html {out}", "named for two outputs"),
        ("build {mat} -o {out}/deeper/x.myo", "does not exist"),
        ("build {mat} -o {out} --test-reps two", "--test-reps"),
        ("build {mat} -o {out} --model lda --test-reps 9", "no repetition 9"),
        ("build {mat} -o {out} --set wide", "NAME=VALUE"),
        ("build {mat}", "-o"),
        ("verify {mat} {mat}", "damaged, or is not a bundle"),
        ("verify {bundle} {mat}", "200 Hz and the bundle needs 1000 Hz"),
        ("bench absent.myo", "cannot open the bundle"),
        ("bench {bundle} --decisions 0", "--decisions"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, mat, sim_bundle, tmp_path, line, cause):
    done = cli(*(word.format(mat=mat, out=tmp_path / "x.myo", bundle=sim_bundle) for word in line.split()))
    assert (done.status, done.out) == (2, "")
    assert cause in done.err and len(done.err.splitlines()) <= 2
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_demo(cli, tmp_path):
    done = cli("demo", "--model", "lda", "--seconds", 0.5, "-o", tmp_path / "kept")
    assert done.status == 0 and "simulated" in done.out.splitlines()[0]
    commands = [line.split()[2] for line in done.out.splitlines() if line.startswith("$")]
    assert commands == ["build", "verify", "bench", "run", "run", "verify"]
    built, *_, replayed, counted = (part.splitlines() for part in done.out.split("\n$ ")[1:])
    assert "everyday-train.mat" in built[0] and "everyday-test.mat" not in built[0]
    assert "everyday-test.mat" in replayed[0] and "everyday-test.mat" in counted[0]
    files = (myoedge.read(tmp_path / "kept" / f"everyday-{use}.mat") for use in ("train", "test"))
    learned, unseen = (each.emg[2000:100_000, 0] for each in files)
    assert abs(np.corrcoef(abs(learned), abs(unseen))[0, 1]) < 0.1
    summary = done.out.partition("# Summary")[2]
    gated, ungated = map(int, re.findall(r"unasked movements: (\d+)", summary))
    assert "Good" in summary and "simulated, and not used in training" in summary
    assert gated <= 5 and ungated >= 50
    assert "this recording is simulated" in (tmp_path / "kept" / "simulated.html").read_text().lower()
