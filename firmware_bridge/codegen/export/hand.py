"""The gesture map that goes into an export or a firmware image."""

from __future__ import annotations

import os

from ....core.errors import InputError
from ...hands.maps.gesture_map import join_map
from ...hands.maps.map_file import MapFile
from ...hands.registry import make_hand
from .job import Job


def add_hand(job: Job, map_path: str | os.PathLike[str] | None) -> None:
    """Give the job a map for hobby servos. Gestures that no default suits only leave it without a hand."""
    servos, _ = make_hand("pca9685")
    try:
        file = MapFile(None if map_path is None else os.fspath(map_path))
        servos.joints = file.joints(servos)
        job.hand = join_map(servos, file, job.bundle.decision)
    except InputError as error:
        if map_path is not None:
            raise
        job.warnings.append(f"it will drive no joints: {error}".replace("map=", "--map "))
