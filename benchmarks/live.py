"""`myoedge run` as a process of its own: start-up, latency, CPU and memory. Linux only.

    python benchmarks/live.py [X.myo]

The bundle is for the simulated subject (8 channels at 1 kHz), and by default an lda. Devices are emulated.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue

import numpy as np
from scipy.io import savemat

import myoedge
from myoedge.firmware_bridge.emulators.registry import make_emulator
from myoedge.firmware_bridge.hands.ability.emulator import AbilityEmulator

LIVE_S, STARTS, DECISIONS = 6, 5, 400


@contextmanager
def running(bundle, *arguments, environment=None):
    command = [sys.executable, "-m", "myoedge", "run", bundle, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        variables = os.environ | {"MYOEDGE_CONTROL": folder} | (environment or {})
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=variables
        ) as process:
            try:
                yield process
            finally:
                process.terminate()


def resident_mb(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def cpu_s(process):
    return (
        sum(
            int(task.read_text().split()[0]) for task in Path(f"/proc/{process.pid}").glob("task/*/schedstat")
        )
        / 1e9
    )


def start_up(bundle, source):
    times = []
    for _ in range(STARTS):
        began = time.monotonic()
        with running(bundle, "--source", source, "--fast", "--jsonl") as process:
            process.stdout.readline()
            times.append(time.monotonic() - began)
            memory = resident_mb(process)
    return f"{np.median(times):.2f} s, {memory:.0f} MB resident"


def live_load(bundle, recording, kind):
    with make_emulator(kind, recording, loop=True) as device, AbilityEmulator() as hand:
        arguments = "--source", device.source, "--hand", f"ability:{hand.path}", "--seconds", LIVE_S + 1
        with running(bundle, "--jsonl", *arguments, environment=device.environment) as process:
            process.stdout.readline()
            began, used = time.monotonic(), cpu_s(process)
            time.sleep(LIVE_S)
            share = (cpu_s(process) - used) / (time.monotonic() - began)
            trouble = [
                line for line in process.communicate()[1].decode().splitlines() if "built on" not in line
            ]
    return f"{share:.1%} of a core; {' '.join(trouble) or 'no sample lost'}"


class Heard(AbilityEmulator):
    """Notes when commands come."""

    def __init__(self):
        super().__init__()
        self._times = SimpleQueue()

    def receive(self, data):
        self._times.put(time.monotonic())
        super().receive(data)

    def forget(self):
        while not self._times.empty():
            self._times.get()

    def next_command(self):
        return self._times.get(timeout=5)


def echo_ms(cat):
    """A byte to an idle process and back, which is what this machine takes to wake anything."""
    time.sleep(0.002)
    sent = time.monotonic()
    cat.stdin.write(b"x")
    cat.stdout.read(1)
    return 1000 * (time.monotonic() - sent)


def latency(bundle, recording):
    """From writing a step's last sample to the first command that the hand hears after it.

    Each step goes in two parts, and the last sample alone just after one of the hand's periodic commands, so
    that the next command to come can only be the one that the decision caused.
    """
    front_end, delays, echoes = myoedge.load(bundle).front_end, [], []
    with (
        make_emulator("lines", recording, paced=False, loop=True) as device,
        Heard() as hand,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as cat,
    ):
        arguments = "--source", device.source, "--hand", f"ability:{hand.path}", "--fast"
        with running(bundle, "--jsonl", *arguments) as process:
            device.streaming.wait(60)
            time.sleep(0.3)
            device.step(front_end.window)
            process.stdout.readline()
            for _ in range(DECISIONS):
                device.step(front_end.layout.step - 1)
                hand.forget()
                hand.next_command()
                time.sleep(0.002)
                hand.forget()
                sent = time.monotonic()
                device.step(1)
                delays.append(1000 * (hand.next_command() - sent))
                process.stdout.readline()
                echoes.append(echo_ms(cat))
    ours, floor = (
        "{:.2f} ms median, {:.2f} ms at the 99th percentile".format(*np.percentile(times, [50, 99]))
        for times in (delays, echoes)
    )
    return f"{ours}; an echo through `cat`, {floor}"


def growth(bundle, mat, hours, *arguments):
    began, memory = time.monotonic(), []
    with running(bundle, "--source", f"file:{mat},loop=yes", "--fast", *arguments) as process:
        for mark in (min(0.1, hours / 2), hours):
            while time_of(process.stdout.readlines(1 << 12)[-1]) < 3600 * mark:
                pass
            memory.append(resident_mb(process))
    return f"{memory[1] - memory[0]:+.2f} MB, in {time.monotonic() - began:.0f} s"


def time_of(line):
    return json.loads(line)["time_s"] if line.startswith(b"{") else float(line.split()[0])


def main():
    recording = myoedge.simulate()
    with tempfile.TemporaryDirectory() as folder:
        bundle = sys.argv[1] if sys.argv[1:] else f"{folder}/sim.myo"
        if not sys.argv[1:]:
            myoedge.build(recording, bundle, myoedge.BuildOptions(model="lda"))
        # An installed package has its bytecode. A checkout may not.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = f"{folder}/bytecode"
        mat = f"{folder}/S1_E1_A1.mat"
        savemat(mat, {"emg": recording.emg, "frequency": 1000})
        measures = {
            "Process start to the first decision, `sim`": lambda: start_up(bundle, "sim"),
            "The same from a `.mat`": lambda: start_up(bundle, f"file:{mat}"),
            "Last sample's arrival to the hand's command": lambda: latency(bundle, recording),
            "8 channels at 1 kHz and a hand, `mcp3208`": lambda: live_load(bundle, recording, "mcp3208"),
            "The same, `lines`": lambda: live_load(bundle, recording, "lines"),
        }
        print("| | Measured |\n|---|---|")
        for name, measure in measures.items():
            print(f"| {name} | {measure()} |", flush=True)
        with ThreadPoolExecutor() as pool:  # Memory does not depend on load, so these two share the time.
            day = pool.submit(growth, bundle, mat, 24)
            driven = pool.submit(growth, bundle, mat, 2, "--hand", "sim", "--jsonl")
            print(f"| Memory growth over 24 hours of signal | {day.result()} |")
            print(f"| Over 2 hours, with a hand and JSON | {driven.result()} |")


if __name__ == "__main__":
    main()
