"""The outside of a Pico: its drive in boot mode, and its pins."""

import numpy as np

LED = 25


def boot_drive(folder, board_id="RPI-RP2"):
    folder.mkdir(parents=True)
    (folder / "INFO_UF2.TXT").write_text(
        f"UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: {board_id}\n"
    )
    return folder


class Trace:
    """What the emulator has seen at the board's pins. Times are seconds of the board's."""

    def __init__(self, path):
        self.path = path
        path.touch()

    def _rows(self, event):
        lines = self.path.read_text().rpartition("\n")[0].splitlines()
        return [
            (float(at) / 1e6, *map(float, rest)) for at, kind, *rest in map(str.split, lines) if kind == event
        ]

    def samples(self):
        """When each was taken."""
        return np.array([at for at, _ in self._rows("sample")])

    def pulses(self, pin):
        """When each ended, and its microseconds."""
        return np.array([(at, us) for at, on, us in self._rows("pulse") if on == pin]).reshape(-1, 2).T

    def now(self):
        lines = self.path.read_text().rpartition("\n")[0].rpartition("\n")[2].split()
        return float(lines[0]) / 1e6 if lines else 0.0
