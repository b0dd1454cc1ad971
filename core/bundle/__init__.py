"""The .myo file: all that a controller needs, as data. docs/bundle.md specifies it."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..archive import DAMAGE, open_member, swells
from ..arguments import checked
from ..atomic import replacing
from ..control.decision import DecisionSettings
from ..control.direct import DirectSettings
from ..display import Result
from ..errors import InputError
from ..frontend.front_end import FrontEnd
from ..outputs import BUNDLE, check_output
from ..schema import UnknownPart, from_json, to_json
from ..signal import Signal
from ..tflite.check import check_model
from ..tflite.classifier import Classifier, InterpreterError
from .golden import Golden
from .manifest import Decoder, Manifest, Split, Wearer
from .summary import as_html, one_line

__all__ = ["Bundle", "BundleLike", "Decoder", "Manifest", "Split", "Wearer", "load"]

FORMAT_VERSION = 2
_MANIFEST, _MAX_MANIFEST_BYTES = "manifest.json", 16 << 20
_MEMBERS = {
    "model_int8": ("model_int8.tflite", limits.MAX_BUNDLE_BYTES),
    "model_float": ("model_float.tflite", limits.MAX_BUNDLE_BYTES),
    "golden": ("golden.npz", limits.MAX_BUNDLE_BYTES),
    "statistics": ("statistics.bin", 1 << 20),
}
"""For each other field of a `Bundle`, its name in the zip and its most bytes. An empty one is left out."""


@dataclass(frozen=True, eq=False)
class Bundle:
    manifest: Manifest
    model_int8: bytes
    model_float: bytes
    """Both are empty if the decoder needs no network."""
    golden: Golden
    statistics: bytes = b""
    """Of the training features, for `calibrate`. Empty for a model that it cannot refit."""

    def __repr__(self) -> str:
        return f"<Bundle: {one_line(self.manifest)}>"

    def _repr_html_(self) -> str:
        return as_html(self.manifest, len(self.model_int8))

    @property
    def figures(self) -> Result:
        """What its build or its last calibration measured."""
        return Result(self.manifest.figures)

    @property
    def front_end(self) -> FrontEnd:
        return self.manifest.front_end

    @property
    def signal(self) -> Signal:
        return self.manifest.front_end.signal

    @property
    def decision(self) -> Decoder:
        return self.manifest.decision

    @property
    def wearer(self) -> Wearer:
        front_end = self.front_end
        return Wearer(
            front_end.floors, front_end.offsets, front_end.gains, self.decision, self.manifest.guards
        )

    def with_wearer(self, wearer: Wearer) -> Bundle:
        """The same network with other settings, and golden vectors to match. The figures do not change."""
        checked(Bundle.with_wearer, "wearer", wearer)
        front_end = replace(self.front_end, floors=wearer.floors, offsets=wearer.offsets, gains=wearer.gains)
        manifest = replace(self.manifest, front_end=front_end, decision=wearer.decision, guards=wearer.guards)
        try:
            _check_fit(bundle := replace(self, manifest=manifest))
        except ValueError as error:
            raise InputError(f"these settings do not suit the bundle: {error}") from error
        return replace(bundle, golden=Golden.make(front_end, self.model_int8, self.golden.counts))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the bundle atomically. The same bundle always gives the same bytes."""
        check_output(checked(Bundle.save, "path", path), BUNDLE)
        manifest = {"format_version": FORMAT_VERSION, **to_json(self.manifest)}
        parts = vars(self) | {"golden": self.golden.to_npz()}
        members = {_MANIFEST: json.dumps(manifest, allow_nan=False).encode()}
        members |= {name: parts[key] for key, (name, _) in _MEMBERS.items() if parts[key]}
        with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                info = zipfile.ZipInfo(name)
                info.external_attr = 0o644 << 16
                archive.writestr(info, content, zipfile.ZIP_DEFLATED)


BundleLike = Bundle | str | os.PathLike[str]


