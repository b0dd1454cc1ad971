"""The folder in which controllers listen for orders, and the stop that it keeps until someone clears it.

A stop is an empty file. The default folders are emptied at a reboot, so a stop in one of them is also saved
on the disk.
"""

from __future__ import annotations

import contextlib
import os
import socket
import stat
import tempfile
import zlib
from pathlib import Path

from ...core.errors import InputError

SERVICE_FOLDER = Path("/run/myoedge")
SERVICE_STATE = Path("/var/lib/myoedge")


class ControlFolder:
    """`folder`, or else that of MYOEDGE_CONTROL, or else this user's own."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        if not hasattr(socket, "AF_UNIX"):
            raise InputError(
                "commands to a running controller need Linux or macOS; end it with Ctrl-C instead"
            )
        chosen = folder or os.environ.get("MYOEDGE_CONTROL")
        self.is_default = not chosen
        # Not under XDG_RUNTIME_DIR, which one login may have and another lack.
        self.path = Path(chosen or Path(tempfile.gettempdir(), f"myoedge-{os.getuid()}"))
        self._marker, self._copy = self.path / "stopped", self._lasting_marker()

    def make(self) -> None:
        """Raises OSError."""
        self.path.mkdir(0o700, parents=True, exist_ok=True)
        if not self._trusted():
            raise OSError("it is not private to this user")

    @property
    def stopped(self) -> bool:
        return any(map(os.path.lexists, self._markers()))

    def keep_stop(self) -> bool:
        """Whether the stop could be written anywhere."""
        if self.path != SERVICE_FOLDER:  # Only systemd makes the service's folders.
            with contextlib.suppress(OSError):
                self.make()
            with contextlib.suppress(OSError):
                if self._copy:
                    self._copy.parent.mkdir(0o700, parents=True, exist_ok=True)
        for marker in self._markers():
            with contextlib.suppress(OSError), marker.open("xb") as file:
                os.fsync(file.fileno())
        return self.stopped

    def clear_stop(self) -> bool:
        """Whether no stop is left."""
        for marker in self._markers():
            with contextlib.suppress(OSError):
                marker.unlink()
        return not self.stopped

    def _markers(self) -> list[Path]:
        return [*[self._marker] * self._trusted(), *filter(None, [self._copy])]

    def _trusted(self) -> bool:
        """Whether the folder can be trusted. Any user could have made a folder with the default name."""
        if not self.is_default:
            return True
        try:
            found = self.path.lstat()
        except OSError:
            return False
        return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077

    def _lasting_marker(self) -> Path | None:
        if self.is_default:
            home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
            return Path(home, "myoedge", f"stopped-{zlib.crc32(os.fsencode(self.path)):08x}")
        if str(self.path) == os.environ.get("RUNTIME_DIRECTORY") and "STATE_DIRECTORY" in os.environ:
            return Path(os.environ["STATE_DIRECTORY"], "stopped")
        return SERVICE_STATE / "stopped" if self.path == SERVICE_FOLDER else None


def folders_to_tell(folder: str | None) -> list[ControlFolder]:
    """The chosen folder, or else this user's and the service's."""
    first = ControlFolder(folder)
    return [first, ControlFolder(SERVICE_FOLDER)] if first.is_default else [first]
