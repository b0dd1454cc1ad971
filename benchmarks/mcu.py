"""Instructions, flash and RAM on QEMU's Cortex-M boards: the tuned kernels beside portable C.

usage: MYOEDGE_DATA=FOLDER python benchmarks/mcu.py [X.myo ...]

With no arguments it uses the bundles of accuracy.py. The counts are exact, so a busy machine does no harm.
"""

import sys

from accuracy import built, people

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


if __name__ == "__main__":
    for path in sys.argv[1:] or [built(model, people("DB1 1")[0]) for model in ("myonet", "msacnn-rm")]:
        table(path)
    if not sys.argv[1:]:
        table(raw_emg())
