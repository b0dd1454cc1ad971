"""The four papers' models beside myonet, and every ablation on one person. Each study resumes.

usage: MYOEDGE_DATA=FOLDER python benchmarks/papers.py [--jobs N] [--timing WHICH] [STUDY ...]
"""

import argparse
import os
import sys
from pathlib import Path

from kept import KEPT

import myoedge
from myoedge.reports.study import tables

DATA = Path(os.environ["MYOEDGE_DATA"])
MYO = [DATA / "myo-readings" / f"{person}-1" for person in (12345, 12548, 21547)]
DB1_ONE = {"data": [DATA / "ninapro-db1" / "S1_A1_E1.mat"], "epochs": 3}
DB5_ONE = {"data": [DATA / "ninapro-db5" / "S1_E1_A1.mat"], "epochs": 3}
MYO_ONE = {"data": MYO[:1], "rate": 200, "label_column": 9, "epochs": 3}
STUDIES = {
    "compare-db1": {"data": [DATA / "ninapro-db1"]},
    "compare-db5": {"data": [DATA / "ninapro-db5"]},
    "compare-myo": {"data": MYO},
    "ablation-msacnn-rm": DB1_ONE | {"width": 0.125},
    "ablation-sigimg-streams": DB1_ONE,
    "ablation-sigimg-field": MYO_ONE,
    "ablation-cwt-dcnn-sam": MYO_ONE,
    **{f"ablation-resnet-{what}": DB5_ONE for what in ("streams", "attention", "window", "dropout")},
}
HEADINGS = ["Accuracy", "Balanced", "Float", "Hudgins", "kB", "µs", "Width", "Epochs", "Build, s"]


def show(results):
    for protocol, rows in tables.by_protocol(results).items():
        head, *lines = tables.means(rows, HEADINGS, ("Balanced",))
        head += ["Hudgins' accuracy", "Worst loss to int8", "Least above Hudgins"]
        for line, row in zip(lines, rows, strict=True):
            line.append(f"{row['summary']['baseline_accuracy']['mean']:.1f}")
            line.append(f"{max(run['drop_points'] for run in row['runs']):z.2f}")
            line.append(f"{min(run['gain_points'] for run in row['runs']):.1f}")
        print(f"{results['title']}: {protocol}\n")
        for line in (head, ["---"] * len(head), *lines):
            print(f"| {' | '.join(line)} |")
        print(flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)} (default: all)")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--timing", default="all")
    args = parser.parse_args()
    for name in args.studies or STUDIES:
        settings = STUDIES[name] | {"data": list(map(str, STUDIES[name]["data"]))}
        results = myoedge.run_study(name, KEPT / name, jobs=args.jobs, timing=args.timing, **settings)
        if not results["complete"]:
            sys.exit("\n".join(tables.gaps(results)))
        show(results)


if __name__ == "__main__":
    main()
