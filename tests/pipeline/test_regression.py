"""Regression, from a table, a glove or a moving cue to a hand and to C. The targets are known."""

import contextlib
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat
from scipy.linalg import lstsq
from scipy.ndimage import gaussian_filter1d

import myoedge
import support
from myoedge.core.errors import InputError
from myoedge.recordings.labels.targets import checked_targets, within_table

RATE, SAMPLES = 100, 9000


def signals():
    """Two fingers that move at once and often rest, and four envelopes that grow with them."""
    rng = np.random.default_rng(0)
    effort = gaussian_filter1d(rng.normal(size=(SAMPLES, 2)), 50, axis=0)
    effort = (effort / effort.std(axis=0)).clip(0, 2) / 2
    effort[: 2 * RATE] = 0
    mixed = effort @ [[2, 1, 0.3, 0], [0, 0.3, 1, 2]]
    return np.exp(mixed + rng.normal(0, 0.1, mixed.shape)), [10, -5] + effort * [80, 2]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    emg, targets = signals()
    path = tmp_path_factory.mktemp("regression") / "fingers.csv"
    rows = np.c_[np.arange(SAMPLES) / RATE, targets[:, 0], emg, targets[:, 1]]
    np.savetxt(path, rows, "%.5f", ",", header="time,Index,a,b,c,d,thumb", comments="")
    return path


def build(data, targets="index,thumb", output=None, **options):
    return myoedge.build(data, output, myoedge.BuildOptions(targets=targets, **{"model": "ridge"} | options))


@pytest.fixture(scope="module")
def bundle(table):
    build(table, output=table.with_suffix(".myo"))
    return myoedge.load(table.with_suffix(".myo"))


