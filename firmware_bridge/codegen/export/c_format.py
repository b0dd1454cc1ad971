"""The `c` format: C99 files, a self-test, a CMake file and a Zephyr module."""

from __future__ import annotations

from .controller import compiled_files, render, selftest_source
from .job import Files, Job


def files(job: Job) -> Files:
    sources, network = compiled_files(job)
    compiled = " ".join(f"../{name}" for name in sources if name.endswith(".c") and "/" not in name)
    return {
        **sources,
        "selftest.c": selftest_source(job, network),
        "CMakeLists.txt": render("CMakeLists.txt", job, network),
        "zephyr/module.yml": f'name: "{job.prefix}"\nbuild:\n  cmake: zephyr\n',
        "zephyr/CMakeLists.txt": render("zephyr.cmake", job, network, sources=compiled),
    }
