"""From a surface EMG recording to a verified int8 prosthetic hand controller. See docs/api.md.

Each name is imported when it is first used, so the control loop never pays for SciPy or TensorFlow.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "BuildOptions",
    "Bundle",
    "Commands",
    "Controller",
    "Decision",
    "DeviceError",
    "EndOfStream",
    "InputError",
    "MyoedgeError",
    "Observer",
    "PortLost",
    "ReadOptions",
    "RecordOptions",
    "Recording",
    "bench",
    "build",
    "calibrate",
    "convert",
    "doctor",
    "export",
    "fetch",
    "flash",
    "inspect",
    "load",
    "logs",
    "open_source",
    "read",
    "record",
    "report",
    "run",
    "run_study",
    "set_aside",
    "simulate",
    "status",
    "verify",
    "windows",
]

_HOMES = {
    "BuildOptions": "pipeline.options",
    "Bundle": "core.bundle",
    "Commands": "edge.commands",
    "Controller": "core.controller",
    "Decision": "core.controller",
    "DeviceError": "core.errors",
    "EndOfStream": "firmware_bridge.sources.base",
    "InputError": "core.errors",
    "MyoedgeError": "core.errors",
    "Observer": "edge.observer",
    "PortLost": "firmware_bridge.errors",
    "ReadOptions": "recordings.options",
    "RecordOptions": "edge.record_options",
    "Recording": "core.recording",
    "bench": "edge.bench",
    "build": "pipeline.build",
    "calibrate": "pipeline.calibrate",
    "convert": "recordings.convert",
    "doctor": "edge.doctor",
    "export": "firmware_bridge.export.formats",
    "fetch": "recordings.fetch",
    "flash": "edge.flash",
    "inspect": "recordings.summary",
    "load": "core.bundle",
    "logs": "edge.pi.visit",
    "open_source": "firmware_bridge.sources.registry",
    "read": "recordings.read",
    "record": "edge.record",
    "report": "study.report",
    "run": "edge.run",
    "run_study": "study.runner",
    "set_aside": "recordings.store",
    "simulate": "recordings.simulate",
    "status": "edge.pi.visit",
    "verify": "edge.verify",
    "windows": "pipeline.windows",
}

if TYPE_CHECKING:
    from .core.bundle import Bundle, load
    from .core.control.controller import Controller, Decision
    from .core.errors import DeviceError, InputError, MyoedgeError
    from .core.recording import Recording
    from .edge.bench import bench
    from .edge.doctor.doctor import doctor
    from .edge.flash import flash
    from .edge.pi.visit import logs, status
    from .edge.record.options import RecordOptions
    from .edge.record.record import record
    from .edge.runtime.commands import Commands
    from .edge.runtime.observer import Observer
    from .edge.runtime.run import run
    from .edge.verify import verify
    from .firmware_bridge.codegen.export.formats import export
    from .firmware_bridge.errors import PortLost
    from .firmware_bridge.sources.base import EndOfStream
    from .firmware_bridge.sources.registry import open_source
    from .pipeline.build import build
    from .pipeline.calibrate import calibrate
    from .pipeline.windows import windows
    from .recordings.convert import convert
    from .recordings.datasets.fetch import fetch
    from .recordings.datasets.simulate import simulate
    from .recordings.options import ReadOptions
    from .recordings.read import read
    from .recordings.store.tables import set_aside
    from .recordings.summary import inspect
    from .reports.controller import report
    from .study.runner import run_study
    from .train.options import BuildOptions
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
