"""The `tflm` format: our controller around a model that TensorFlow Lite for Microcontrollers runs."""

from __future__ import annotations

import numpy as np

from ....core.tflite.check import read_model
from ..compiler import c_text
from ..compiler.network import Network, check_size
from .controller import check_exportable, controller_files, render, selftest_source
from .job import Files, Job
from .tflite import check_network
from .tflm_arena import estimated_arena, measured_arena


def files(job: Job) -> Files:
    check_network(job)
    check_exportable(job)
    content, prefix = job.bundle.model_int8, job.prefix
    check_size(content)
    model = read_model(content)
    # The controller's own arena only carries the input there and the output back.
    network = Network("", max(model.input.size, model.output.size), 0, 0)
    note = "The least that TFLite Micro's reference kernels take, as measured on a 64-bit computer."
    if (arena := measured_arena(content)) is None:
        arena, note = (
            estimated_arena(model),
            "An estimate from above. arena_used_bytes() gives the true size.",
        )
        job.warnings.append(
            "the arena size is an estimate; to have it measured, run: pip install tflite-micro"
        )
    job.figures["arena_bytes"] = arena
    methods = sorted({"Add" + op.name.title().replace("_", "") for op in model.operators})
    additions = "\n".join(f"  if (resolver.{method}() != kTfLiteOk) return nullptr;" for method in methods)
    array = c_text.array("unsigned char", f"{prefix}_model", np.frombuffer(content, np.uint8))
    header = render("tflm_model.h", job, network, model_bytes=len(content), tflm_arena=arena, arena_note=note)
    return {
        **controller_files(job, network),
        f"{prefix}_model.h": header,
        f"{prefix}_model.cc": f'#include "{prefix}_model.h"\n\n' + array.replace("static", "alignas(16)", 1),
        f"{prefix}_network.cc": render(
            "tflm.cc", job, network, n_operators=len(methods), additions=additions
        ),
        "selftest.c": selftest_source(job, network),
    }
