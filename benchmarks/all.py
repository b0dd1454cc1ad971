"""Runs the benchmarks in turn, for `make bench`, and keeps what each prints in benchmarks/results/.

usage: all.py [NAME ...]
"""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
# The quick ones, which need no public recording, come first. Then those that train.
SIMULATED = ("filters", "reading", "sources", "live", "adapting", "faults", "pi", "scale")
PUBLIC = (
    "false_trips",
    "electrodes",
    "accuracy",
    "verdict",
    "everyday",
    "features",
    "direct",
    "regression",
    "decision",
    "speed",
    "lock",
    "mcu",
    "calibration",
    "refusals",
    "rewearing",
    "papers",
    "full_size",
    "plots",
)


def run(name):
    print(f"\n## {name}\n", flush=True)
    (HERE / "results").mkdir(exist_ok=True)
    with (
        subprocess.Popen([sys.executable, "-u", HERE / f"{name}.py"], stdout=subprocess.PIPE) as child,
        open(HERE / "results" / f"{name}.md", "wb") as kept,
    ):
        for line in child.stdout:
            kept.write(line)
            print(line.decode(), end="", flush=True)
    return child.returncode == 0


def main(names):
    if unknown := set(names) - {*SIMULATED, *PUBLIC}:
        sys.exit(f"there is no benchmark {min(unknown)}; choose {', '.join(SIMULATED + PUBLIC)}")
    has_data = Path(os.environ.get("MYOEDGE_DATA") or "/nonexistent").is_dir()
    lacking = [name for name in names if name in PUBLIC and not has_data]
    failed = [name for name in names if name not in lacking and not run(name)]
    if lacking:
        print(f"\n{', '.join(lacking)} need MYOEDGE_DATA; see docs/development.md", file=sys.stderr)
    sys.exit(f"not measured: {', '.join(failed + lacking)}" if failed or lacking else 0)


if __name__ == "__main__":
    main(sys.argv[1:] or SIMULATED + PUBLIC)
