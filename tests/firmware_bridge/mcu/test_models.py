"""The slim convolutional models on windows of Ninapro. They are untrained, to save time."""

import numpy as np
import pytest

import myoedge
from myoedge.core.bundle import Bundle, Manifest, Split
from myoedge.core.bundle.golden import Golden
from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.core.tflite.check import read_model
from myoedge.edge.targets.board import emulated_link
from myoedge.firmware_bridge.codegen.export.formats import export
from myoedge.firmware_bridge.codegen.export.job import Job
from myoedge.firmware_bridge.codegen.export.reference import reference_answers
from myoedge.firmware_bridge.codegen.export.tflm_arena import estimated_arena, measured_arena
from myoedge.firmware_bridge.firmware.image import build_image
from myoedge.firmware_bridge.link.trial import board_answers, mismatches
from myoedge.pipeline.golden_signal import golden_counts
from myoedge.pipeline.set_up import set_up
from myoedge.train.guards import fit_guards

pytestmark = pytest.mark.slow
PAPERS = {"msacnn-rm": "db1", "resnet-eca": "db5", "sigimg-gadf-mtf": "db1", "cwt-dcnn-sam": "db5"}


@pytest.fixture(scope="module")
def slim(ninapro):
    """For each model: a bundle at its default width, before any pruning, and some of its windows."""
    from myoedge.quantize.convert.convert import convert
    from myoedge.train.backend import keras

    made = {}
    for name, database in PAPERS.items():
        recording = myoedge.read(ninapro(database))
        setup = set_up(recording, myoedge.BuildOptions(model=name))
        front_end, examples = setup.front_end, setup.labelled.examples[::200]
        keras.utils.set_random_seed(0)
        model = convert(setup.plan.network(front_end, setup.training_set), examples).int8
        golden = Golden.make(front_end, model, golden_counts(setup.training_set, front_end, setup.labelled))
        classes = tuple(GestureClass(label, recording.name(label)) for label in setup.training_set.labels)
        guards = fit_guards(front_end, setup.training_set.counts()[:4])
        manifest = Manifest(name, front_end, DecisionSettings(classes), Split((), (), (), ()), guards=guards)
        made[name] = Bundle(manifest, model, b"", golden), examples.inputs
    return made


def test_every_variant_gives_tflite_micros_bits(slim, variant, run_networks, micro):
    pairs = [
        (bundle.model_int8, np.vstack([windows, bundle.golden.inputs[-2:]]))
        for bundle, windows in slim.values()
    ]
    for (model, inputs), outputs in zip(pairs, run_networks(variant, pairs), strict=True):
        np.testing.assert_array_equal(outputs, micro(model, inputs))
        assert len(np.unique(outputs)) > 100


def test_an_export_with_accelerometers_passes_its_selftest_as_cpp(slim, tool, tmp_path):
    bundle = slim["resnet-eca"][0]
    assert bundle.signal.acc_channels
    export(bundle, tmp_path)
    tool("g++", "-x", "c++", "-Wall", "-Wextra", "-pedantic", "-Werror", *tmp_path.glob("*.c"), cwd=tmp_path)
    assert tool(tmp_path / "a.out").startswith("passed")


@pytest.mark.parametrize("name", ["sigimg-gadf-mtf", "cwt-dcnn-sam"])
def test_a_model_with_a_transform_gives_the_hosts_bits_on_a_cortex_m4(slim, tool, tmp_path, name):
    tool("qemu-system-arm", "--version")
    bundle = slim[name][0]
    image = build_image("mps2-an386", Job(bundle), tmp_path)
    assert image.flash_bytes <= 256_000 and image.ram_bytes <= 128_000
    expected = reference_answers(bundle, bundle.golden.counts)
    with emulated_link(image) as link:
        assert link.identity.self_test_passed
        assert mismatches(board_answers(link, bundle, bundle.golden.counts)[0], expected) == 0
    assert len(np.unique(expected.logits, axis=0)) > 10


def test_slim_msacnn_rm_fits_a_small_cortex_m4(slim, tool, micro):
    tool("qemu-system-arm", "--version")
    bundle = slim["msacnn-rm"][0]
    figures = myoedge.bench(bundle, on="qemu:mps2-an386", decisions=2)
    assert figures["flash_bytes"] <= 128_000
    assert figures["instructions"] <= 2 * figures["macs"] <= 6_000_000
    assert myoedge.bench(bundle, on="qemu:mps3-an547", decisions=2)["instructions_per_mac"] <= 0.5
    arena = measured_arena(bundle.model_int8)
    assert figures["ram_bytes"] < min(arena, 6000)
    assert arena <= estimated_arena(read_model(bundle.model_int8))
