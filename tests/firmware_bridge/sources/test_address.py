import contextlib

import pytest
from hypothesis import given, strategies as st

from myoedge.core.errors import InputError
from myoedge.firmware_bridge.address import Address


@pytest.mark.parametrize(
    ("text", "kind", "where", "options"),
    [
        ("sim", "sim", "", {}),
        ("sim,seed=1", "sim", "", {"seed": "1"}),
        ("sim:seed=1,rate=2", "sim", "", {"seed": "1", "rate": "2"}),
        ("lines:COM3,rate=500", "lines", "COM3", {"rate": "500"}),
        (r"Lines:\\.\COM12", "lines", r"\\.\COM12", {}),
        (r"file:C:\my data\a,b.csv,channels=1,3,5-7", "file", r"C:\my data\a,b.csv", {"channels": "1,3,5-7"}),
        ("myo-ble:D2:3B:85:94:32:8E, notch=no", "myo-ble", "D2:3B:85:94:32:8E", {"notch": "no"}),
        ("ssh:pi@hand.local", "ssh", "pi@hand.local", {}),
    ],
)
def test_splits_kind_address_and_options(text, kind, where, options):
    address = Address(text, "source")
    assert (address.kind, address.where) == (kind, where)
    assert {name: address.text(name, None) for name in options} == options
    address.finish()


@pytest.mark.parametrize("name", ["a,rate=1.csv", "subject=1.csv"])
def test_a_file_that_looks_like_options_is_kept_whole(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).touch()
    address = Address(f"file:{name},rate=200", "source")
    assert (address.where, address.number("rate", None, 1, 1000)) == (name, 200)


def test_options_have_types_and_defaults():
    address = Address("x:y,a=0x40,b=1e3,c=OFF,d=12", "hand")
    assert (address.integer("a", 0, 0, 127), address.number("b", 0, 0, 1e4)) == (64, 1000)
    assert (address.flag("c", True), address.choice("d", 24, (12, 24))) == (False, 12)
    assert address.integer("absent", None, 0, 1) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is written kind:address"),
        pytest.param("x" + ",a=1" * 10**5, "may be 4,096 characters long", id="huge"),
        ("x,loop", "name=value, not 'loop'"),
        ("x:y,rate=1,rate=2", "twice"),
        ("x:y,rate=nan", "a number from 1 to 10, not 'nan'"),
        ("x:y,count=1.5", "a whole number"),
        ("x:y,loop=maybe", "yes or no"),
        ("x:y,rat=2", r"no option 'rat' \(did you mean rate\?\); its options are count, loop, rate"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        address = Address(text, "source")
        address.number("rate", 1, 1, 10), address.integer("count", 1, 1, 10), address.flag("loop", False)
        address.finish()


@given(st.text("ab:,=~/ \0\n1"))
def test_any_text_parses_or_is_refused(text):
    with contextlib.suppress(InputError):
        assert Address(text, "source").where in text
