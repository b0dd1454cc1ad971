"""Five fingers from Ninapro's glove: myonet and ridge, beside LibEMG's regressor, and on a Cortex-M4."""

import argparse
import runpy
import tempfile
from pathlib import Path

import numpy as np
from decision import peer
from kept import kept_bundle
from visits import DATA

import myoedge
from myoedge.evaluation.metrics import WINDOW_S

SCORER = DATA.parent / "wear.py"
COLUMNS = {"r2": 3, "correlation": 3, "nrmse": 1, "lag_ms": 0, "jitter": 1}


def built(file, recording, model):
    name = f"{file.parent.name}-{file.stem}-fingers-{model}"
    options = myoedge.BuildOptions(model=model, targets="fingers")
    return myoedge.load(kept_bundle(name, lambda: myoedge.build(recording, None, options)))


def scorers_r2(bundle, file, recording):
    wear = runpy.run_path(str(SCORER))
    made = myoedge.Controller(bundle).push(recording.emg)
    lines = [{"sample": each.sample, "targets": each.targets} for each in made]
    return wear["r2"](
        lines, wear["fingers"](file), np.isin(recording.repetitions, recording.test_repetitions)
    )


def peers_r2(recordings, environment):
    """On the same split and the same decisions, with the 200 ms windows that are usual there."""
    with tempfile.TemporaryDirectory() as folder:
        for number, recording in enumerate(recordings):
            width, step = round(WINDOW_S * recording.rate_hz), round(0.05 * recording.rate_hz)
            ends = np.arange(width, recording.samples + 1, step)
            windows = np.lib.stride_tricks.sliding_window_view(recording.emg, width, axis=0)[ends - width]
            test, targets = (
                np.isin(recording.repetitions[ends - 1], recording.test_repetitions),
                recording.targets[ends - 1],
            )
            arrays = {"train": windows[~test], "train_targets": targets[~test]}
            np.savez(f"{folder}/{number}.npz", **arrays, test=windows[test], test_targets=targets[test])
        return peer(environment, "regress", folder)["r2"]


def cell(values, digits):
    return f"{np.mean(values):.{digits}f} ± {np.std(values, ddof=1):.{digits}f}"


def main(environment):
    print("| Set | Model | R², float | R², int8 | Correlation | Error (%) | Lag (ms) | Jitter (%) |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    gaps, drops, bundles = [], [], {}
    for name in ("db1", "db5"):
        files = sorted((DATA / f"ninapro-{name}").glob("*.mat"))
        recordings = [myoedge.read(file, myoedge.ReadOptions(targets="fingers")) for file in files]
        for model in ("myonet", "ridge"):
            results = []
            for file, recording in zip(files, recordings, strict=True):
                bundle = bundles[file.stem, model] = built(file, recording, model)
                results.append(bundle.manifest.figures)
                drops.append(abs(results[-1]["drop_points"]) / 100)
                if SCORER.exists() and model == "myonet":
                    gaps.append(abs(scorers_r2(bundle, file, recording) - results[-1]["int8"]["r2"]))
            cells = [cell([each["float"]["r2"] for each in results], 3)]
            cells += [
                cell([each["int8"][key] for each in results], digits) for key, digits in COLUMNS.items()
            ]
            print(f"| {name.upper()} | `{model}` | {' | '.join(cells)} |", flush=True)
        for model, values in peers_r2(recordings, environment).items():
            print(f"| {name.upper()} | LibEMG, {model} | {cell(values, 3)} | | | | | |", flush=True)
    print(f"\nThe most by which int8's R² differs from float's: {max(drops):.4f}.")
    if gaps:
        print(f"The most by which it differs from wear.py's: {max(gaps):.5f}.")
    on_m4(bundles["S1_A1_E1", "myonet"])


def on_m4(bundle):
    target = myoedge.verify(bundle, DATA / "ninapro-db1" / "S1_A1_E1.mat", on="qemu:mps2-an386")["target"]
    cost = myoedge.bench(bundle, on="qemu:mps2-an386")
    print(
        f"DB1's subject 1 on the emulated M4: {cost['instructions']:,} instructions a decision, "
        f"{cost['flash_bytes']:,} bytes of flash and {cost['ram_bytes']:,} of RAM; "
        f"{target['mismatches']} of {target['compared']:,} decisions differ from the reference."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--libemg", type=Path, default=Path(".venv-libemg"), help="its virtual environment")
    main(parser.parse_args().libemg)
