"""The firmware's fw_settings.h: one bundle or none, and how its samples come from an ADC."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.bundle import Bundle
from ...core.control.regression import targets_of
from ...core.errors import InputError
from ..codegen.compiler import c_text
from ..codegen.export.adc import counts_per_code
from ..codegen.export.job import Job
from ..codegen.export.reference import DIGEST_BYTES, digest, reference_answers
from .boards import Board

_ADC_FRACTION_BITS = 20
_STREAM_CODES = 160
_SELF_TEST_STEPS, _SELF_TEST_COUNTS = 3, 200


@dataclass(frozen=True)
class AdcScale:
    """EMG = (code − zero) × scale, in the unit of the recording that built the bundle."""

    scale: float | None = None
    zero: float = 0.0


def settings_header(board: Board, kernels: str, job: Job | None, adc: AdcScale) -> str:
    settings: dict[str, Any] = {
        "KERNEL_NAME": c_text.string(kernels),
        "BUNDLE_DIGEST": bytes(DIGEST_BYTES),
        "CHANNELS": 0,
        "RATE_MILLIHERTZ": 0,
        "QUEUE_CODES": 8 * _STREAM_CODES,
        "REQUEST_BYTES": 48,
        "REPLY_BYTES": 104,
    }
    if job:
        settings |= _controller(job.bundle, board, settings["REPLY_BYTES"])
        settings |= _adc(job.bundle, board, adc) | _self_test(job.bundle)
    if job and job.hand:
        settings["SERVOS"] = [
            (joint.channel, round(joint.open), round(joint.closed)) for joint in job.hand.joints
        ]
    lines = [f'#include "{job.prefix}.h"'] if job else []
    return "\n".join([*lines, *(f"#define {key} {c_text.value(item)}" for key, item in settings.items()), ""])


def can_sample(board: Board, bundle: Bundle) -> bool:
    signal = bundle.signal
    return (
        signal.width <= board.adc_channels and signal.width * signal.rate_hz <= board.conversions_per_second
    )


def _controller(bundle: Bundle, board: Board, least_reply: int) -> dict[str, Any]:
    signal, sampled = bundle.signal, can_sample(board, bundle)
    # A decision has a step's time, and the samples that come meanwhile wait here.
    waiting = (bundle.front_end.layout.step + 4) * signal.width if sampled else 0
    return {
        "BUNDLE_DIGEST": digest(bundle),
        "CHANNELS": signal.width,
        "EMG_CHANNELS": signal.channels,
        "RATE_MILLIHERTZ": round(1000 * signal.rate_hz),
        "QUEUE_CODES": max(_STREAM_CODES, waiting),
        "REQUEST_BYTES": max(200, 4 * signal.width),
        "REPLY_BYTES": max(least_reply, 24 + bundle.decision.outputs + 2 * len(targets_of(bundle.decision))),
    }


def _adc(bundle: Bundle, board: Board, adc: AdcScale) -> dict[str, Any]:
    gains = counts_per_code(bundle.signal, board.adc_bits, adc.scale)
    emg, acc, one = gains[0], gains[-1], 1 << _ADC_FRACTION_BITS
    # Any gain past the last takes every code but the zero to a rail.
    emg, acc = (min(gain, 1 << 24) * one for gain in (emg, acc))
    if not (emg >= 1 and abs(adc.zero) <= 1 << 16):
        raise InputError(
            "--adc-scale must be above 0 and leave some signal, and --adc-zero must be a code of the ADC"
        )
    return {
        "ADC_FRACTION_BITS": _ADC_FRACTION_BITS,
        "ADC_GAINS": (round(emg), round(acc)),
        "ADC_OFFSETS": (round(one / 2 - adc.zero * emg), one // 2),
    }


def _self_test(bundle: Bundle) -> dict[str, Any]:
    """A moment of the golden signal for app/fw_control.c to loop, and the CRC that it must give."""
    front_end, golden = bundle.front_end, bundle.golden.counts
    samples = front_end.window + _SELF_TEST_STEPS * front_end.layout.step
    length = min(samples, max(2, _SELF_TEST_COUNTS // bundle.signal.width))
    starts = np.linspace(0, max(0, len(golden) - samples), 8).astype(int)
    moments = [golden[start : start + length] for start in starts]
    tried = []
    for moment in moments:
        # It is stored in 16 bits. An odd gain keeps the low bits of the counts in use.
        gain = int(np.abs(clamped := moment.clip(-(2**23), 2**23)).max()) // 2**15 + 1 | 1
        looped = np.resize((codes := clamped // gain) * gain, (samples, moment.shape[1]))
        tried.append((codes, gain, reference_answers(bundle, looped)))
    # Logits that are on a rail, or that a guard has kept from being made, would hide a fault.
    codes, gain, answers = max(tried, key=lambda each: len(np.unique(each[2].logits)))
    crc = 0
    for decision, logits, targets, ran in zip(*answers[1:], answers.field("ran"), strict=True):
        crc = zlib.crc32(decision.astype("<i4").tobytes() + logits.tobytes() * int(ran), crc)
        crc = zlib.crc32(targets[1:].tobytes(), crc)
    settings = {"COUNTS": codes, "GAIN": gain, "SAMPLES": samples, "CRC": f"0x{crc:08X}u"}
    return {f"SELF_TEST_{name}": value for name, value in settings.items()}
