import json
import random
import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import groupby

import numpy as np
import pytest

import myoedge
from myoedge.edge.runtime.observer import FitNews, Report
from myoedge.edge.usage import log_file, logger
from myoedge.edge.usage.log_file import Day, Log, parse_log, read_log, write_log
from myoedge.edge.usage.logger import UsageLogger

pytest_plugins = ["pi_rig.fixtures"]
REST = Report(0, 0, 0, 1, 0, 0, "ok", None, "hold")


def use(path, bundle, reports, day=1, news=()):
    log = UsageLogger(path, pytest.fail, lambda: datetime(2031, 5, day))
    log.started(bundle, None)
    for changes in reports:
        log.decided(REST._replace(**changes))
        log.sampled(None, np.empty((1000, 8)))
    for each in news:
        log.refitted(each)
    log.ended()


def test_a_run_is_counted_as_its_decision_lines_say(cli, sim_bundle, tmp_path):
    path, run = (
        tmp_path / "usage.json",
        ["run", sim_bundle, "--source=sim", "--hand=sim", "--fast", "--seconds=36"],
    )
    assert cli("usage", tmp_path).status == 2
    lines = [json.loads(line) for line in cli(*run, "--jsonl", "--usage", path).out.splitlines()]
    cli(*run, "--usage", path)
    total = cli("usage", tmp_path, "--json").json()["logs"][0]["total"]
    begun = [label for label, _ in groupby(line["gesture"] for line in lines) if label]
    assert total["hours"] == 0.02 and sum(total["gestures"].values()) == 2 * len(begun) > 12
    assert total["gestures"]["close"] == 2 * begun.count(2) and total["grasps"] > 0
    assert "Grasps" in cli("usage", path).out and path.stat().st_size < 500


def test_each_count_by_day(sim_bundle, tmp_path):
    path, bundle = tmp_path / "usage.json", myoedge.load(sim_bundle)
    close, opening = {"gesture": 2, "command": "close"}, {"gesture": 1, "command": "open"}
    bad, locked = {"state": "bad_signal"}, {"locked": True}
    use(
        path,
        bundle,
        [close, close, {}, close, opening, close, bad, bad, {}, locked, locked, {"state": "stopped"}],
    )
    figures = bundle.manifest.figures | {"calibration": {"times": 1}}
    calibrated = replace(bundle, manifest=replace(bundle.manifest, figures=figures))
    for each in (calibrated, bundle, calibrated):
        use(path, each, [locked], day=2)
    use(path, bundle, [], day=2, news=[FitNews("adapted", 1, False, "", new) for new in (True, False)])
    assert read_log(path).days == {
        "2031-05-01": Day(10, 2, 1, 0, {"close": 3, "open": 1}, {"bad_signal": 1}),
        "2031-05-02": Day(3, recalibrations=2),
    }


def test_it_is_saved_while_running_and_loses_nothing_to_a_failed_write(sim_bundle, tmp_path, monkeypatch):
    monkeypatch.setattr(logger, "SAVE_S", 0.01)
    path, warnings, saves = tmp_path / "later" / "usage.json", [], []
    log = UsageLogger(path, warnings.append, saved=lambda: saves.append(read_log(path)))
    log.started(myoedge.load(sim_bundle), None)
    log.decided(REST._replace(gesture=1))
    deadline = time.monotonic() + 60
    while not saves and time.monotonic() < deadline:
        time.sleep(0.05)
        if warnings:
            path.parent.mkdir(exist_ok=True)
    assert saves[0].summary()["total"]["gestures"] == {"open": 1} and len(warnings) == 1
    log.ended()


def test_its_size_is_bounded(tmp_path):
    log, full = Log(1, {}), Day(gestures={f"{n:03}{'𝄞' * 99}": 10**9 for n in range(65)})
    for number in range(400):
        log = log.plus(str(date(2031, 1, 1) + timedelta(number)), full, (*log.models, f"{number:012}"))
    write_log(tmp_path / "log", log)
    assert len(read_log(tmp_path / "log").days) == 366 and next(iter(log.days)) == "2031-02-04"
    assert (tmp_path / "log").stat().st_size < log_file.MOST_BYTES


@pytest.mark.parametrize(
    ("text", "why"), [("1,2\n", "not a log"), ('{"format_version": 2}', "newer myoedge")]
)
def test_another_file_is_refused_and_left_alone(cli, sim_bundle, tmp_path, text, why):
    (path := tmp_path / "notes.json").write_text(text)
    for done in (cli("usage", path), cli("run", sim_bundle, "--source=sim", "--seconds=1", "--usage", path)):
        assert done.status == 2 and why in done.err
    assert path.read_text() == text


def test_a_log_of_format_1_opens_and_any_damage_is_named():
    day = '{"worn_s":7200.0,"grasps":3,"locks":1,"recalibrations":0,"gestures":{"open":4},"faults":{"x":1}}'
    whole = b'{"format_version":1,"days":{"2031-05-24":%s},"models":["ab"]}' % day.encode()
    assert parse_log(whole, "it").summary()["total"] == json.loads(day) | {"hours": 2}
    refused, chance = 0, random.Random(0)
    for _ in range(500):
        at, piece = chance.randrange(len(whole)), chance.choice([b"", b"null", b"1e999", b"[", b'"', b"\xff"])
        damaged = whole[:at] + piece + whole[at + chance.randrange(9) :]
        try:
            json.dumps(parse_log(damaged, "it").summary(), allow_nan=False)
        except myoedge.InputError:
            refused += 1
    assert 300 < refused < 500


@pytest.mark.slow
def test_flash_turns_it_on_and_the_laptop_reads_it(cli, host_pi, sim_bundle):
    assert cli("flash", sim_bundle, host_pi.target, "--source=sim", "--hand=sim", "--usage").status == 0
    assert cli("flash", host_pi.target, "--stall-ms=500").status == 0  # The first run ends, and saves.
    (log,) = cli("usage", host_pi.target, "--json").json()["logs"]
    assert log["name"] == "usage.json" and log["total"]["worn_s"] > 0
