"""The STM32F4 port on a model of the registers that QEMU lacks: clocks, ADC timing and debugging."""

import json
import shutil
from functools import cache
from pathlib import Path

import pytest

import support
from myoedge.firmware_bridge.firmware.boards import BOARDS

MODEL = Path(__file__).with_name("stand_ins") / "stm32f4"
PORT = support.ROOT / "firmware_bridge/firmware"


@pytest.fixture(scope="module")
def measure(tool, tmp_path_factory):
    @cache
    def build(name):
        folder, board = tmp_path_factory.mktemp("stm32f4"), BOARDS[name]
        shutil.copy(PORT / "ports/bare_metal" / board.source, folder / "port.cc")
        flags = [*board.flags, f"-DBAUD={board.baud}", f"-I{MODEL}", f"-I{PORT / 'app'}"]
        tool("g++", *flags, "port.cc", MODEL / "chip.cc", cwd=folder)
        return folder / "a.out"

    return lambda name, scene: json.loads(tool(build(name), BOARDS[name].adc_channels, scene))


@pytest.mark.parametrize("scene", ["cold", "bootloader"])
@pytest.mark.parametrize(
    ("name", "link", "channels"),
    [("stm32f4", "PA9", list(range(16))), ("stm32f4-discovery", "PC6", [1, 2, 3, 8, 9, 11, 12, 14, 15])],
)
def test_it_starts_its_clocks_and_waits_for_each_conversion(measure, name, link, channels, scene):
    assert measure(name, scene) == {
        "core_hz": 84e6,
        "ticks_hz": 84e6,
        "pace_hz": 1000,
        "baud": pytest.approx(921_600, rel=0.002),
        "pulse_us": 1500,
        "period_us": 20_000,
        "debug_in_sleep": 1,
        "link": link,
        "channels": channels,
    }
    assert BOARDS[name].interrupts > {"PA9": 37, "PC6": 71}[link]


def test_a_clock_that_never_starts_ends_in_a_reset_and_a_dead_adc_gives_no_samples(measure):
    assert measure("stm32f4", "no-pll") == {"broken": "the watchdog reset it"}
    assert measure("stm32f4", "dead-adc")["channels"] == []
