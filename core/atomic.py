"""Writing a file so that a reader, or a crash, meets either the old one or the whole new one."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError
from .termination import unwinding_on_signals


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path now, not after the work that was to fill it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder; name a file")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {target}: it is a device or a pipe; name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: the folder {target.parent} does not exist; create it first")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: the folder {target.parent} is read-only; choose another")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Give a file that takes the place of `path` when the block ends without an error."""
    check_writable(path)
    target = Path(path).resolve()
    partial = target.with_name(f".{os.urandom(6).hex()}.partial")
    with unwinding_on_signals():
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from error
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def sole_writer(path: str | os.PathLike[str]) -> Iterator[None]:
    """Refuse `path` to every other `sole_writer` until the block or the process ends."""
    if os.name != "posix":  # Windows itself refuses to replace a file that is open.
        yield
        return
    import fcntl

    # Not on the file itself, which may not exist yet, and where macOS would set it against SQLite's locks.
    target = Path(path).resolve()
    lock = target.with_name(f".{zlib.crc32(os.fsencode(target.name)):08x}.lock")
    with ExitStack() as stack:
        try:
            file = stack.enter_context(lock.open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(file.fileno()), lock.stat()):
                raise BlockingIOError
        except (BlockingIOError, FileNotFoundError):
            raise InputError(f"{path} is being written by another recording; name another file") from None
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        stack.callback(lock.unlink, missing_ok=True)
        yield
