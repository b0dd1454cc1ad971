# The public API. Type checkers read this list, and so does __init__.py.
from .core.bundle import Bundle as Bundle, load as load
from .core.control.controller import Controller as Controller, Decision as Decision
from .core.display import Result as Result
from .core.errors import (
    CalibrationRefused as CalibrationRefused,
    DeviceError as DeviceError,
    InputError as InputError,
    MyoedgeError as MyoedgeError,
    MyoedgeWarning as MyoedgeWarning,
)
from .core.recording import Recording as Recording
from .core.version import __version__ as __version__
from .edge.bench import bench as bench
from .edge.doctor.doctor import doctor as doctor
from .edge.flash import flash as flash
from .edge.pi.visit import logs as logs, status as status
from .edge.record.options import RecordOptions as RecordOptions
from .edge.record.record import record as record
from .edge.runtime.commands import Commands as Commands
from .edge.runtime.observer import Observer as Observer
from .edge.runtime.run import run as run
from .edge.usage.summary import usage as usage
from .edge.verify import verify as verify
from .firmware_bridge.buses import Buses as Buses
from .firmware_bridge.codegen.export.formats import export as export
from .firmware_bridge.errors import PortLost as PortLost
from .firmware_bridge.hands.base import Hand as Hand, Joint as Joint
from .firmware_bridge.hands.serial_hand import SerialHand as SerialHand
from .firmware_bridge.sources.base import (
    Block as Block,
    Context as Context,
    Description as Description,
    EndOfStream as EndOfStream,
    Source as Source,
)
from .firmware_bridge.sources.registry import open_source as open_source
from .firmware_bridge.sources.serial_source import SerialSource as SerialSource
from .pipeline.build import build as build
from .pipeline.calibrate import calibrate as calibrate
from .pipeline.estimators.classifier import Classifier as Classifier
from .pipeline.estimators.features import Features as Features
from .pipeline.tune import tune as tune
from .pipeline.windows import windows as windows
from .recordings.convert import convert as convert
from .recordings.datasets.fetch import fetch as fetch
from .recordings.datasets.simulate import simulate as simulate
from .recordings.options import ReadOptions as ReadOptions
from .recordings.read import read as read
from .recordings.store.tables import set_aside as set_aside
from .recordings.summary import inspect as inspect
from .reports.controller import report as report
from .study.runner import run_study as run_study
from .train.options import BuildOptions as BuildOptions
from .train.spec import Spec as Spec
