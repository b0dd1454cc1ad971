"""What a newcomer types."""

import argparse
import importlib
import io
import sys

import pytest

import myoedge
from myoedge.cli.main import COMMANDS, main, parse


@pytest.mark.parametrize(
    ("line", "way_out"),
    [
        ("biuld x", "`myoedge build`"),
        ("xyzzy", "`myoedge --help`"),
        ("bench x.myo --fast", "`myoedge bench --help`"),
        ("bench x.myo --on pi@hand.invalid", "write ssh:pi@hand.invalid"),
        ("flash x.myo pi@hand.invalid --source sim", "write ssh:pi@hand.invalid"),
        ("flash x.myo ./ --source sim", "sd:./"),
        ("flash x.myo --source sim", "ssh:pi@hand.local"),
        ("verify x.mat x.myo", "myoedge verify x.myo x.mat"),
        ("status", "name one Pi"),
        ("logs ssh:a.invalid --on ssh:b.invalid", "name one Pi"),
        ("demo --seconds 0", "--seconds"),
    ],
)
def test_a_slip_is_told_its_way_out(line, way_out, cli):
    done = cli(*line.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and way_out in done.err


def test_flags_may_stand_between_files():
    args = parse(["flash", "x.myo", "--source", "sim", "sd:card"])
    assert (args.bundle, args.target, args.source) == ("x.myo", "sd:card", "sim")
    assert parse(["build", "a", "-o", "x.myo", "b"]).data == ["a", "b"]
    assert parse(["inspect", "--", "-a"]).data == ["-a"]


@pytest.mark.parametrize(("words", "usage"), [([], "myoedge [-h]"), (["help", "stop"], "myoedge stop [-h]")])
def test_other_ways_to_ask_for_help(words, usage, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(words)
    assert capsys.readouterr().out.startswith(f"usage: {usage}")


def test_output_that_the_encoding_cannot_take(tmp_path, monkeypatch):
    recording = myoedge.simulate(gestures=1, repetitions=1)
    myoedge.convert(recording, tmp_path / "手.mat")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["inspect", str(tmp_path / "手.mat")]) == 0
    assert b"?.mat" in written.getvalue()


def test_an_option_of_the_other_kind_of_device():
    with pytest.raises(myoedge.InputError, match=r"a board has no option source; it has .*hand_map"):
        myoedge.flash(None, "stm32f4", source="sim")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_argument_has_help(name):
    """A group may instead send the reader to another command's help."""
    importlib.import_module(f"myoedge.cli.{name}").add_arguments(parser := argparse.ArgumentParser())
    groups = [group for group in parser._action_groups if "--help" not in group.title]
    assert not [action.dest for group in groups for action in group._group_actions if not action.help]
