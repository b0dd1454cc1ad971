"""How much memory a process has needed. It imports nothing that would add to that."""

from __future__ import annotations

import re
import sys
from pathlib import Path


def peak_rss_mb(pid: int | None = None) -> float | None:
    """The most that this process, or on Linux a living `pid`, has had resident, in millions of bytes.

    None where the system does not tell.
    """
    if sys.platform == "linux":
        # getrusage would count what the parent had before it started us.
        found = re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid or 'self'}/status").read_bytes())
        return round(int(found[1]) * 1024 / 1e6, 1) if found else None
    if sys.platform == "darwin" and pid is None:
        import resource

        return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, 1)
    return None
