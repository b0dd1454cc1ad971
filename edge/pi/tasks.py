"""What the unit and the installer run on the Pi, in a release's folder: `-m myoedge.edge.pi.tasks TASK`.

Each task imports only what it needs, since the hand waits for `serve` and for `halt`.
"""

from __future__ import annotations

import importlib
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from ...core.errors import MyoedgeError
from ..runtime.startup import starting
from .installer.settings import BUNDLE, read_settings

_ALWAYS = (
    "myoedge.edge.pi.service",
    "myoedge.firmware_bridge.hands.sim.driver",
    "myoedge.firmware_bridge.sources.spi._sampler",
)
"""What the service imports whatever its devices are. The self-test leaves their bytecode."""


def serve() -> None:
    with starting():
        from . import service
    service.serve()


def check() -> None:
    """The golden vectors, and all else that can be tried without opening a device."""
    from ...core.bundle import load
    from ...core.tflite.classifier import runtime
    from ...firmware_bridge.hands.maps.gesture_map import join_map
    from ...firmware_bridge.hands.registry import make_hand
    from ...firmware_bridge.sources.registry import make_source
    from ..runtime.run import accept_source, self_test

    settings = read_settings()
    for module in (*_ALWAYS, *settings.modules):
        importlib.import_module(module)
    runtime()
    bundle = load(BUNDLE) if Path(BUNDLE).exists() else None
    if bundle:
        self_test(bundle)
    if settings.hand:
        join_map(*make_hand(settings.hand), bundle.decision if bundle else None)
    if settings.source:
        source = make_source(settings.source, wanted=bundle.signal if bundle else None)
        if bundle and source.known:
            accept_source(bundle, source)


def halt() -> None:
    """Stop the hand after the controller has died. After a clean exit, it has already stopped the hand."""
    if (hand := read_settings().hand) and os.environ.get("SERVICE_RESULT") != "success":
        from ..runtime.manual_override import command_hand

        command_hand(hand, release=False)
        print("the controller died, and the hand has been told to stop")


def verify(path: str) -> None:
    from ...core.bundle import load
    from ...core.tflite.classifier import runtime
    from .replay import replay, unpack

    bundle = load(BUNDLE)
    wrong = bundle.golden.mismatches(bundle.front_end, bundle.model_int8)
    print(json.dumps({"golden_mismatches": wrong, "interpreter": runtime().__package__}), flush=True)
    for rows in replay(bundle, unpack(path, bundle.signal.width)):
        print(json.dumps(rows), flush=True)


def bench(decisions: str) -> None:
    from ...core.bundle import load
    from ...core.progress import silent
    from ...firmware_bridge.address import Address
    from ..targets.local import bench_on

    print(json.dumps(bench_on(Address("local", "target"), load(BUNDLE), int(decisions), silent)))


_TASKS: dict[str, Callable[..., None]] = {task.__name__: task for task in (serve, check, halt, verify, bench)}

if __name__ == "__main__":
    try:
        _TASKS[sys.argv[1]](*sys.argv[2:])
    except MyoedgeError as error:
        sys.exit(f"error: {error}")
