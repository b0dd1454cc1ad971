"""The `c` format: C99 files, a self-test and a CMake file."""

from __future__ import annotations

from .controller import compiled_files, render, selftest_source
from .job import Files, Job


def files(job: Job) -> Files:
    sources, network = compiled_files(job)
    return {
        **sources,
        "selftest.c": selftest_source(job, network),
        "CMakeLists.txt": render("CMakeLists.txt", job, network),
    }
