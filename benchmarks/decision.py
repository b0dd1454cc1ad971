"""One decision beside LibEMG: time, start-up and memory. Linux only.

It uses the bundles of accuracy.py. LibEMG needs NumPy 1, so it gets a virtual environment of its own.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np
from accuracy import built, people

import myoedge
from myoedge.edge.targets.memory import peak_rss_mb
from myoedge.evaluation.metrics import WINDOW_S, Timeline

ROUNDS = 5


def peer(environment, job, file):
    if not (environment / "bin" / "python").exists():
        venv.create(environment, with_pip=True)
        subprocess.run([environment / "bin" / "pip", "install", "--quiet", "libemg==2.0.3"], check=True)
    command = [environment / "bin" / "python", Path(__file__).with_name("libemg_peer.py"), job, file]
    began = time.time()
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])
    return result | {"start_s": result.get("first_at", began) - began}


def save_windows(file, path):
    """The protocol's whole windows, as LibEMG wants them: windows, channels, samples."""
    recording = myoedge.read(file)
    width, step = round(WINDOW_S * recording.rate_hz), round(0.05 * recording.rate_hz)
    truth = Timeline(recording).at(np.arange(width, recording.samples + 1, step))
    truth = truth[truth.whole]
    windows = np.lib.stride_tricks.sliding_window_view(recording.emg.astype(float), width, axis=0)
    windows, test = windows[truth.ends - width], np.isin(truth.repetitions, recording.test_repetitions)
    np.savez(
        path,
        train=windows[~test],
        train_targets=truth.labels[~test],
        test=windows[test],
        test_targets=truth.labels[test],
    )


def start_and_memory(bundle, file):
    """Of `myoedge run`: seconds until its first decision, and the most MB resident by its thousandth."""
    command = [
        sys.executable,
        "-m",
        "myoedge",
        "run",
        bundle,
        "--source",
        f"file:{file}",
        "--fast",
        "--jsonl",
    ]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.readline()
        start_s = time.perf_counter() - began
        for _ in range(1000):
            process.stdout.readline()
        peak_mb = peak_rss_mb(process.pid)
        process.stdout.read()
    return start_s, peak_mb


def beside_libemg(environment, scratch):
    print("| Data | Controller | A decision, µs | Times as fast | First decision, s | Resident MB |")
    print("|---|---|---|---|---|---|")
    for data_set in ("DB1", "DB5"):
        person = people(data_set)[0]
        save_windows(person[1], scratch)
        peer(environment, "train", scratch)
        bundles = {build: built(build, person) for build in ("myonet", "lda", "msacnn-rm")}
        runs = {name: [] for name in ("LibEMG", *bundles)}
        # They take turns, and each keeps its best round. A shared machine is slow for seconds at a time.
        for _ in range(ROUNDS):
            theirs = peer(environment, "decide", scratch)
            runs["LibEMG"].append((theirs["decision_us"], theirs["start_s"], theirs["rss_mb"]))
            for build, bundle in bundles.items():
                us = myoedge.bench(bundle, decisions=50_000)["decision_us"]["p50"]
                runs[build].append((us, *start_and_memory(bundle, person[1])))
        best = {name: np.min(rounds, axis=0) for name, rounds in runs.items()}
        for name, (us, start_s, rss_mb) in best.items():
            ratio = best["LibEMG"][0] / us
            print(
                f"| {person[0]} | {name} | {us:.1f} | {ratio:.0f} | {start_s:.2f} | {rss_mb:.0f} |",
                flush=True,
            )


def libemgs_accuracy(environment, scratch):
    print("| Data | LibEMG's balanced accuracy |\n|---|---|")
    for data_set in ("DB1", "DB5"):
        scores = []
        for _, file, _ in people(data_set):
            save_windows(file, scratch)
            scores.append(peer(environment, "accuracy", scratch)["balanced_accuracy"])
        print(f"| {data_set} (n={len(scores)}) | {np.mean(scores):.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="of speed, accuracy (default: all)")
    parser.add_argument("--libemg", type=Path, default=Path(".venv-libemg"), help="its virtual environment")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "windows.npz")
        tables = {
            "speed": lambda: beside_libemg(args.libemg, scratch),
            "accuracy": lambda: libemgs_accuracy(args.libemg, scratch),
        }
        for name in args.tables or tables:
            tables[name]()
            print()


if __name__ == "__main__":
    main()
