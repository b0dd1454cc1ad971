"""The finished jobs of a study, on disk: KEY.json, the figures, and KEY.myo, the bundle if there is one."""

from __future__ import annotations

import json
import os
import zlib
from pathlib import Path
from typing import Any

from ..core.atomic import check_writable, replacing
from ..core.errors import InputError
from .jobs import Job

FORMAT_VERSION = 1


class Store:
    def __init__(self, output: str | os.PathLike[str]) -> None:
        self.folder = Path(output) / "jobs"

    def create(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {self.folder}: {error.strerror}; name a folder with -o") from None
        check_writable(self.folder / "job.json")

    def bundle(self, job: Job) -> Path:
        return self.folder / f"{job.key}.myo"

    def figures(self, job: Job) -> dict[str, Any] | None:
        """None unless the job is finished and its files are whole. Such a job is simply done again."""
        try:
            stored = json.loads((self.folder / f"{job.key}.json").read_bytes())
            figures: dict[str, Any] = stored["figures"]
            whole = stored["checksum"] == self._checksum(job, figures)
            return figures if whole and stored["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def keep(self, job: Job, figures: dict[str, Any], bundle: bytes = b"") -> None:
        """Without `bundle`, only the figures change."""
        if bundle:
            with replacing(self.bundle(job)) as file:
                file.write(bundle)
        checksum = self._checksum(job, figures)
        stored = {
            "format_version": FORMAT_VERSION,
            "job": job.title,
            "checksum": checksum,
            "figures": figures,
        }
        with replacing(self.folder / f"{job.key}.json") as file:
            file.write(json.dumps(stored, allow_nan=False).encode())

    def _checksum(self, job: Job, figures: dict[str, Any]) -> int:
        bundle = b"" if "float_only" in figures else self.bundle(job).read_bytes()
        return zlib.crc32(bundle, zlib.crc32(json.dumps(figures, sort_keys=True).encode()))
