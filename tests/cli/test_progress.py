import sys
from types import SimpleNamespace

from myoedge.cli import output


def test_the_time_left_follows_the_pace_since_a_stage_began_or_resumed(monkeypatch, capsys):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    calls = [
        (30, "training", 0.5, "training"),
        (90, "training", 0.501, "training, 8.3 h left"),
        (150, "training", 0.6, "training, 8 min left"),
        (160, "pruning", 0.01, "pruning"),
        (170, "pruning", 0.51, "pruning, 10 s left"),
        (180, "pruning", 0.01, "pruning"),
    ]
    with output.progress_line() as progress:
        for clock.now, stage, fraction, shown in calls:
            progress(stage, fraction)
            assert capsys.readouterr().err.endswith(f" s  {shown}")
