"""Stop or release a hand that no controller is driving, as after one has died."""

from __future__ import annotations

import time
from collections.abc import Callable

from ...core.errors import DeviceError
from ...firmware_bridge.hands.maps.gesture_map import join_map
from ...firmware_bridge.hands.registry import make_hand
from .actuator import PERIOD_S, Actuator
from .commands import Commands


def command_hand(hand: str, *, release: bool, cancelled: Callable[[], bool] = lambda: False) -> None:
    """Connect to `hand`, open it if `release` until that is `cancelled`, and leave it stopped."""
    driver, file = make_hand(hand)
    driver = driver.driver("finger")  # A paired wrist stays still by itself, and may be what has failed.
    commands = Commands()
    actuator = Actuator(driver, join_map(driver, file, None), commands)
    actuator.open()
    try:
        if release:
            commands.release()
        while actuator.releasing and not actuator.fault and not cancelled():
            time.sleep(PERIOD_S)
        if actuator.fault:
            raise DeviceError(actuator.fault)
    finally:
        actuator.close()
