"""Each format of `export`, built and run as its user would."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import myoedge
import support
from myoedge.core.control.controller import STATES
from myoedge.core.control.decision import UNIT
from myoedge.core.control.grip import Gripper
from myoedge.core.tflite.check import read_model
from myoedge.core.tflite.classifier import Classifier
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.codegen.export.hand import add_hand
from myoedge.firmware_bridge.codegen.export.job import Job
from myoedge.firmware_bridge.codegen.export.tflm_arena import estimated_arena

STAND_INS = Path(__file__).with_name("stand_ins")
STRICT = ["-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror"]
# The three commands do here what they do in Zephyr's cmake/modules/extensions.cmake.
ZEPHYR_APPLICATION = """cmake_minimum_required(VERSION 3.20)
project(application C)
add_library(zephyr_interface INTERFACE)
function(zephyr_include_directories folder)
  target_include_directories(zephyr_interface INTERFACE ${folder})
endfunction()
macro(zephyr_library_named name)
  set(ZEPHYR_CURRENT_LIBRARY ${name})
  add_library(${name} STATIC "")
  target_link_libraries(${name} PUBLIC zephyr_interface)
endmacro()
function(zephyr_library_sources)
  target_sources(${ZEPHYR_CURRENT_LIBRARY} PRIVATE ${ARGN})
