"""An emulated Ability Hand whose watchdog counts only the time in which this machine lets it run.

A machine that pauses the whole test then starves no watchdog, so every violation is the driver's own.
"""

import pytest

from myoedge.firmware_bridge.hands.ability.emulator import AbilityEmulator

LONGEST_TICK_S = 0.025  # The emulator asks for one every 20 ms.


@pytest.fixture
def fair_watchdog(monkeypatch):
    tick, ticked_at = AbilityEmulator.tick, {}

    def tick_without_pauses(hand, now):
        pause = now - ticked_at.get(hand, now) - LONGEST_TICK_S
        hand._fed_at, ticked_at[hand] = min(now, hand._fed_at + max(0, pause)), now
        return tick(hand, now)

    monkeypatch.setattr(AbilityEmulator, "tick", tick_without_pauses)
