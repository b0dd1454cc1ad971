"""A hand's TOML file: reading it with its types checked, and its joints, which `myoedge hand` writes."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Sequence
from typing import Any

from ....core.atomic import replacing
from ....core.encoding import encoding_of
from ....core.errors import InputError
from ..base import Hand, Joint
from .joints import read_joints, usual_role

VERSION = 2
"""A reader of version 1 refuses the keys and meanings of 2, so a map need not say 2 to use them."""
_MAX_BYTES = 1 << 16
_MAX_LINE, _MAX_DOTS = 2000, 64  # tomllib's memory grows with the square of the dots in a key.
_KEYS = ("version", "rest", "locked", "cycle", "motion", "joints", "grips", "gestures", "targets")
_JOINT_TABLE = re.compile(
    r"^[ \t]*\[joints\b.*\n?(?:(?:[ \t]*(?:#.*)?\n)*[ \t]*[^\s\[#].*\n?)*\n?", re.MULTILINE
)


class MapFile:
    """With no `path` it is empty, and every default applies."""

    def __init__(self, path: str | None, *, may_be_new: bool = False) -> None:
        self.path, self._text = path, ""
        try:
            if path:
                with open(path, "rb") as file:
                    content = file.read(_MAX_BYTES + 1)
                if len(content) > _MAX_BYTES:
                    raise self.refuse("it is larger than the limit of 64 KiB")
                if not (encoding := encoding_of(content)):
                    raise self.refuse("it is not TOML, nor any text")
                self._text = content.decode(encoding).replace("\r\n", "\n")
            if any(len(line) > _MAX_LINE or line.count(".") > _MAX_DOTS for line in self._text.split("\n")):
                raise self.refuse(f"a line has over {_MAX_LINE:,} characters or {_MAX_DOTS} dots; split it")
            self.content: dict[str, Any] = tomllib.loads(self._text)
        except OSError as error:
            if not (may_be_new and isinstance(error, FileNotFoundError)):
                raise self.refuse(f"{error.strerror}; `myoedge hand` makes one") from None
            self.content = {}
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise self.refuse(f"it is not TOML: {error}") from None
        version = self.content.get("version", 1)
        if type(version) is int and version > VERSION:
            raise self.refuse(
                f"it has version {version!r:.20}, and this myoedge reads {VERSION}; upgrade myoedge"
            )
        if version not in range(1, VERSION + 1):
            raise self.refuse(
                f"its version must be a whole number from 1, not {version!r:.20}; "
                f"write version = {VERSION}, with no quotes"
            )
        self.version = int(version)
        self.table(self.content, "it", _KEYS)

    def refuse(self, why: str) -> InputError:
        return InputError(f"cannot use the map {self.path}: {why}" if self.path else why)

    def unknown(self, place: str, name: object, known: Collection[str]) -> InputError:
        import difflib  # Only for a mistake, so it need not slow every start.

        close = difflib.get_close_matches(str(name), known, 1)
        offer = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known):.300}"
        return self.refuse(f"{place} has {name!r:.60}, which is not known; {offer}")

    def table(self, value: Any, place: str, keys: Collection[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.refuse(f"{place} must be a table, not {value!r:.40}")
        for key in value:
            if keys is not None and key not in keys:
                raise self.unknown(place, key, keys)
        return value

    def number(self, value: Any, place: str, low: float, high: float, *, whole: bool = False) -> Any:
        if type(value) not in ((int,) if whole else (int, float)) or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            raise self.refuse(f"{place} must be {kind} from {low:g} to {high:g}, not {value!r:.40}")
        return value

    def joints(self, hand: Hand) -> tuple[Joint, ...]:
        return read_joints(self, hand)

    def save_joints(self, path: str, hand: Hand, joints: list[Joint]) -> None:
        with replacing(path) as file:
            file.write(self.with_joints(hand, joints).encode())

    def with_joints(self, hand: Hand, joints: Sequence[Joint]) -> str:
        """The map's text with these joints, and all else, comments too, as it was."""
        # With its role written out, a wrist cannot be taken for a finger by a reader of version 1.
        roles = {j.name: j.role for j in joints if {j.role, usual_role(j.name)} != {"finger"}}
        kept = _JOINT_TABLE.sub("", self._text).strip() or f"version = {VERSION if roles else 1}"
        tables = [
            f"[joints.{joint.name}]\n"
            + (f'role = "{joint.role}"\n' if joint.name in roles else "")
            + (f"channel = {joint.channel}\n" if hand.driver(joint.role).channels else "")
            + f"open = {joint.open:g}\nclosed = {joint.closed:g}\n"
            + (f"force = {joint.force}\n" if joint.force else "")
            for joint in joints
        ]
        try:
            others = {key: value for key, value in self.content.items() if key not in ("joints", "version")}
            intact = tomllib.loads(kept) | {"version": VERSION} == others | {"version": VERSION}
        except ValueError:
            intact = False
        if not intact:
            raise self.refuse(
                "to have its joints rewritten, give each a table of its own, as in [joints.index]"
            )
        return "\n".join([kept + "\n", *tables])