endfunction()
add_subdirectory(${MODULE}/zephyr module)
add_executable(app selftest.c)
target_link_libraries(app myoedge)
"""
SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="module")
def exported(sim_bundle, tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    export(sim_bundle, folder)
    return folder


def status_of(program):
    return subprocess.run([program], capture_output=True).returncode


@pytest.mark.slow
@pytest.mark.parametrize(
    "compiler",
    [["cc"], ["gcc", "-std=c99", *STRICT, *SANITIZED], ["g++", "-x", "c++", "-O2", *STRICT]],
    ids=str,
)
def test_the_selftest_builds_and_passes(exported, tool, tmp_path, compiler):
    tool(*compiler, *exported.glob("*.c"), "-o", tmp_path / "selftest")
    assert tool(tmp_path / "selftest").startswith("passed")


@pytest.mark.parametrize(
    ("file", "before", "after"),
    [
        ("myoedge_network.c", r"/\* zero \*/ ", "/* zero */ 1 + "),
        ("myoedge.c", r"/\* shift \*/ ", "/* shift */ 1 + "),
    ],
)
def test_the_selftest_fails_if_the_network_or_the_front_end_is_off(
    sim_bundle, tool, tmp_path, file, before, after
):
    export(sim_bundle, tmp_path)
    (tmp_path / file).write_text(re.sub(before, after, (tmp_path / file).read_text(), count=1))
    tool("cc", *tmp_path.glob("*.c"), "-o", tmp_path / "selftest")
    assert status_of(tmp_path / "selftest") == 1


@pytest.mark.slow
def test_cmake_builds_and_runs_the_selftest(exported, tool, tmp_path):
    tool("cmake", "-S", exported, "-B", tmp_path)
    tool("cmake", "--build", tmp_path)
    assert "100% tests passed" in tool("ctest", cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("cpu", ["m0 -Os", "m4 -O0", "m7 -Os -x c++", "m33 -O1", "m55 -O0 -mfloat-abi=hard"])
def test_it_needs_no_heap_float_library_or_global_state_on_cortex_m(exported, tool, tmp_path, cpu):
    sources = [exported / "myoedge.c", exported / "myoedge_network.c"]
    tool("arm-none-eabi-gcc", *f"-mcpu=cortex-{cpu}".split(), *STRICT, "-c", *sources, cwd=tmp_path)
    symbols = re.findall(r" (\w) (\S+)", tool("arm-none-eabi-nm", *tmp_path.glob("*.o")))
    allowed = r"mem(set|cpy)|myoedge_network|__aeabi_(u?idiv(mod)?|lmul|unwind_cpp_pr.)|__clzsi2"
    assert not [name for kind, name in symbols if kind == "U" and not re.fullmatch(allowed, name)]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.startswith("myoedge_") for kind, name in symbols if kind in "TR")
    if cpu[:2] != "m0":
        tuned = "vmlava.s8" if "m55" in cpu else "smlad"
        assert tuned in tool(
            "arm-none-eabi-objdump", "-d", "-marmv8.1-m.main", tmp_path / "myoedge_network.o"
        )


def test_the_shared_sources_are_those_of_core(exported):
    unused = ("direct", "regress", "transform", "denoise", "images", "picture", "wavelet")
    for source in (support.ROOT / "core/c").iterdir():
        if source.stem.removeprefix("myo_") in unused:
            assert not (exported / "myo" / source.name).exists()
        else:
            assert (exported / "myo" / source.name).read_text() == source.read_text()
    assert not (exported / "myo/myo_pool.h").exists()


DRIVER = """
#include <stdio.h>
#include "left/left.h"
#include "right/right.h"
static left_controller left;
static right_controller right;
int main(void) {
    myo_grip hand;
    int32_t chunk[7 * LEFT_CHANNELS], order;
    left_reset(&left), right_reset(&right), left_hand_reset(&hand);
    while (fread(&order, 4, 1, stdin) && fread(chunk, sizeof chunk, 1, stdin)) {
        if (order == 1 || order == 2) left_stop(&left, order == 1);
        for (int i = 0; order == 3 && i < 7; i++) left_tick(&left, 10);
        if (order == 3 && left.decision.state != MYO_STALLED) return 1;
        right_push(&right, chunk, 3);
        if (!left_push(&left, chunk, 7)) continue;
        left_tick(&left, 50);
        left_hand_move(&hand, &left.decision, 50);
        const left_decision d = left.decision;
        printf("%d %d %d %d\\n", d.gesture, d.speed, d.state, hand.position[0]);
    }
    return 0;
}
"""


@pytest.mark.slow
def test_two_exports_link_and_one_follows_python_through_stops_and_stalls(
    sim_bundle, sim_recording, tool, tmp_path
):
    bundle = myoedge.load(sim_bundle)
    for prefix in ("left", "right"):
        export(bundle, tmp_path / prefix, prefix=prefix)
    (tmp_path / "main.c").write_text(DRIVER)
    tool("cc", "main.c", *tmp_path.glob("*/left*.c"), *tmp_path.glob("*/right*.c"), "-o", "run", cwd=tmp_path)
    chunks = bundle.signal.counts(sim_recording, slice(0, 7 * 6000)).reshape(6000, -1)
    chunks[5000:5100, 2::8] = 0
    orders = np.zeros(len(chunks), np.int32)
    orders[[1000, 1500, 3000]] = 1, 2, 3
    done = subprocess.run(
        [tmp_path / "run"], input=np.c_[orders, chunks].tobytes(), capture_output=True, check=True
    )

    job = Job(bundle)
    add_hand(job, None)
    controller, gripper, expected = myoedge.Controller(bundle), Gripper(job.hand.grip), []
    for order, chunk in zip(orders, chunks, strict=True):
        if order:
            controller.interrupt() if order == 3 else controller.hold("stopped" if order == 1 else "ok")
        for decision in controller.push_counts(chunk.reshape(7, -1)):
            gripper.intend(decision)
            position = gripper.step(50).position[0]
            expected.append(
                (decision.gesture, decision.speed * UNIT, STATES.index(decision.state), position * UNIT)
            )
    np.testing.assert_array_equal(np.array(done.stdout.split(), int).reshape(-1, 4), expected)
    assert {STATES[row[2]] for row in expected} == {"ok", "waiting", "stopped", "bad_signal"}
    assert max(row[3] for row in expected) > UNIT / 2


def test_a_users_text_stays_text(sim_bundle, tool, tmp_path):
    bundle, nasty = myoedge.load(sim_bundle), '*/ "\\\n#error ??/ é\\'
    classes = tuple(replace(each, name=nasty) for each in bundle.decision.classes)
    front_end = replace(bundle.front_end, signal=replace(bundle.signal, unit=nasty))
    manifest = replace(
        bundle.manifest, model=nasty, front_end=front_end, decision=replace(bundle.decision, classes=classes)
    )
    result = export(replace(bundle, manifest=manifest), tmp_path)
    assert "drive no joints" in result["warnings"][0]
    (tmp_path / "selftest.c").write_text(
        '#include <stdio.h>\n#include "myoedge.h"\n'
        "int main(void) { return fputs(myoedge_name(1), stdout) < 0; }\n"
    )
    tool("cc", "-std=c99", *STRICT, *tmp_path.glob("*.c"), "-o", tmp_path / "run")
    assert tool(tmp_path / "run") == nasty


@pytest.mark.slow
def test_the_zephyr_module_names_its_sources_and_headers(exported, tool, tmp_path):
    assert (exported / "zephyr/module.yml").read_text() == 'name: "myoedge"\nbuild:\n  cmake: zephyr\n'
    shutil.copy(exported / "selftest.c", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(ZEPHYR_APPLICATION)
    tool("cmake", "-S", ".", "-B", "build", f"-DMODULE={exported}", cwd=tmp_path)
    tool("cmake", "--build", "build", cwd=tmp_path)
    assert tool(tmp_path / "build/app").startswith("passed")


@pytest.mark.slow
def test_tflm_has_the_model_its_operators_and_the_least_arena(sim_bundle, tool, micro, tmp_path):
    from tflite_micro.python.tflite_micro.runtime import Interpreter

    model, arena = myoedge.load(sim_bundle).model_int8, export(sim_bundle, tmp_path, "tflm")["arena_bytes"]
    Interpreter.from_bytes(model, arena_size=arena)
    with pytest.raises(RuntimeError):
        Interpreter.from_bytes(model, arena_size=arena - 16)
    assert f"ARENA_BYTES {arena}\n" in (tmp_path / "myoedge_model.h").read_text()
    assert arena <= estimated_arena(read_model(model))
    array = (tmp_path / "myoedge_model.cc").read_text().partition("{")[2]
    assert bytes(map(int, re.findall(r"\d+", array))) == model
    assert re.findall(r"resolver\.(\w+)\(", (tmp_path / "myoedge_network.cc").read_text()) == ["AddConv2D"]

    # TFLite Micro's C++ is in no package, so a stand-in with its interface runs our own compiled network.
    export(sim_bundle, tmp_path / "other", prefix="other")
    tool("cc", "-c", "myoedge.c", "selftest.c", "other/other_network.c", cwd=tmp_path)
    for header in (
        "micro/micro_interpreter.h",
        "micro/micro_mutable_op_resolver.h",
        "schema/schema_generated.h",
    ):
        (tmp_path / "tensorflow/lite" / header).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tensorflow/lite" / header).write_text('#include "tflm.h"\n')
    places = re.search(
        r"(\d+) inputs at arena\[(\d+)\], outputs at arena\[(\d+)\]", (tmp_path / "other/other.h").read_text()
    )
    sizes = [f"-DINPUTS={places[1]}", f"-DINPUT_AT={places[2]}", f"-DOUTPUT_AT={places[3]}"]
    compiler = ["g++", "-I.", f"-I{STAND_INS}", *STRICT]
    tool(*compiler, "-c", "myoedge_model.cc", cwd=tmp_path)
    static, full = ["-DTF_LITE_STATIC_MEMORY"], ["-DMYO_TFLM_FULL_TENSORS"]
    # A library with the other layout makes the network fail, which stops the hand.
    for library, ours, status in ((static, [], 0), ([], full, 0), ([], [], 1), (static, full, 1)):
        tool(*compiler, *library, *sizes, "-c", STAND_INS / "tflm.cc", cwd=tmp_path)
        tool(*compiler, *ours, "myoedge_network.cc", *tmp_path.glob("*.o"), cwd=tmp_path)
        assert status_of(tmp_path / "a.out") == status


def test_tflm_says_when_its_arena_is_an_estimate(sim_bundle, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tflite_micro.python.tflite_micro.runtime", None)
    assert "estimate" in export(sim_bundle, tmp_path, "tflm")["warnings"][0]
    assert "estimate" in (tmp_path / "myoedge_model.h").read_text()


def test_tflite_is_the_bare_model_with_its_input_described(sim_bundle, cli, tmp_path):
    assert (
        cli("export", sim_bundle, "--format", "tflite", "-o", tmp_path, "--json").json()["format"] == "tflite"
    )
    about, golden = (
        json.loads((tmp_path / "myoedge.json").read_text()),
        np.load(tmp_path / "myoedge_golden.npz"),
    )
    classifier = Classifier((tmp_path / "myoedge.tflite").read_bytes(), reference=True)
    assert about["input"]["shape"] == list(classifier.input().shape)
    assert len(about["input"]["rows"]) * about["front_end"]["signal"]["channels"] == classifier.inputs
    assert len(about["classes"]) == classifier.classes
    np.testing.assert_array_equal(classifier.run(golden["inputs"]), golden["outputs"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--format", "rust"], "the formats are c, arduino"),
        (["--prefix", "../up"], "cannot start C names"),
        (["--prefix", "selftest"], "cannot start C names"),
        (["--prefix", "myo"], "would be taken twice"),
        (["--prefix", "myo_front"], "would be taken twice"),
        (["--adc-scale", "2"], "are for --format arduino"),
        (["--format", "arduino", "--adc-scale", "-1"], "--adc-scale must be above 0"),
        (["--map", "no-such.toml"], "no-such.toml"),
    ],
)
def test_bad_options_are_refused_and_write_nothing(sim_bundle, cli, tmp_path, arguments, cause):
    done = cli("export", sim_bundle, "-o", tmp_path / "out", *arguments)
    assert (done.status, cause in done.err, list(tmp_path.iterdir())) == (2, True, [])


def test_an_export_replaces_its_own_files_but_not_a_persons(sim_bundle, cli, tmp_path):
    assert cli("export", sim_bundle, "-o", tmp_path, "--format", "tflite").status == 0
    assert cli("export", sim_bundle, "-o", tmp_path).status == 0
    assert not (tmp_path / "myoedge.tflite").exists()
    (tmp_path / "CMakeLists.txt").write_text("mine")
    done = cli("export", sim_bundle, "-o", tmp_path)
    assert (done.status, "--force" in done.err, (tmp_path / "CMakeLists.txt").read_text()) == (
        2,
        True,
        "mine",
    )
    assert cli("export", sim_bundle, "-o", tmp_path, "--force").status == 0
    assert "not a folder" in cli("export", sim_bundle, "-o", tmp_path / "myoedge.h").err
