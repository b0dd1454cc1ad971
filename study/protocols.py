"""The protocols: which samples each build of a study learns, and which it is tested on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..core.errors import InputError
from ..core.limits import check_range
from ..recordings.options import spell_numbers
from .people import Person


@dataclass(frozen=True)
class Cut:
    """One person's part in a build. The numbers are repetitions, files from 0, or lots that windows draw."""

    person: Person
    by: Literal["repetitions", "files", "lots"]
    learned: tuple[int, ...]
    tested: tuple[int, ...] = ()
    lots: int = 0
    recalibration: str = ""
    """'prompted' or 'unprompted', if each tested visit begins with one."""


@dataclass(frozen=True)
class Split:
    """One build."""

    cuts: tuple[Cut, ...]
    fold: int = 1
    start: Split | None = None
    """The build whose model this one fine-tunes."""


@dataclass(frozen=True, kw_only=True)
class Protocol:
    kind: str = "repetitions"
    rest: bool = True
    test_reps: tuple[int, ...] = ()
    """Empty for the data set's custom."""
    folds: int = 5
    train_percent: int = 70
    test_percent: int = 15
    train_visits: tuple[int, ...] = (1,)
    test_visits: tuple[int, ...] = ()
    """Empty for all the others."""

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Protocol:
        """Keys that the kind has no use for are passed by."""
        used = cls(kind=keys.get("kind", "repetitions")).keys
        fields: dict[str, Any] = {
            key: value if isinstance(value, str | int) else tuple(sorted(set(value)))
            for key, value in keys.items()
            if key in used
        }
        return cls(**fields)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"there is no protocol {self.kind!r:.40}; choose {', '.join(KINDS)}")
        check_range("--folds", self.folds, 2, 100)
        check_range("--test-percent", self.test_percent, 1, 99)
        check_range("--train-percent", self.train_percent, 1, 100 - self.test_percent)
        if min(self.train_visits + self.test_visits) < 1 or set(self.train_visits) & set(self.test_visits):
            raise InputError("visits count from 1, and none may be in both --train-visits and --test-visits")

    @property
    def keys(self) -> tuple[str, ...]:
        return ("kind", "rest", *KINDS[self.kind].keys)

    @property
    def leaking(self) -> bool:
        """Test windows share samples with training windows."""
        return KINDS[self.kind].leaking

    @property
    def label(self) -> str:
        """The name under which its figures show everywhere, so a leak is never shown unmarked."""
        lists = {key: spell_numbers(getattr(self, key)) for key in ("train_visits", "test_visits")}
        words = [
            KINDS[self.kind].label.format_map(
                vars(self) | lists | {"others": lists["test_visits"] or "others"}
            )
        ]
        words += [f"test {spell_numbers(self.test_reps)}"] if self.test_reps else []
        words += [] if self.rest else ["no rest"]
        return ", ".join(words) + (" (LEAKING)" if self.leaking else "")

    def splits(self, people: list[Person], unfit: dict[str, str]) -> list[Split]:
        """`unfit` gains the reason for each person whose recordings do not allow this protocol."""
        kind = KINDS[self.kind]
        splits: list[Split] = []
        for person in people:
            try:
                splits += kind.split(self, person, [other for other in people if other is not person])
            except InputError as error:
                unfit[person.name] = str(error)
        if kind.pooled and splits:
            return [Split(tuple(cut for split in splits for cut in split.cuts))]
        return splits


def _tested(protocol: Protocol, person: Person) -> tuple[int, ...]:
    if absent := [number for number in protocol.test_reps if number not in person.repetitions]:
        raise InputError(
            f"there is no repetition {spell_numbers(absent)} to test on, only "
            f"{spell_numbers(person.repetitions)}; change --test-reps"
        )
    return protocol.test_reps or person.test_repetitions or person.repetitions


def _holding_out(person: Person, tested: tuple[int, ...]) -> Cut:
    learned = tuple(number for number in person.repetitions if number not in tested)
    if not learned:
        raise InputError("no repetition is left to train on; record more, or name fewer with --test-reps")
    return Cut(person, "repetitions", learned, tested)


def _whole(people: list[Person]) -> tuple[Cut, ...]:
    if not people:
        raise InputError("leaving one person out takes two people or more; give more data")
    return tuple(Cut(person, "repetitions", person.repetitions) for person in people)


def _repetitions(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    yield Split((_holding_out(person, _tested(protocol, person)),))


def _k_fold(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    if (count := len(person.repetitions)) < protocol.folds:
        raise InputError(f"{count} repetitions are too few for {protocol.folds} folds; lower --folds")
    for fold in range(protocol.folds):
        yield Split((_holding_out(person, person.repetitions[fold :: protocol.folds]),), fold + 1)


def _left_out(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    yield Split((*_whole(others), Cut(person, "repetitions", (), _tested(protocol, person))))


def _tuned(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    (start,), (own,) = _left_out(protocol, person, others), _repetitions(protocol, person, others)
    yield Split(own.cuts, start=start)


def _visits(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    had = set(person.visits)
    tested = set(protocol.test_visits) or had - set(protocol.train_visits)
    if not tested or not had >= {*tested, *protocol.train_visits}:
        raise InputError(
            f"{len(had)} visit(s) are too few; give a folder for each visit, or --pattern with {{visit}}"
        )

    def files(visits: set[int]) -> tuple[int, ...]:
        return tuple(index for index, visit in enumerate(person.visits) if visit in visits)

    learned, how = files(set(protocol.train_visits)), protocol.kind.partition("-")[2]
    yield Split((Cut(person, "files", learned, files(tested), recalibration=how),))


def _random(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    learned, tested = range(protocol.train_percent), range(100 - protocol.test_percent, 100)
    yield Split((Cut(person, "lots", tuple(learned), tuple(tested), 100),))


def _random_k_fold(protocol: Protocol, person: Person, others: list[Person]) -> Iterator[Split]:
    for fold in range(protocol.folds):
        learned = tuple(lot for lot in range(protocol.folds) if lot != fold)
        yield Split((Cut(person, "lots", learned, (fold,), protocol.folds),), fold + 1)


@dataclass(frozen=True)
class _Kind:
    label: str
    split: Callable[[Protocol, Person, list[Person]], Iterator[Split]]
    keys: tuple[str, ...] = ("test_reps",)
    pooled: bool = False
    """Everyone's splits make one build."""
    leaking: bool = False


_VISITS, _VISIT_KEYS = "visit {train_visits} against {others}", ("train_visits", "test_visits")
KINDS = {
    "repetitions": _Kind("held-out repetitions", _repetitions),
    "k-fold": _Kind("{folds}-fold by repetition", _k_fold, ("folds",)),
    "pooled": _Kind("people pooled", _repetitions, pooled=True),
    "leave-one-out": _Kind("one person left out", _left_out),
    "leave-one-out-tuned": _Kind("one person left out, fine-tuned", _tuned),
    "visits": _Kind(_VISITS, _visits, _VISIT_KEYS),
    "visits-prompted": _Kind(f"{_VISITS}, after a prompted round", _visits, _VISIT_KEYS),
    "visits-unprompted": _Kind(f"{_VISITS}, adapted with no prompts", _visits, _VISIT_KEYS),
    "random": _Kind(
        "random windows {train_percent}/{test_percent}",
        _random,
        ("train_percent", "test_percent"),
        leaking=True,
    ),
    "random-k-fold": _Kind("{folds}-fold by random windows", _random_k_fold, ("folds",), leaking=True),
}