def load(source: BundleLike) -> Bundle:
    """Open a bundle and check that its parts fit together. A bundle already open is returned as it is."""
    if isinstance(source, Bundle):
        return source
    checked(load, "source", source)
    try:
        with zipfile.ZipFile(source) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if swells(unpacked, os.path.getsize(source)):
                raise ValueError(f"it would unpack to {unpacked:,} bytes, which no bundle of its size does")
            return _read(archive, source)
    except (_NewerFormat, InterpreterError):
        raise
    except UnknownPart as part:
        raise InputError(
            f"{source} has a part that this myoedge does not know, {part}; upgrade myoedge"
        ) from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"cannot open the bundle {source}: {error.strerror}") from error
    except (*DAMAGE, OSError) as error:
        raise InputError(
            f"{source} is damaged, or is not a bundle: {error}; copy it again, or build it again"
        ) from error


class _NewerFormat(InputError):
    pass


def _read(archive: zipfile.ZipFile, source: object) -> Bundle:
    fields = json.loads(_member(archive, _MANIFEST, _MAX_MANIFEST_BYTES))
    version = fields.pop("format_version", None) if isinstance(fields, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError(f"its manifest's format_version must be a whole number from 1, not {version!r:.40}")
    if version > FORMAT_VERSION:
        raise _NewerFormat(
            f"{source} has bundle format {version}, newer than the format {FORMAT_VERSION} that this "
            "myoedge reads; upgrade myoedge"
        )
    present = set(archive.namelist())
    if version == 1:  # It had one decoder, which it did not name, and it passed over unknown parts.
        fields["decision"] = from_json(dict[str, Any], fields.get("decision"), "manifest.decision")
        fields["decision"]["kind"] = DecisionSettings.TAG
    elif unknown := present - {_MANIFEST, *(name for name, _ in _MEMBERS.values())}:
        raise UnknownPart(f"the member {min(unknown)!r:.60}")
    manifest = from_json(Manifest, fields, "manifest", strict=version > 1)
    needed = ("golden", "model_int8", "model_float") if manifest.decision.outputs else ("golden",)
    parts: dict[str, Any] = {
        key: _member(archive, name, most) if name in present or key in needed else b""
        for key, (name, most) in _MEMBERS.items()
    }
    with zipfile.ZipFile(io.BytesIO(npz := parts.pop("golden"))) as arrays:
        bundle = Bundle(manifest, golden=Golden.read(lambda name: _member(arrays, name, len(npz))), **parts)
    _check_fit(bundle)
    return bundle


def _member(archive: zipfile.ZipFile, name: str, most: int) -> bytes:
    if name not in archive.namelist():
        raise ValueError(f"it has no {name}")
    info = archive.getinfo(name)
    if info.file_size > most:
        raise ValueError(f"its {name} is larger than the limit of {most:,} bytes")
    with open_member(archive, info) as member:
        return member.read(info.file_size)


def _check_fit(bundle: Bundle) -> None:
    front_end, outputs = bundle.front_end, bundle.decision.outputs
    front_end.native()
    sizes = (math.prod(front_end.shape), outputs) if outputs else None
    for model, dtype in ((bundle.model_int8, "int8"), (bundle.model_float, "float32")):
        if (check_model(model, dtype) if model else None) != sizes:
            raise ValueError(f"its {dtype} model does not fit its manifest")
    bundle.decision.native(Classifier(bundle.model_int8, reference=True).logit_scale if outputs else 0.0)
    if not bundle.manifest.guards.suit(front_end):
        raise ValueError("its guards do not fit its manifest")
    if isinstance(bundle.decision, DirectSettings) and not bundle.decision.suit(front_end):
        raise ValueError("its sites do not fit its channels")
    if isinstance(decision := bundle.decision, DecisionSettings):
        for name, stage in (("gate", decision.gate), ("measure of fit", decision.fit)):
            if stage and not stage.suits(front_end):
                raise ValueError(f"its {name} does not fit its front end")
    confusion = bundle.manifest.recorded().confusion
    if {len(confusion), *map(len, confusion)} not in ({0}, {len(bundle.decision.classes)}):
        raise ValueError("its figures do not fit its classes")
    if not bundle.golden.suits(front_end, outputs):
        raise ValueError("its golden vectors do not fit its manifest")
