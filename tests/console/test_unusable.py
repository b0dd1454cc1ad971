from dataclasses import replace

import numpy as np
import pytest

import myoedge

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def noise_bundle(tmp_path_factory):
    person = myoedge.simulate(gestures=2, repetitions=4, hold_s=2, rest_s=2)
    noise = np.random.default_rng(0).normal(0, person.emg.std(), person.emg.shape).astype("f4")
    path = tmp_path_factory.mktemp("noise") / "noise.myo"
    myoedge.build(replace(person, emg=noise), path, myoedge.BuildOptions(model="lda", max_drop=100))
    return path


def test_an_unusable_model_starts_only_when_someone_insists(start_console, noise_bundle):
    console = start_console("--bundle", noise_bundle)
    (file,) = console.state()["files"]
    assert file["verdict"] == "unusable" and file["reasons"] and file["passed"]
    for refusal in (console.act("control"), console.act("keep", name=file["name"])):
        assert "unusable" in refusal and "--" not in refusal
    assert console.act("control_anyway") is None
    console.until(lambda live: live["control"] and live["control"]["warnings"])
    console.act("end_control")
    assert "unusable" in console.act("control")


def test_start_wants_force(cli, start_console, noise_bundle, tmp_path):
    refused = cli("console", "--bundle", noise_bundle, "--start", "--data", tmp_path, "--port", 0)
    assert refused.status == 2 and "--force" in refused.err
    start_console("--bundle", noise_bundle, "--start", "--force").until(lambda live: live["control"])
