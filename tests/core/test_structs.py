import ctypes
import pickle
import re
import shutil
import subprocess

import pytest

import myoedge
import support
from myoedge.core.control.intent import Intent, intent_of
from myoedge.core.structs import SOURCES, Struct, fields, layout

FILTER = {"channels": 1, "n_sections": 1, "sections": [(1, 2, 3, 4, 5, 6)]}


def test_every_layout_is_the_compilers(tmp_path):
    compiler = shutil.which("cc") or support.missing("cc is not installed")
    headers = sorted(SOURCES.glob("*.h"))
    names = {
        *re.findall(r"} (myo_\w+_config);", "".join(map(type(SOURCES).read_text, headers))),
        "myo_intent",
    }
    facts = []
    for name in names - {"myo_control_config"}:  # The C itself fills that one in.
        facts.append(f"sizeof({name}) == {ctypes.sizeof(layout(name))}")
        facts += [
            f"offsetof({name}, {f.name}) == {getattr(layout(name), f.name).offset}" for f in fields(name)
        ]
    lines = [f'#include "{header}"' for header in headers] + [f'_Static_assert({f}, "");' for f in facts]
    (tmp_path / "facts.c").write_text("\n".join(lines))
    subprocess.run([compiler, "-fsyntax-only", tmp_path / "facts.c"], check=True)
    assert len(facts) > 50


def test_values_go_by_name_and_a_table_lives_as_long_as_its_structure():
    packed = Struct("myo_filter_config", **dict(reversed(FILTER.items())) | {"channels": 7}).pack()
    assert (packed.channels, packed.n_sections, packed.sections[0].a2) == (7, 1, 5)
    assert not Struct("myo_filter_config", **FILTER | {"sections": []}).pack().sections


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"chanels": 1}, "differ in chanels"),
        ({"channels": 1 << 31}, "range"),
        ({"sections": [(1, 2)]}, "shape"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(change, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Struct("myo_filter_config", **FILTER | change).pack()


def test_a_decision_keeps_seven_positions_and_carries_its_whole_intent(sim_bundle, sim_recording):
    decisions = myoedge.Controller(sim_bundle).push(sim_recording.emg[:9000])
    moving = pickle.loads(pickle.dumps(max(decisions, key=lambda decision: decision.speed)))
    assert (len(moving), Intent.from_buffer_copy(moving.intent).gesture) == (7, moving.gesture)
    assert moving.gesture and intent_of(myoedge.Decision(tuple(moving))) == moving.intent
