import json
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import pytest

from myoedge.core.schema import UnknownPart, from_json, to_json


@dataclass(frozen=True)
class Inner:
    count: int
    pair: tuple[int, str] = (0, "")


@dataclass(frozen=True)
class Outer:
    items: tuple[Inner, ...] = ()
    kind: Literal["a", "b"] = "a"
    share: float | None = None
    flags: dict[str, bool] = field(default_factory=dict)


def test_a_round_trip_through_json():
    value = Outer((Inner(1), Inner(-(2**31), (2, "ö"))), "b", 0.1, {"on": True})
    assert from_json(Outer, json.loads(json.dumps(to_json(value))), "top") == value


def test_old_files_take_defaults_and_new_fields_are_passed_over():
    assert from_json(Outer, {"share": 1, "later": []}, "top") == Outer(share=1.0)


@pytest.mark.parametrize(
    ("value", "place"),
    [
        ([], "top cannot"),
        ({"items": [{}]}, "top.items.count is missing"),
        *(
            ({"items": [{"count": wrong}]}, "top.items.count cannot")
            for wrong in (True, 1.0, "1", 2**31, None)
        ),
        ({"items": [{"count": 1, "pair": [1]}]}, "top.items.pair cannot"),
        ({"kind": "c"}, "top.kind"),
        *(({"share": wrong}, "top.share") for wrong in (float("nan"), float("inf"), 10**400, "1")),
        ({"flags": {"on": 1}}, "top.flags.on"),
    ],
)
def test_a_value_that_does_not_fit_is_named(value, place):
    with pytest.raises(ValueError, match=place):
        from_json(Outer, value, "top")


@dataclass(frozen=True)
class Circle:
    TAG: ClassVar = "circle"
    radius: int = 1


@dataclass(frozen=True)
class Square:
    TAG: ClassVar = "square"
    side: int = 1


@dataclass(frozen=True)
class Drawing:
    shapes: tuple[Circle | Square, ...] = ()
    frame: Circle | Square | None = None


def test_a_union_is_told_apart_by_its_tag():
    drawing = Drawing((Square(2), Circle(2)), Square())
    assert to_json(drawing)["shapes"] == [{"kind": "square", "side": 2}, {"kind": "circle", "radius": 2}]
    for each in (drawing, Drawing()):
        assert from_json(Drawing, to_json(each), "top", strict=True) == each


@pytest.mark.parametrize(
    ("shape", "error", "place"),
    [
        (None, ValueError, "top.shapes cannot be None"),
        ({"side": 1}, ValueError, "top.shapes.kind cannot be None"),
        ({"kind": []}, ValueError, "top.shapes.kind cannot"),
        ({"kind": "square", "side": "1"}, ValueError, "top.shapes.side cannot"),
        ({"kind": "star"}, UnknownPart, "top.shapes of the kind 'star'"),
        ({"kind": "square", "radius": 0}, UnknownPart, "top.shapes.radius"),
    ],
)
def test_a_member_that_does_not_fit_is_named(shape, error, place):
    with pytest.raises(error, match=place):
        from_json(Drawing, {"shapes": [shape]}, "top", strict=True)
