"""`flash` for a board. A script on the PATH stands in for each programmer."""

import os
import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest

import myoedge
from myoedge.core.bundle.golden import Golden
from myoedge.core.errors import DeviceError, InputError
from myoedge.core.tflite.writer import Writer
from myoedge.edge.flash import flash
from myoedge.firmware_bridge.firmware.boards import BOARDS
from myoedge.firmware_bridge.firmware.stack import deepest


@pytest.fixture
def programs(tool, tmp_path, monkeypatch):
    """A PATH with the cross compiler on it, and no programmer that could reach a real board."""
    tool("arm-none-eabi-gcc", "--version")
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in ("gcc", "objdump", "objcopy", "size"):
        (folder / f"arm-none-eabi-{name}").symlink_to(shutil.which(f"arm-none-eabi-{name}"))
    monkeypatch.setenv("PATH", str(folder))

    def install(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return install


@pytest.mark.slow
def test_the_image_goes_to_the_programmer(sim_bundle, programs, cli, tmp_path):
    programs("st-flash", f'echo "$@" > {tmp_path}/said; /bin/cp "$3" {tmp_path}/got')
    result = cli("flash", sim_bundle, "stm32f4", "--json").json()
    assert (tmp_path / "said").read_text() == "--reset write image.bin 0x08000000\n"
    image = (tmp_path / "got").read_bytes()
    stack, start = struct.unpack_from("<II", image)
    assert (stack >> 16, start >> 24, start & 1) == (0x2000, 8, 1)
    assert (result["programmer"], result["flash_bytes"], result["controls"]) == ("st-flash", len(image), True)


@pytest.mark.slow
def test_a_missing_or_failing_programmer_is_explained(programs, cli, tmp_path):
    done = cli("flash", "microbit")
    assert (done.status, "pip install pyocd" in done.err) == (2, True)
    programs("pyocd", "echo 'No connected debug probes' >&2; exit 1")
    done = cli("flash", "microbit")
    assert (done.status, "pyocd failed: No connected debug probes" in done.err) == (1, True)
    assert cli("flash", "microbit", "-o", tmp_path / "image.hex").status == 0
    assert (tmp_path / "image.hex").read_text().startswith(":")


def test_a_missing_compiler_is_explained(sim_bundle, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = cli("flash", sim_bundle, "stm32f4")
    assert (done.status, "apt install gcc-arm-none-eabi" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["uno"], "the boards are mps2-an386"),
        (["stm32f4", "-o", "image.txt"], "end its name in .bin"),
        (["stm32f4", "--adc-scale", "nan"], "--adc-scale"),
        (["stm32f4", "--adc-scale", "-1"], "--adc-scale"),
        (["stm32f4", "--adc-zero", "inf"], "--adc-zero"),
        (["stm32f4", "--map", "wide.toml"], "channel 9"),
        (["microbit", "--map", "wide.toml"], "drives no servos"),
        (["sd:card", "--adc-zero", "5"], "is for a board"),
        (["stm32f4", "--led", "5"], "is for a Raspberry Pi"),
        ([], "name a target too"),
    ],
)
def test_bad_input_is_refused(sim_bundle, programs, cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wide.toml").write_text("[joints.index]\nchannel = 9\nopen = 1000\nclosed = 2000\n")
    done = cli("flash", sim_bundle, *arguments)
    assert (done.status, cause in done.err) == (2, True), done.err
    assert sorted(os.listdir(tmp_path)) == ["bin", "wide.toml"]


def test_a_new_board_is_a_line_even_if_qemu_lacks_it(programs, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(BOARDS, "mine", replace(BOARDS["stm32f4"], machine="", interrupts=100))
    assert cli("flash", "mine", "-o", tmp_path / "mine.bin").status == 0
    vectors = np.fromfile(tmp_path / "mine.bin", "<u4", 117)
    assert set(vectors[15:116]) == {vectors[15]} != {vectors[116]}
    refused = cli("flash", "qemu:mine")
    assert (refused.status, "QEMU has no mine" in refused.err) == (2, True)


def test_a_bundle_that_failed_its_gate_needs_force(sim_bundle, programs):
    bundle = myoedge.load(sim_bundle)
    with pytest.raises(InputError, match="--force"):
        flash(replace(bundle, manifest=replace(bundle.manifest, passed=False)), "stm32f4")


def perceptron(bundle, hidden):
    writer, random = Writer(), np.random.default_rng(0)
    sizes = (int(np.prod(bundle.front_end.shape)), hidden, hidden, len(bundle.decision.classes))
    results = [writer.result((1, 1, 1, size), (0.05, 0)) for size in sizes]
    for layer in range(3):
        kernel = random.integers(-127, 128, (sizes[layer + 1], 1, 1, sizes[layer]), np.int8)
        scales = np.full(len(kernel), 1e-3, np.float32)
        constants = [
            writer.constant(kernel, scales),
            writer.constant(np.zeros(len(kernel), np.int32), scales / 20),
        ]
        options = {"padding": 1, "stride_h": 1, "stride_w": 1}
        writer.operator("CONV_2D", [results[layer], *constants], results[layer + 1], options)
    model = writer.finish(results[0], results[-1])
    return replace(
        bundle, model_int8=model, golden=Golden.make(bundle.front_end, model, bundle.golden.counts)
    )


@pytest.mark.slow
def test_a_model_too_large_is_refused_with_a_size_that_fits(sim_bundle, programs, monkeypatch):
    bundle = myoedge.load(sim_bundle)
    monkeypatch.setitem(BOARDS, "small", replace(BOARDS["stm32f4"], flash_bytes=40_000))
    with pytest.raises(InputError, match=r"kB of flash, and small has 40\.0 kB") as refusal:
        flash(perceptron(bundle, 160), "small", dry_run=True)
    most = 1000 * int(re.search(r"--max-kb (\d+)", str(refusal.value))[1])
    smaller = next(b for n in range(160, 0, -4) if len((b := perceptron(bundle, n)).model_int8) <= most)
    assert 34_000 < flash(smaller, "small", dry_run=True)["flash_bytes"] <= 40_000


@pytest.mark.slow
def test_a_front_end_too_large_for_the_ram_is_not_blamed_on_the_model(sim_bundle, programs, monkeypatch):
    monkeypatch.setitem(BOARDS, "small", replace(BOARDS["stm32f4"], ram_bytes=4000))
    with pytest.raises(InputError, match=r"kB of RAM, .* fewer --channels"):
        flash(sim_bundle, "small", dry_run=True)


LISTING = """
00000000 <start>:
   0:\tpush\t{r4, r5, lr}
   2:\tsub\tsp, #16
   4:\tbl\t20 <shallow>
   8:\tbne.n\t4 <start+0x4>
   a:\tb.w\t30 <deep>

00000020 <shallow>:
  20:\tstr.w\tlr, [sp, #-4]!

00000030 <deep>:
  30:\tstmdb\tsp!, {r4, r5, r6, r7, r8, r9, sl, fp, lr}
  34:\tvpush\t{d8-d11}
  38:\tsubw\tsp, sp, #1000\t@ 0x3e8
"""


def test_the_stack_is_the_deepest_chain_and_one_with_no_bound_is_refused():
    assert deepest(LISTING, "start", "shallow") == (12 + 16) + (36 + 32 + 1000) + 4
    for line in ("blx\tr3", "bl\t0 <start>", "sub\tsp, sp, r3"):
        with pytest.raises(DeviceError, match="cannot bound the stack"):
            deepest(f"{LISTING}  3c:\t{line}\n", "start")


@pytest.mark.slow
def test_start_up_leaves_the_word_that_keeps_a_stop_alone(sim_bundle, tool, tmp_path):
    flash(sim_bundle, "stm32f4", output=tmp_path / "image.elf")
    symbols = re.findall(r"(\w+) \w (\w+)", tool("arm-none-eabi-nm", tmp_path / "image.elf"))
    at = {name: int(address, 16) for address, name in symbols}
    assert at["stack_end"] <= at["kept"] < at["data_start"] <= at["bss_end"]
