"""One file over HTTP, going on from where an earlier try stopped."""

from __future__ import annotations

import http.client
import re
import shutil
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from ...core.errors import MyoedgeError
from ...core.version import __version__

MAX_BYTES = 16 << 30
TIMEOUT_S = 30.0
PAUSES_S = (1.0, 4.0)
"""After each try that got no further than those before."""
_CHUNK = 1 << 18
_TRY_AGAIN = (408, 416, 429, 500, 502, 503, 504)


def download(url: str, partial: Path, progress: Callable[[float], None]) -> None:
    """Complete `partial`. What has arrived stays there after a failure."""
    pauses, furthest = iter(PAUSES_S), _size(partial)
    while True:
        try:
            return _continue(url, partial, progress)
        except urllib.error.HTTPError as error:
            error.close()
            reason = f"the server answered {error.code}"
            if error.code not in _TRY_AGAIN:
                raise MyoedgeError(
                    f"cannot download {url}: {reason}; if the files have moved, give --mirror"
                ) from None
            if error.code == 416:  # Ours is longer than theirs.
                discard(partial)
        except (urllib.error.URLError, http.client.HTTPException, ConnectionError, TimeoutError) as error:
            reason = str(getattr(error, "reason", error))
        if _size(partial) > furthest:
            pauses, furthest = iter(PAUSES_S), _size(partial)
        elif (pause := next(pauses, None)) is not None:
            time.sleep(pause)
        else:
            raise MyoedgeError(
                f"cannot download {url}: {reason!s:.100}; check the network and run this again, which resumes"
            )


def discard(partial: Path) -> None:
    partial.unlink(missing_ok=True)
    _version_file(partial).unlink(missing_ok=True)


def check_room(folder: Path, needed: int, what: str) -> None:
    if needed > MAX_BYTES:
        raise MyoedgeError(f"{what} is over the limit of {MAX_BYTES >> 30} GB; check the address")
    if needed > shutil.disk_usage(folder).free:
        raise MyoedgeError(
            f"{what} needs {needed / 1e6:,.0f} MB in {folder}; make room, or choose another -o"
        )


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _version_file(partial: Path) -> Path:
    """Holds the server's name for the version that we began, so that two versions are never spliced."""
    return partial.with_suffix(".version")


def _continue(url: str, partial: Path, progress: Callable[[float], None]) -> None:
    headers = {"User-Agent": f"myoedge/{__version__}"}
    # The last byte is asked for again, so that a file which is complete gives no empty range.
    if (have := max(0, _size(partial) - 1)) > 0:
        headers["Range"] = f"bytes={have}-"
        if _size(_version_file(partial)):
            headers["If-Range"] = re.sub(r"[^ -~]", "", _version_file(partial).read_text("latin-1"))
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=TIMEOUT_S) as response:
        if response.status != 206:
            have, tag = 0, response.headers.get("ETag", "W/")
            version = response.headers.get("Last-Modified", "") if tag.startswith("W/") else tag
            _version_file(partial).write_text(version, "latin-1")
        elif not response.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
            discard(partial)
            raise ConnectionError("the server sent another part than was asked for")
        total = have + (response.length or 0)
        check_room(partial.parent, total - have, url)
        with partial.open("ab") as file:
            file.truncate(have)
            while chunk := response.read1(_CHUNK):
                have += file.write(chunk)
                if have > MAX_BYTES:
                    check_room(partial.parent, have, url)
                progress(have / total if have <= total else 0.0)
    if have < total:
        raise ConnectionError("the connection closed early")
