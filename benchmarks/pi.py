"""A Pi's payload, and how soon and in how much memory its service decides, on this machine. Linux only."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import myoedge
from myoedge.core.progress import silent
from myoedge.edge.pi.installer.settings import BUNDLE, SETTINGS, Settings
from myoedge.edge.pi.payload import make_payload
from myoedge.edge.pi.plan import make_plan
from myoedge.edge.pi.platforms import Platform
from myoedge.edge.targets.memory import peak_rss_mb

RUNS = 7
SERVICE = ["-m", "myoedge.edge.pi.tasks", "serve"]
RUN = ["-m", "myoedge", "run", BUNDLE, "--source", "sim", "--fast", "--jsonl"]
SCIPY = ["-u", "-c", "import scipy.signal; print('ok'); input()"]


def start(arguments, folder, stay_s):
    """Seconds until a line says ok, and the most MB resident `stay_s` later."""
    # A Pi has bytecode for all that the service imports.
    environment = os.environ | {"RUNTIME_DIRECTORY": "run", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began, pipe = time.perf_counter(), subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=environment, stdin=pipe, stdout=pipe
    ) as child:
        next(line for line in child.stdout if line == b"ok\n" or b'"ok"' in line)
        seconds = time.perf_counter() - began
        time.sleep(stay_s)
        peak_mb = peak_rss_mb(child.pid)
        child.kill()
    return seconds, peak_mb


def main(folder):
    if len(sys.argv) > 1:
        shutil.copy(sys.argv[1], folder / BUNDLE)
    else:
        myoedge.build(myoedge.simulate(), folder / BUNDLE, myoedge.BuildOptions(model="lda"))
    bundle = myoedge.load(folder / BUNDLE)
    (folder / SETTINGS).write_bytes(Settings("sim", "sim").to_json())
    print(f"| {bundle.manifest.model}, simulated subject | Seconds | MB resident |\n|---|---:|---:|")
    rows = {
        "The service's first decision, with its first window in real time": SERVICE,
        "The first decision of `run --fast`": RUN,
        "For comparison, importing `scipy.signal`": SCIPY,
    }
    for name, arguments in rows.items():
        memory = start(arguments, folder, 5)[1]
        seconds = statistics.median(start(arguments, folder, 0)[0] for _ in range(RUNS))
        print(f"| {name} | {seconds:.2f} | {memory:.0f} |", flush=True)

    print("\n| Payload | MB | With `--console` | A new bundle, kB |\n|---|---:|---:|---:|")
    for platform in (Platform("bookworm", "aarch64"), Platform("trixie", "aarch64")):
        plain, console = (
            make_payload(make_plan(Settings("sim", "sim", console=console), bundle), platform, silent)
            for console in (False, True)
        )
        sizes = f"{plain.size / 1e6:.1f} | {console.size / 1e6:.1f} | {len(plain.release.content) / 1e3:.0f}"
        print(f"| {platform} | {sizes} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
