"""A board that speaks the `lines` hand protocol on a pseudo-terminal, and reports its joints."""

from __future__ import annotations

from ....core.control.grip import COMMANDS
from ...emulators.fingers import HandEmulator


class LinesEmulator(HandEmulator):
    baud = 115_200

    def parse(self, data: bytes) -> bytes:
        *lines, rest = data.split(b"\n")
        for line in lines:
            command, *words = line.decode("latin-1").split(" ")
            numbers = all(word == "-1" or (word.isdecimal() and int(word) <= 1000) for word in words)
            if (
                command not in (*COMMANDS, "jog")
                or not numbers
                or bool(words) == (command in ("stop", "hold"))
            ):
                self.violations.append(f"the line {line!r} is not in the protocol")
                continue
            if not words:
                self.fingers.target = list(self.fingers.position)
            self.fingers.extend(len(words[:16]))
            for joint, word in enumerate(words[:16]):
                if word != "-1":
                    self.fingers.target[joint] = int(word) / 1000
            self.frames += 1
            self.send(b"at " + b" ".join(b"%d" % round(1000 * at) for at in self.fingers.position) + b"\r\n")
        return rest
