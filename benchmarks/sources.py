"""What it costs to read 8 channels at 1 kHz from emulated devices, beside the loop that people usually write.

Each reader is a process of its own. The SPI chips are emulated inside it, so their cost counts against it.
The last column is the interpreter's thread alone.
"""

import json
import os
import subprocess
import sys
import time

import numpy as np

from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.sources.registry import open_source
from myoedge.recordings.datasets.simulate import simulate

SECONDS, RATE_HZ, STEP = 8, 1000, 50
CASES = [
    ("mcp3008", "myoedge"),
    ("mcp3008", "xfer2 loop"),
    ("ads1299", "myoedge"),
    ("chords", "myoedge"),
    ("lines", "myoedge"),
    ("lines", "readline loop"),
]


def driver(text, _):
    with open_source(text) as source:
        source.read(1)
        lost, first = source.lost, source.samples
        yield
        while source.samples - first < SECONDS * RATE_HZ:
            source.read(0.02, STEP - source.samples % STEP)  # As the control loop asks.
        yield {"lost": source.lost - lost, "jitter_us": source.jitter_us}


def xfer2_loop(_, path):
    import spidev

    spi = spidev.SpiDev()
    spi.open_path(path)
    spi.max_speed_hz = 1_000_000
    yield
    began, late = time.monotonic(), []
    for tick in range(SECONDS * RATE_HZ):
        time.sleep(max(0, began + tick / RATE_HZ - time.monotonic()))
        late.append(time.monotonic() - began - tick / RATE_HZ)
        replies = [spi.xfer2([1, 0x80 | channel << 4, 0]) for channel in range(8)]
        np.array([(reply[1] & 3) << 8 | reply[2] for reply in replies])
    yield {"lost": None, "jitter_us": 1e6 * float(np.std(late))}


def readline_loop(_, path):
    import serial

    with serial.Serial(path, 115_200) as port:
        for _ in range(5):
            port.readline()
        yield
        for _ in range(SECONDS * RATE_HZ):
            np.array(port.readline().split(b","), float)
        yield {"lost": None, "jitter_us": None}


def measure(reader, text, path):
    steps = {"myoedge": driver, "xfer2 loop": xfer2_loop, "readline loop": readline_loop}[reader](text, path)
    next(steps)
    cpu, thread, wall = time.process_time(), time.thread_time(), time.monotonic()
    result = next(steps)
    percent = 100 / (time.monotonic() - wall)
    used = {"cpu": percent * (time.process_time() - cpu), "python": percent * (time.thread_time() - thread)}
    print(json.dumps(result | used))
    steps.close()


def main():
    recording = simulate(repetitions=1)
    print(
        "| Source | Reader | Samples lost | Jitter, µs | % of a core | Of that, in Python |\n"
        + "|---" * 6
        + "|"
    )
    for kind, reader in CASES:
        with make_emulator(kind, recording, loop=True) as device:
            command = [sys.executable, __file__, reader, device.source, device.where]
            result = json.loads(subprocess.check_output(command, env=os.environ | device.environment))
        lost, jitter = ("-" if result[key] is None else f"{result[key]:.0f}" for key in ("lost", "jitter_us"))
        print(f"| `{kind}` | {reader} | {lost} | {jitter} | {result['cpu']:.1f} | {result['python']:.1f} |")


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
