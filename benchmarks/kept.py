"""Where the benchmarks keep what they build, so that a run resumes and the scripts share their bundles."""

import hashlib
import os
import time
from dataclasses import replace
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


def kept_bundle(name, build):
    """The path of the bundle that `build` makes. It is built once, and its figures gain `cpu_s`."""
    path = KEPT / f"{name}.myo"
    if not path.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        began = time.process_time()
        bundle = build()
        figures = bundle.manifest.figures | {"cpu_s": time.process_time() - began}
        replace(bundle, manifest=replace(bundle.manifest, figures=figures)).save(path)
    return path


def with_decision(bundle, **changes):
    """The same network with other settings of its decoder, such as `gate=None`."""
    return replace(bundle, manifest=replace(bundle.manifest, decision=replace(bundle.decision, **changes)))
