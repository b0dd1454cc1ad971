"""Where the benchmarks keep what they build, so that a run resumes and the scripts share their bundles."""

import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DECIDE_A_BUILD = ("core", "recordings", "evaluation", "train", "quantize", "pipeline")


def source_digest():
    digest = hashlib.sha256()
    for folder in DECIDE_A_BUILD:
        for file in sorted((ROOT / folder).rglob("*")):
            if file.suffix in (".py", ".c", ".h"):
                digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


KEPT = Path(os.environ.get("MYOEDGE_BENCH_KEEP") or ROOT / "build" / "benchmarks" / source_digest())
"""Named after the source, so that no figure is of a bundle from older code."""
