"""The controller as C: its header, its settings, the sources that it shares with training, its self-test."""

from __future__ import annotations

import math
import re
import zlib
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ....core.control.guards import Guards
from ....core.control.regression import targets_of
from ....core.errors import InputError
from ....core.frontend.front_end import FrontEnd
from ....core.frontend.layout import AMPLITUDE, WAVEFORM_LENGTH, Term
from ....core.structs import SOURCES
from ....core.version import __version__
from ..compiler import c_text
from ..compiler.network import KERNELS, Network, compile_network
from .job import Files, Job
from .reference import digest, reference_answers
from .settings import settings_source

_TEMPLATES = Path(__file__).parent / "templates"
_INCLUDE = re.compile(r'^#include "(?:myo/)?(myo_\w+\.[ch])"', re.MULTILINE)
_LEAST_BLOCK, _MOST_BLOCK, _MOST_BLOCK_BYTES = 8, 32, 1700
_USUAL_TERMS = (AMPLITUDE, WAVEFORM_LENGTH, Term(sign=1, neighbour=1), Term(sign=-1, neighbour=1))
_NO_NETWORK = Network("", arena=1, input_at=0, output_at=0)
_PLAIN = "myo_front_input(&front_config, front, arena + {input});"
_LOGARITHMS = "myo_log_input(&front_config, front, arena + {input});"
_TRANSFORMED = """int32_t *work = (int32_t *)context + {work}; /* Free until the network runs. */
    myo_front_values(&front_config, front, work);
    myo_transform_run(&transform_config, work, arena + {input}, NULL);"""


def check_exportable(job: Job) -> None:
    transform = job.bundle.front_end.transform
    if transform and not transform.in_c:
        raise InputError(
            "the bundle's wavelet denoising is the floating-point one of format 1, which has no C version; "
            "build the bundle again, run it on a Raspberry Pi, or export --format tflite"
        )


def compiled_files(job: Job) -> tuple[Files, Network]:
    """The controller with the compiled network."""
    check_exportable(job)
    model = job.bundle.model_int8
    network = compile_network(model, job.prefix) if model else _NO_NETWORK
    job.figures |= {"macs": network.macs, "arena_bytes": network.arena, "weight_bytes": network.weight_bytes}
    return controller_files(job, network), network


def controller_files(job: Job, network: Network) -> Files:
    settings = settings_source(job.bundle, job.hand.grip if job.hand else None)
    own = {
        f"{job.prefix}.h": render("controller.h", job, network),
        f"{job.prefix}.c": render("controller.c", job, network, settings=settings),
    }
    if network.source:
        own[f"{job.prefix}_network.c"] = network.source
    shared = _included("".join(own.values()))
    _check_prefix(job.prefix, own[f"{job.prefix}.h"], settings + "".join(shared.values()))
    return {**own, **{f"myo/{name}": text for name, text in sorted(shared.items())}}


def selftest_source(job: Job, network: Network) -> str:
    golden = job.bundle.golden
    if not golden.suits(job.bundle.front_end, job.bundle.decision.outputs):
        raise InputError("the bundle is damaged: its golden vectors do not fit together; build it again")
    _, decisions, outputs, targets = reference_answers(job.bundle, golden.counts)
    vectors = [
        c_text.array("int32_t", "golden_counts", golden.counts.ravel()),
        c_text.array("int32_t", "golden_decisions", decisions.ravel()),
    ]
    if golden.outputs.size:
        vectors.append(c_text.array("int8_t", "golden_inputs", golden.inputs.ravel()))
        vectors.append(c_text.array("int8_t", "golden_outputs", golden.outputs.ravel()))
        # These differ from the network's own where a doubtful channel was replaced.
        vectors.append(c_text.array("int8_t", "controller_outputs", outputs.ravel()))
    if targets.size:
        vectors.append(c_text.array("uint16_t", "golden_targets", targets.ravel()))
    sizes = {"n_samples": len(golden.counts), "n_decisions": len(decisions)}
    return render("selftest.c", job, network, vectors="\n".join(vectors), **sizes)


