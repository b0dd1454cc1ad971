"""`kind:address,option=value`, the way that a source, a hand or a target is named.

A driver asks for each option that it knows, by type. `finish` then refuses any that nobody asked for.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Sequence
from typing import TypeVar

from ..core.errors import InputError

_T = TypeVar("_T")
_LONGEST = 4096
_NAME = r"[A-Za-z][A-Za-z0-9_-]*"
_OPTION = re.compile(rf",\s*({_NAME})=")
_NO_PATH = re.compile(r"[\0\ud800-\udc7f\udd00-\udfff]")  # No system can put these in a name.
_FLAGS = dict.fromkeys(("yes", "on", "true", "1"), True) | dict.fromkeys(("no", "off", "false", "0"), False)


class Address:
    """`what` is "source", "hand" or "target", for messages.

    Options start at the first `,name=`, so `where` and values may hold commas and colons. A path that
    itself holds `,name=` is kept whole if it exists.
    """

    def __init__(self, text: str, what: str) -> None:
        if len(text) > _LONGEST:
            raise InputError(f"a {what} may be {_LONGEST:,} characters long, not {len(text):,}; shorten it")
        match = re.fullmatch(rf"({_NAME})(?:([:,])(.*))?", text, re.DOTALL)
        if not match or _NO_PATH.search(text):
            way_out = f"; for a recording, write file:{text}" if what == "source" and _exists(text) else ""
            raise InputError(f"a {what} is written kind:address,option=value, not {text!r}{way_out}")
        self.what, self.kind = what, match[1].lower()
        self.where, options = _split(match[3] or "") if match[2] == ":" else ("", text[len(match[1]) :])
        stray, *pairs = _OPTION.split(options)
        if stray:
            raise InputError(f"an option of a {what} is written name=value, not {stray[1:]!r}")
        self._given: dict[str, str] = {}
        self._known: set[str] = set()
        for name, value in zip(pairs[::2], pairs[1::2], strict=True):
            name = name.lower().replace("-", "_")
            if name in self._given:
                raise InputError(f"{self} has the option {name} twice; give it once")
            self._given[name] = value.strip()

    def __str__(self) -> str:
        return f"the {self.what} {self.kind}"

    def check_kind(self, kinds: Iterable[str]) -> None:
        if self.kind not in (kinds := sorted(kinds)):
            raise InputError(
                f"there is no {self.what} {self.kind!r}{_guess(self.kind, kinds)}; "
                f"the kinds are {', '.join(kinds)}"
            )

    def required(self, example: str) -> str:
        """The address, for a driver that cannot do without one."""
        if not self.where:
            raise InputError(f"{self} needs an address, as in {self.kind}:{example}")
        return self.where

    def text(self, name: str, default: _T) -> str | _T:
        self._known.add(name)
        return self._given.get(name, default)

    def nested(self, name: str) -> Address | None:
        """Another device, as in `wrist=pca9685:1`. Its options are written as in `wrist_address=0x41`."""
        if (text := self.text(name, None)) is None:
            return None
        for option in [each for each in self._given if each.startswith(f"{name}_")]:
            text += f",{option.removeprefix(f'{name}_')}={self.text(option, '')}"
        return Address(text, name)

    def integer(self, name: str, default: _T, low: int, high: int) -> int | _T:
        """A whole number, in decimal or as 0x40."""
        if (text := self.text(name, None)) is None:
            return default
        if re.fullmatch(r"[-+]?[0-9]{1,20}|0[xX][0-9a-fA-F]{1,16}", text):
            value = int(text, 16 if "x" in text.lower() else 10)
            if low <= value <= high:
                return value
        raise self.refuse(name, f"a whole number from {low} to {high}")

    def number(self, name: str, default: _T, low: float, high: float) -> float | _T:
        if (text := self.text(name, None)) is None:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.refuse(name, f"a number from {low:g} to {high:g}")
        return value

    def flag(self, name: str, default: _T) -> bool | _T:
        if (text := self.text(name, None)) is None:
            return default
        if text.lower() not in _FLAGS:
            raise self.refuse(name, "yes or no")
        return _FLAGS[text.lower()]

    def choice(self, name: str, default: _T, choices: Sequence[_T]) -> _T:
        """The one of `choices` that is spelt as the option is, in any case."""
        if (text := self.text(name, None)) is None:
            return default
        for choice in choices:
            if str(choice).lower() == text.lower():
                return choice
        raise self.refuse(name, "one of " + ", ".join(map(str, choices)))

    def refuse(self, name: str, wanted: str) -> InputError:
        return InputError(f"{name}= of {self} must be {wanted}, not {self._given.get(name, '')!r}")

    def finish(self) -> None:
        """Refuse the options that the driver did not ask for."""
        for name in self._given:
            if name not in self._known:
                known = sorted(self._known)
                offer = f"its options are {', '.join(known)}" if known else "it takes none"
                raise InputError(f"{self} has no option {name!r}{_guess(name, known)}; {offer}")


def _split(rest: str) -> tuple[str, str]:
    """Cut what follows the colon into the address and ",name=value..."."""
    cuts = [option.start() for option in _OPTION.finditer(rest)] + [len(rest)]
    cut = next((cut for cut in reversed(cuts) if _exists(rest[:cut])), None)
    if cut is None and re.match(rf"{_NAME}=", rest):
        return "", "," + rest
    cut = cuts[0] if cut is None else cut
    return rest[:cut], rest[cut:]


def _exists(path: str) -> bool:
    return not _NO_PATH.search(path) and os.path.lexists(os.path.expanduser(path))


def _guess(word: str, words: Sequence[str]) -> str:
    import difflib  # Only for a mistake, so it need not slow every start.

    close = difflib.get_close_matches(word, words, 1)
    return f" (did you mean {close[0]}?)" if close else ""
