"""`verify --on` and `bench --on` for boards: Ninapro's test repetitions through pyserial into the firmware.

With `--target serial:PORT --bundle X.myo` the first two tests use a real board, which must hold that bundle,
built from DB1 subject 1.
"""

import shutil
from functools import cache

import pytest

import myoedge
import support

pytestmark = pytest.mark.slow
bench = cache(myoedge.bench)

# For the default myonet of DB1. Most have 1% to spare, since they move a little with the weights.
CEILINGS = {
    "mps2-an386": {"instructions": 36_230, "flash_bytes": 42_000, "ram_bytes": 5020},
    "mps2-an386,kernels=portable": {"instructions": 90_630},
    "mps3-an547": {"instructions": 15_000, "network_instructions": 5290},
    "microbit": {"instructions": 130_430},
}
# The instructions outside the network, for lda on 8 raw channels at 1 kHz with three biquads. 1% is spare.
RAW_CEILINGS = {"mps2-an386": 50_750, "mps3-an547": 25_100, "microbit": 178_400}


@pytest.fixture(scope="module", autouse=True)
def tools():
    for name in ("arm-none-eabi-gcc", "qemu-system-arm"):
        if not shutil.which(name):
            support.missing(f"{name} is not installed")


@pytest.fixture
def board(target, request):
    """The target, and the bundle that it holds."""
    if target and target.startswith(("serial:", "qemu:")):
        return target, request.config.getoption("--bundle") or request.getfixturevalue("db1_bundle")
    return "qemu:mps2-an386", request.getfixturevalue("db1_bundle")


def test_no_output_differs_over_all_test_repetitions(board, db1_file, cli):
    done = cli("verify", board[1], db1_file, "--on", board[0], "--json")
    result, here = done.json(), myoedge.verify(board[1], db1_file)
    assert (done.status, result["passed"], result["target"]["mismatches"]) == (0, True, 0)
    assert result["target"]["compared"] > result["windows"] == here["windows"] > 5000
    assert result["int8"]["balanced_accuracy"] == pytest.approx(here["int8"]["balanced_accuracy"], abs=0.3)


def test_a_decision_fits_its_budget(board):
    figures = bench(board[1], on=board[0])
    assert figures["flash_bytes"] <= 43_000
    assert figures["stack_used_bytes"] < figures["stack_bytes"] < figures["ram_bytes"] <= 6000
    if figures["instructions"] is None:
        assert figures["decision_us"]["max"] < 1000 * figures["step_ms"]
    else:
        assert figures["instructions"] <= 40_000
        assert figures["instructions_per_mac"] <= 2


@pytest.mark.parametrize("name", CEILINGS)
def test_counts_and_sizes_have_not_grown(db1_bundle, name):
    figures = bench(db1_bundle, on=f"qemu:{name}")
    assert not {key: figures[key] for key, most in CEILINGS[name].items() if figures[key] > most}
    assert figures["stack_used_bytes"] < figures["stack_bytes"]
    assert name != "mps3-an547" or figures["instructions_per_mac"] <= 0.5


@pytest.fixture(scope="module")
def raw_bundle(sim_recording):
    return myoedge.build(sim_recording, options=myoedge.BuildOptions(model="lda", notch=50))


@pytest.mark.parametrize("name", RAW_CEILINGS)
def test_the_cost_of_raw_emg_has_not_grown(raw_bundle, name):
    figures = myoedge.bench(raw_bundle, on=f"qemu:{name}")
    assert figures["instructions"] - figures["network_instructions"] <= RAW_CEILINGS[name]
    assert name != "mps2-an386" or figures["ram_bytes"] <= 8000
