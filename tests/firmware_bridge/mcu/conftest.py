"""TFLite Micro as the oracle, compiled networks here and on QEMU, and the firmware on a scripted board."""

import shutil
import struct
import subprocess
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import myoedge
import support
from myoedge.core.tflite.check import read_model
from myoedge.firmware_bridge.codegen.compiler.network import KERNELS, compile_network
from myoedge.firmware_bridge.codegen.export.hand import add_hand
from myoedge.firmware_bridge.codegen.export.job import Job
from myoedge.firmware_bridge.codegen.export.reference import reference_answers
from myoedge.firmware_bridge.firmware.boards import BOARDS
from myoedge.firmware_bridge.firmware.image import firmware_files
from myoedge.firmware_bridge.firmware.settings import AdcScale
from myoedge.firmware_bridge.link.frames import Parser

WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Werror"]
ARM = ["arm-none-eabi-gcc", "-O2", "-nostartfiles", "-Wl,-e,start,--section-start=.vectors=0,-Ttext=0x100"]
# The compiler's command, and the machine that runs the result.
VARIANTS = {
    "host": (["gcc", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"], None),
    "m0": ([*ARM, "-mcpu=cortex-m0", "-Wl,-Tdata=0x20000000"], "mps2-an386"),
    "m4": ([*ARM, "-mcpu=cortex-m4", "-Wl,-Tdata=0x20000000"], "mps2-an386"),
    "m55": ([*ARM, "-mcpu=cortex-m55", "-mfloat-abi=hard", "-Wl,-Tdata=0x20000000"], "mps3-an547"),
}


@cache
def compiled(model, prefix):
    return compile_network(model, prefix), read_model(model).output.size


@pytest.fixture(scope="session")
def tool():
    """Runs a program that must succeed, and returns its output."""

    def tool(*command, cwd=None):
        if not shutil.which(command[0]):
            support.missing(f"{command[0]} is not installed")
        done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return tool


@pytest.fixture(scope="session")
def micro():
    try:
        from tflite_micro.python.tflite_micro import runtime
    except ImportError:
        support.missing("the tflite-micro wheel is not installed")

    def micro(model, inputs):
        interpreter = runtime.Interpreter.from_bytes(model, arena_size=1 << 20)
        shape, outputs = interpreter.get_input_details(0)["shape"], []
        for vector in inputs:
            interpreter.set_input(vector.reshape(shape), 0)
            interpreter.invoke()
            outputs.append(interpreter.get_output(0).ravel().copy())
        return np.array(outputs)

    return micro


@pytest.fixture(params=VARIANTS)
def variant(request):
    return request.param


@pytest.fixture
def run_harness(tool, tmp_path):
    """Builds harness.c around a networks.h, runs it on the inputs, and gives the bytes that it wrote."""

    def run_harness(variant, networks, inputs, *flags):
        (tmp_path / "networks.h").write_text(networks)
        (tmp_path / "inputs.bin").write_bytes(inputs)
        (compiler, machine), harness = VARIANTS[variant], Path(__file__).with_name("harness.c")
        tool(*compiler, *WARNINGS, "-I.", *flags, harness, "-o", "run", cwd=tmp_path)
        emulator = ["qemu-system-arm", "-M", machine, "-nodefaults", "-display", "none", "-semihosting"]
        tool(*([*emulator, "-kernel"] if machine else []), tmp_path / "run", cwd=tmp_path)
        return np.fromfile(tmp_path / "outputs.bin", np.int8)

    return run_harness


@pytest.fixture
def run_networks(run_harness, tmp_path):
    """Takes (model, inputs) pairs, builds them into one program, and gives each one's outputs."""

    def run_networks(variant, pairs):
        (tmp_path / "myo").mkdir()
        for header in [*KERNELS.glob("*.h"), support.ROOT / "core/c/myo_common.h"]:
            shutil.copy(header, tmp_path / "myo")
        sources, table, sizes = [], [], []
        for index, (model, inputs) in enumerate(pairs):
            network, outputs = compiled(model, f"n{index}")
            sources.append(network.source.replace("layer", f"n{index}_layer"))
            places = f"{network.arena}, {network.input_at}, {network.output_at}"
            table.append(f"{{n{index}_network, {places}, {inputs[0].size}, {outputs}, {len(inputs)}}},")
            sizes.append(len(inputs) * outputs)
        fields = "int (*run)(int8_t *); int32_t arena, input_at, output_at, inputs, outputs, vectors;"
        sources.append(f"static const struct {{ {fields} }} networks[] = {{{''.join(table)}}};\n")
        vectors = b"".join(inputs.tobytes() for _, inputs in pairs)
        outputs = np.split(run_harness(variant, "\n".join(sources), vectors), np.cumsum(sizes)[:-1])
        return [each.reshape(len(inputs), -1) for each, (_, inputs) in zip(outputs, pairs, strict=True)]

    return run_networks


@pytest.fixture(scope="session")
def wearer(sim_bundle, sim_recording):
    """The simulated person as 16-bit codes. The hand is closing at sample `closing`, and for 0.5 s more."""
    bundle = myoedge.load(sim_bundle)
    job = Job(bundle)
    add_hand(job, None)
    counts = bundle.signal.counts(sim_recording, slice(0, 40_000))
    gain = 1 << max(0, int(np.abs(counts).max()).bit_length() - 15)
    answers = reference_answers(bundle, counts // gain * gain)
    grips = [label for label, meaning in job.hand.meanings.items() if meaning in job.hand.grip_names]
    gripping = np.convolve(np.isin(answers.field("gesture"), grips), np.ones(16), "valid") == 16
    closing = int(answers.ends[np.flatnonzero(gripping)[0] + 5])
    scale = AdcScale(gain / bundle.signal.counts_per_unit, 32768)
    codes = counts // gain + 32768
    return SimpleNamespace(
        job=job,
        bundle=bundle,
        scale=scale,
        codes=codes,
        counts=counts // gain * gain,
        closing=closing,
        gain=gain,
    )


@pytest.fixture(scope="session")
def build(wearer, tool, tmp_path_factory):
    def build(flags, change=str, job=wearer.job):
        folder = tmp_path_factory.mktemp("firmware")
        (folder / "myo").mkdir()
        for name, text in firmware_files(BOARDS["mps2-an386"], job, wearer.scale, "portable").items():
            (folder / name).write_text(change(text))
        board = Path(__file__).with_name("stand_ins") / "board.c"
        tool("gcc", "-Wall", "-Wextra", "-Werror", *flags, "-I.", board, *folder.glob("*.c"), cwd=folder)

        def run(*events):
            """What the firmware did between the marks: the frames that it sent, and the servos' pulses."""
            script = b"".join(struct.pack("<cH", kind.encode(), len(data)) + data for kind, data in events)
            done = subprocess.run([folder / "a.out"], input=script, capture_output=True, timeout=300)
            assert done.returncode == 0, done.stderr.decode()
            acts = np.frombuffer(done.stdout, [("what", "u1"), ("value", "<u2")])
            parts = []
            for part in np.split(acts, np.flatnonzero(acts["what"] == ord("M"))):
                parser, sent = Parser(), part["value"][part["what"] == ord("U")].astype("u1").tobytes()
                pulses, lit = part[part["what"] < 16], part["value"][part["what"] == ord("L")]
                parts.append(SimpleNamespace(frames=parser.feed(sent), sent=sent, pulses=pulses, lit=lit))
                assert not parser.spoiled
            return parts

        return run

    return build


@pytest.fixture(scope="session")
def run(build):
    return build(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"])
