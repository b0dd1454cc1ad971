"""Instructions, flash and RAM on QEMU's Cortex-M boards: the tuned kernels beside portable C.

usage: MYOEDGE_DATA=FOLDER python benchmarks/mcu.py [papers | X.myo ...]

With no arguments it uses the bundles of accuracy.py, and ends with the four papers on the M4. `papers` gives
that table alone. The counts are exact, so a busy machine does no harm.
"""

import os
import sys
from functools import partial
from pathlib import Path

from accuracy import built, people
from kept import kept_bundle

import myoedge
from myoedge.firmware_bridge.codegen.export.tflm_arena import measured_arena

TARGETS = {
    "M4, SMLAD": "mps2-an386",
    "M4, portable": "mps2-an386,kernels=portable",
    "M55, Helium": "mps3-an547",
    "M55, portable": "mps3-an547,kernels=portable",
    "M0": "microbit",
}
COLUMNS = {
    "Instructions a decision": "instructions",
    "In the network": "network_instructions",
    "Per MAC": "instructions_per_mac",
    "Flash": "flash_bytes",
    "RAM": "ram_bytes",
    "Of it stack": "stack_bytes",
}
PAPERS = {
    "msacnn-rm": ("ninapro-db1/S1_A1_E1.mat", None),
    "sigimg-gadf-mtf": ("ninapro-db1/S1_A1_E1.mat", None),
    "cwt-dcnn-sam": ("myo-readings/12345-1", myoedge.ReadOptions(rate_hz=200, label_column=9)),
    "resnet-eca": ("ninapro-db5/S1_E1_A1.mat", None),
}


def table(path):
    bundle, rows = myoedge.load(path), []
    for name, board in TARGETS.items():
        try:
            figures = myoedge.bench(bundle, on=f"qemu:{board}")
        except myoedge.InputError as error:
            rows.append([name, str(error)])
            continue
        rows.append([name, *(f"{figures[key]:,}" for key in COLUMNS.values())])
    arena = measured_arena(bundle.model_int8)
    print(
        f"\n{bundle.manifest.model}, {bundle.signal.channels} channels at {bundle.signal.rate_hz:g} Hz: ",
        end="",
    )
    print(
        f"{len(bundle.model_int8):,} bytes as .tflite"
        + (f"; TFLite Micro's arena is {arena:,}" if arena else "")
    )
    for row in [[], ["Processor", *COLUMNS], ["---", *["---:"] * len(COLUMNS)], *rows]:
        print(f"| {' | '.join(row)} |" if row else "", flush=True)


def raw_emg():
    """The default controller of the simulated subject: 8 channels at 1 kHz, through three biquads."""
    return myoedge.build(myoedge.simulate(), options=myoedge.BuildOptions(notch=50))


def papers():
    """Each slim model on the data of papers.py. It is hardly trained, since that changes no size or count."""
    on, keys = "emulated:mps2-an386", ("instructions", "network_instructions", "flash_bytes", "ram_bytes")
    print("\n| Model | Signal | Instructions | In the network | Flash | RAM | Decisions that differ |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for model, (name, reading) in PAPERS.items():
        data = Path(os.environ["MYOEDGE_DATA"]) / name
        options = myoedge.BuildOptions(model=model, epochs=0.1, distill="off", qat="off")
        build = partial(myoedge.build, data, None, options, read_options=reading)
        bundle = myoedge.load(kept_bundle(f"brief-{model}", build))
        figures, signal = myoedge.bench(bundle, on=on), bundle.signal
        reps = bundle.manifest.split.test_repetitions[:1]
        target = myoedge.verify(bundle, data, on=on, reps=reps, read_options=reading)["target"]
        row = [model, f"{signal.width} at {signal.rate_hz:g} Hz", *(f"{figures[key]:,}" for key in keys)]
        print(f"| {' | '.join(row)} | {target['mismatches']} of {target['compared']:,} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["papers"]:
        sys.exit(papers())
    for path in sys.argv[1:] or [built(model, people("DB1 1")[0]) for model in ("myonet", "msacnn-rm")]:
        table(path)
    if not sys.argv[1:]:
        table(raw_emg())
        papers()