def render(template: str, job: Job, network: Network, **more: Any) -> str:
    """A file of templates/, with the values that any of them may use."""
    bundle, front = job.bundle, job.bundle.front_end
    signal, layout, guarded = front.signal, front.layout, len(bundle.manifest.guards.limits)
    electrodes = bundle.manifest.guards.electrodes
    watched = (
        f"MYO_{'ELECTRODES' if electrodes.limits else 'ENVELOPES'}_WORDS({guarded})" if electrodes else 0
    )
    columns, count = f"{signal.channels} of EMG", f"1/{signal.counts_per_unit:.9g} of the recording's unit"
    count += f" ({c_text.comment(signal.unit)})" if signal.unit else ""
    if signal.acc_channels:
        columns += f", then {signal.acc_channels} of acceleration"
        count += f", or for acceleration 1/{signal.acc_counts_per_unit:.9g}"
    targets = targets_of(bundle.decision)
    joints = [c_text.comment(joint.name) for joint in job.hand.fingers] if job.hand else []
    wrists = [c_text.comment(joint.name) for joint in job.hand.wrists] if job.hand else []
    sizes = (
        signal.channels,
        signal.acc_channels,
        len(front.sections),
        len(layout.terms),
        layout.history_bins,
    )
    work_at, arena_words = _work_space(front, network)
    input_include, make_input = _input_source(front)
    types = b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.h")))
    return Template((_TEMPLATES / template).read_text()).substitute(
        more,
        p=job.prefix,
        P=job.prefix.upper(),
        version=__version__,
        model=c_text.comment(bundle.manifest.model),
        digest=digest(bundle).hex(),
        types=f"0x{zlib.crc32(types):08X}",
        width=signal.width,
        emg_channels=signal.channels,
        columns=columns,
        count=count,
        rate_millihz=round(1000 * signal.rate_hz),
        step=layout.step,
        block=block_samples(front),
        block_include=_block_include(front, bundle.manifest.guards),
        classes=len(bundle.decision.classes),
        decoder=bundle.decision.TAG,
        outputs=bundle.decision.outputs,
        n_targets=len(targets),
        target_notes="".join(
            f"\n * {index}: {c_text.comment(each.name)}, from {each.low:.6g} to {each.high:.6g}."
            for index, each in enumerate(targets)
        ),
        rest=f"({bundle.decision.rest_label})",
        n_joints=len(joints),
        joint_names=f" /* {', '.join(joints)} */" if joints else "",
        n_wrists=len(wrists),
        wrist_names=f" /* {', '.join(wrists)} */" if wrists else "",
        front_words=f"MYO_FRONT_WORDS{sizes}",
        guard_words=f"MYO_GUARD_WORDS({guarded}) + {watched}" if guarded else 1,
        arena_words=arena_words,
        input_include=input_include,
        make_input=make_input.format(input=network.input_at, work=work_at),
        inputs=math.prod(front.shape),
        input_at=network.input_at,
        output_at=network.output_at,
    )


def _input_source(front: FrontEnd) -> tuple[str, str]:
    """The line to include, and the statements that make the network's input."""
    if front.steps:
        return '#include "myo/myo_transform.c"\n', _TRANSFORMED
    layout = front.layout
    linear = front.signal.acc_channels or any(term.linear for term in layout.terms)
    if linear or layout.kinds or any(abs(offset) > 1 << 22 for offset in front.offsets):
        return "", _PLAIN
    return '#include "myo/myo_input.h"\n', _LOGARITHMS


def _work_space(front: FrontEnd, network: Network) -> tuple[int, int]:
    """In words: where in the arena a transform works, clear of the network's input; and the arena's size."""
    work = front.steps.words if front.steps else 0
    after = -(-(network.input_at + math.prod(front.shape)) // 4)
    at = 0 if 4 * work <= network.input_at else after
    return at, max(-(-network.arena // 4), at + work)


def block_samples(front: FrontEnd) -> int:
    """How many samples to gather for `myo_block.h`: an even share of a bin.

    0 where it would not pay, or where a term is not a plain sum.
    """
    in_bin = math.ceil(front.layout.step / front.layout.bins_per_step)
    most = min(_MOST_BLOCK, _MOST_BLOCK_BYTES // (4 * front.signal.width) - 2)
    if not front.sections or front.layout.kinds or min(in_bin, most) < _LEAST_BLOCK:
        return 0
    return math.ceil(in_bin / math.ceil(in_bin / most))


def _block_include(front: FrontEnd, guards: Guards) -> str:
    """With what the assembly needs as constants."""
    if not block_samples(front):
        return ""
    sections = "".join(f" \\\n    EACH{(index, *each[:5])}" for index, each in enumerate(front.sections))
    defines: dict[str, Any] = {"WIDTH": front.signal.width, "SECTIONS(EACH)": sections[1:]}
    if front.layout.terms == _USUAL_TERMS:
        defines["USUAL_TERMS_SHIFT"] = front.shift
    if guards.waves:
        waves = -np.reshape(guards.waves, (guards.block, -1))
        pairs = np.stack([waves, np.roll(waves, -1, 0)], axis=2).reshape(guards.block, -1)
        defines |= {"GUARD_SHIFT": guards.shift, "GUARD_PAIRS": c_text.value(pairs)}
    lines = "".join(f"#define MYO_{name} {value}\n" for name, value in defines.items())
    return f'\n{lines}#include "myo/myo_block.h"\n'


def _included(source: str) -> dict[str, str]:
    """The files of core/c and the kernels that `source` needs, unchanged."""
    found: dict[str, str] = {}
    wanted = _INCLUDE.findall(source)
    while wanted:
        name = wanted.pop()
        paths = [folder / name for folder in (SOURCES, KERNELS) if (folder / name).exists()]
        if paths and name not in found:
            found[name] = paths[0].read_text()
            wanted += _INCLUDE.findall(found[name])
    return found


def _check_prefix(prefix: str, header: str, shared: str) -> None:
    declared = rf"\b{prefix}_\w+(?=\(|;)|(?<=#define ){prefix.upper()}_\w+"
    # All names that start with myo_ are kept for the shared sources.
    names = set(re.findall(declared, header))
    if taken := names if prefix == "myo" else names & set(re.findall(r"\w+", shared)):
        raise InputError(
            f"with --prefix {prefix}, the name {min(taken)} would be taken twice; choose another"
        )