def test_the_figures_are_those_of_the_decision_lines(bundle, table, cli):
    done = cli(
        "run", table.with_suffix(".myo"), "--source", f"file:{table}", "--fast", "--jsonl", "--hand", "sim"
    )
    lines = [json.loads(line) for line in done.out.splitlines()]
    tested = [line for line in lines if (line["sample"] - 1) * 6 // SAMPLES + 1 in (2, 5)]
    given, wanted = np.array([x["targets"] for x in tested]), signals()[1][[x["sample"] - 1 for x in tested]]
    r2 = 1 - ((given - wanted) ** 2).mean(axis=0) / wanted.var(axis=0)
    figures = bundle.manifest.figures
    assert [each["int8"]["r2"] for each in figures["targets"]] == pytest.approx(r2, abs=1e-4)
    assert figures["int8"]["r2"] == pytest.approx(figures["float"]["r2"], abs=0.005) and min(r2) > 0.95
    assert figures["targets"][0]["int8"]["rmse"] == pytest.approx(
        np.sqrt(((given - wanted)[:, 0] ** 2).mean()), 1e-3
    )
    assert (figures["verdict"], figures["passed"], bundle.signal.channels) == ("good", True, 4)
    assert abs(figures["int8"]["lag_ms"]) <= 50
    joints = np.array([line["joints"] for line in tested])
    assert np.corrcoef(joints[:, 0], wanted[:, 0])[0, 1] > 0.8 < np.corrcoef(joints[:, 4], wanted[:, 1])[0, 1]
    assert not joints[:, 1].any() and {line["gesture"] for line in lines} == {0}


def test_lag_and_jitter_are_measured(bundle, table):
    recording = myoedge.read(table, myoedge.ReadOptions(targets="index,thumb"))
    early = replace(recording, targets=np.roll(recording.targets, -30, axis=0))
    assert myoedge.verify(bundle, early)["int8"]["lag_ms"] == pytest.approx(300, abs=50)
    still = (signals()[1] == [10, -5]).all(axis=1)
    recording = replace(recording, labels=np.int32(~still))
    noise = np.exp(np.repeat(np.random.default_rng(1).normal(0, 0.3, (SAMPLES // 10, 4)), 10, axis=0))
    calm, shaky = (
        myoedge.verify(bundle, replace(recording, emg=np.float32(recording.emg * x))) for x in (1, noise)
    )
    assert 0 < 2 * calm["int8"]["jitter"] < shaky["int8"]["jitter"]


def test_a_stop_gives_no_targets_and_only_rest_ends_the_wait(bundle):
    controller, rng = myoedge.Controller(bundle), np.random.default_rng(0)

    def after(levels):
        return controller.push(np.exp(levels + rng.normal(0, 0.1, (300, 4))))[-1]

    assert after([2, 1, 0.3, 0]).targets == pytest.approx([90, -5], abs=8)
    controller.hold("stopped")
    assert after([2, 1, 0.3, 0]).targets is None
    controller.hold("ok")
    assert after([2, 1, 0.3, 0]).state == "waiting"
    assert after([0, 0, 0, 0]).targets == pytest.approx([10, -5], abs=4)


def test_targets_that_the_muscles_do_not_explain_are_unusable(table):
    recording = myoedge.read(table, myoedge.ReadOptions(targets="index,thumb"))
    figures = build(replace(recording, targets=recording.targets[::-1])).manifest.figures
    assert figures["verdict"] == "unusable" and "R² is" in figures["reasons"][0]


def test_test_repetitions_set_nothing(bundle, table):
    recording = myoedge.read(table, myoedge.ReadOptions(targets="index,thumb"))
    gain = np.where(np.isin(recording.repetitions, (2, 5)), 3, 1)[:, None].astype(np.float32)
    other = build(replace(recording, emg=recording.emg * gain, targets=recording.targets * gain))
    assert (other.model_int8, other.decision) == (bundle.model_int8, bundle.decision)


def test_ridge_is_the_least_squares_solution(table):
    from myoedge.core.tflite.dense import read_dense

    options = myoedge.BuildOptions(model="ridge", targets="index,thumb")
    train, built = myoedge.windows(table, options).train, myoedge.build(table, None, options)
    x = np.c_[train.floats().reshape(len(train), -1), np.ones(len(train))]
    penalty = np.sqrt(built.manifest.figures["penalty"] * len(x)) * np.eye(x.shape[1])[:-1]
    solved = lstsq(np.r_[x, penalty], np.r_[train.targets, np.zeros((len(penalty), 2))])[0]
    np.testing.assert_allclose(read_dense(built.model_float, len(penalty))[0].weights, solved[:-1], atol=1e-4)


@pytest.fixture(scope="module")
def glove(table):
    path = table.with_suffix(".mat")
    values = np.arange(1, 23) + signals()[1][:, :1]
    savemat(path, {"emg": signals()[0], "frequency": RATE, "glove": values, "slow": values[::2]})
    return path


@pytest.mark.parametrize(
    ("spec", "names", "first_row"),
    [
        ("fingers", ("thumb", "index", "middle", "ring", "little"), [12.5, 15.5, 18.5, 22.5, 26.5]),
        ("Glove:2, 5-6", ("Glove 2", "Glove 5", "Glove 6"), [12, 15, 16]),
        ("glove", tuple(f"glove {n}" for n in range(1, 23)), range(11, 33)),
    ],
)
def test_a_gloves_columns_are_picked(glove, tmp_path, spec, names, first_row):
    headings = ",".join(["emg1", *(f"glove_{n}" for n in range(1, 23))])
    rows = np.c_[signals()[0][:200, 0], np.arange(1, 23) + signals()[1][:200, :1]]
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=headings, comments="")
    for path in (glove, tmp_path / "a.csv"):
        recording = myoedge.read(path, myoedge.ReadOptions(targets=spec, rate_hz=RATE))
        assert (recording.target_names, recording.targets[0].tolist()) == (names, list(first_row))


def test_any_text_names_targets_or_is_refused():
    pieces = [
        "glove",
        "fingers",
        "a",
        "1",
        "22",
        "0",
        "9999999999",
        ":",
        ",",
        "-",
        " ",
        "(",
        "\\",
        "²",
        "٣",
        "\0",
    ]
    headings, rng, found = ["a", "", "(", *(f"glove {n}" for n in range(1, 23))], np.random.default_rng(0), 0
    for _ in range(1000):
        spec = "".join(pieces[i] for i in rng.integers(len(pieces), size=rng.integers(1, 5)))
        with contextlib.suppress(InputError):
            columns = within_table(spec, headings, "a.csv")
            assert columns and all(0 <= index < len(headings) for own in columns.values() for index in own)
            found += 1
    assert found > 50


def test_a_slower_sensors_empty_cells_are_filled(tmp_path):
    rows = [f"{n % 7};{n if n % 4 == 0 else ''}" for n in range(201)]
    (tmp_path / "a.csv").write_text("\n".join(["emg;Force (N)", *rows]))
    for spec in ("force (n)", "2"):
        recording = myoedge.read(tmp_path / "a.csv", myoedge.ReadOptions(targets=spec, rate_hz=RATE))
        assert recording.targets[:, 0].tolist() == list(range(201))


@pytest.mark.parametrize(
    ("file", "spec", "options", "words"),
    [
        ("table", "ring", {}, "no column 'ring'.*Index"),
        ("table", "9", {}, "columns 1 to 7"),
        ("table", "index,2", {}, "named twice"),
        ("table", " ", {}, "must name"),
        ("table", "cue", {}, "no cues"),
        ("table", "index", {"model": "lda"}, "--model ridge"),
        ("table", "index", {"model": "direct"}, "--targets does not apply"),
        ("table", "index", {"classes": [1]}, "--classes does not apply"),
        ("table", "index", {"max_kb": 0.1}, "ridge has one layer"),
        ("table", None, {}, "--targets"),
        ("glove", "force", {}, "no variable 'force'"),
        ("glove", "glove:23", {}, "columns 1 to 22"),
        ("glove", "slow:1", {}, "4,500 rows"),
    ],
)
def test_bad_requests_name_their_cause(request, file, spec, options, words):
    with pytest.raises(InputError, match=words):
        build(request.getfixturevalue(file), spec, **options)


def test_a_still_target_and_a_missing_one_are_refused(bundle, table):
    recording = myoedge.read(table, myoedge.ReadOptions(targets="index,thumb"))
    with pytest.raises(InputError, match="thumb does not change"):
        build(replace(recording, targets=recording.targets * np.float32([1, 0])))
    with pytest.raises(InputError, match="lacks the targets Index, thumb"):
        myoedge.verify(bundle, replace(recording, targets=None, target_names=()))


@pytest.mark.slow
def test_a_moving_cue_drives_a_hand_without_tensorflow(tmp_path):
    commands = [
        "record --source sim --rate 200 --fast -o a.db --moving --gestures open,close,pronation --reps 3",
        "build a.db --targets cue --model ridge -o a.myo --html a.html",
        "verify a.myo a.db",
        "run a.myo --source file:a.db --fast --hand sim",
    ]
    code = (
        "import sys; sys.modules.update(tensorflow=None)\nfrom myoedge.cli.main import main\n"
        f"sys.exit(any([main(each.split()) for each in {commands}]))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "doubtful (" not in done.stderr, done.stderr
    assert "Jitter" in done.stdout and "hand: follow" in done.stdout
    assert (tmp_path / "a.html").read_text().count("<polyline") >= 4
    bundle = myoedge.load(tmp_path / "a.myo")
    hand, wrist = bundle.decision.targets
    assert (hand.name, wrist.name) == ("hand", "wrist rotation")
    assert bundle.manifest.figures["int8"]["r2"] > 0.5
    assert [hand.low, hand.high, hand.rest, wrist.rest] == pytest.approx([-1, 1, 0.5, 0], abs=0.01)


def test_a_combined_gesture_moves_several_targets():
    labels = np.repeat(np.int32([0, 1, 2, 0]), 10)
    names = {1: "Open + pronation", 2: "index"}
    recording = myoedge.Recording(
        np.ones((40, 1), np.float32), RATE, labels, np.ones(40, np.int32), names=names
    )
    found = checked_targets(recording, "cue")
    assert found.target_names == ("hand", "wrist rotation", "index")
    assert found.targets[::10].tolist() == [[0, 0, 0], [-1, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.slow
def test_its_c_gives_the_same_bits(bundle, table, tmp_path):
    for tool in ("arm-none-eabi-gcc", "qemu-system-arm"):
        if not shutil.which(tool):
            support.missing(f"{tool} is not installed")
    myoedge.export(bundle, tmp_path)
    script = "cc -std=c99 -Wall -Wextra -Werror -fsanitize=undefined -fno-sanitize-recover *.c -o t && ./t"
    assert subprocess.run(script, shell=True, cwd=tmp_path, capture_output=True).returncode == 0
    decoder = tmp_path / "myo/myo_regress.c"
    decoder.write_text(decoder.read_text().replace("targets[i] = state", "targets[0] = state"))
    assert b"FAILED" in subprocess.run(script, shell=True, cwd=tmp_path, capture_output=True).stdout
    result = myoedge.verify(bundle, table, on="qemu:mps2-an386")
    assert result["passed"] and result["target"]["mismatches"] == 0 < result["target"]["compared"]
    assert result["int8"]["r2"] == pytest.approx(bundle.manifest.figures["int8"]["r2"], abs=0.003)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "least"), [("myonet", 0.9), ("msacnn-rm", 0.5)])
def test_a_network_is_pruned_and_rounded(table, tmp_path, model, least):
    budget = (
        {"max_kb": 12, "epochs": 40} if model == "myonet" else {"epochs": 6, "distill": "off", "qat": "off"}
    )
    figures = build(table, output=tmp_path / "a.myo", model=model, **budget).manifest.figures
    assert figures["passed"] and figures["int8"]["r2"] > least
    if model == "myonet":
        assert figures["tflite_bytes"] <= 12_000 and figures["unpruned"]["macs"] > figures["macs"]
        tuned = build(table, model=None, start_from=tmp_path / "a.myo", epochs=2)
        assert tuned.manifest.figures["int8"]["r2"] > 0.8
