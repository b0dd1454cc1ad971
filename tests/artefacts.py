"""Faults of an electrode, and signals that are not EMG. benchmarks/electrodes.py uses them too."""

from dataclasses import replace

import numpy as np

from myoedge.core.control.grip import Gripper
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.hands.registry import make_hand


def swing(hz):
    """A cable or an electrode that moves on the skin."""
    return lambda t, phase: np.sqrt(2) * np.sin(2 * np.pi * (hz * t + phase))


def bump(t, phase):
    """A knock every 0.7 s: a jump in the electrode's potential, which leaks away."""
    return 4 * np.exp(-(t % 0.7) / (0.02 + 0.06 * phase))


def phone(t, phase):
    """A GSM phone sends for an eighth of the time, 217 times a second. The amplifier rectifies that."""
    return 3.0 * (217 * t % 1 < 1 / 8)


def hum(t, phase):
    return np.sqrt(2) * np.sin(2 * np.pi * (49.9 * t + phase))


ARTEFACTS = {
    "swing at 5 Hz": swing(5),
    "swing at 10 Hz": swing(10),
    "bumps": bump,
    "phone": phone,
    "hum": hum,
}


def disturbance(name, samples, rate_hz, channels, hit, random):
    """On the channels `hit`, each with a gain and a phase of its own."""
    t, added = np.arange(samples) / rate_hz, np.zeros((samples, channels))
    for channel in hit:
        added[:, channel] = random.uniform(0.5, 1.5) * ARTEFACTS[name](t, random.random())
    return added


def separated(recording):
    """Two simulated envelopes as in docs/wiring.md: each sensor lies over the muscle of one gesture."""
    emg = np.full_like(recording.emg, 40)
    for site in (0, 1):
        emg[:, site] += np.where(recording.labels == site + 1, 4, 0.2) * recording.emg[:, site]
    return replace(recording, emg=np.rint(emg))


def drifting(emg, rate_hz, channel, onset_s, tau_s, rail):
    """An envelope whose electrode lifts, so that its sensor's capacitor charges to the rail."""
    emg, after = emg.astype(float), np.maximum(np.arange(len(emg)) / rate_hz - onset_s, 0)
    emg[:, channel] += (rail - emg[:, channel]) * (1 - np.exp(-after / tau_s))
    return emg


def firm_level(recording):
    """The strongest channel's RMS in a gesture, as a mean over the gestures."""
    labels = set(np.unique(recording.labels)) - {recording.rest_label}
    return np.mean([recording.emg[recording.labels == label].std(axis=0).max() for label in labels])


def _mains(x, rate_hz):
    return np.sqrt(2) * np.sin(2 * np.pi * 50.1 * np.arange(len(x)) / rate_hz)


def _lifting(x, rate_hz, firm, random):
    off_skin = firm * (0.3 * random.normal(size=len(x)) + 0.7 * _mains(x, rate_hz))
    return np.where(np.arange(len(x)) / rate_hz % 1 < 0.15, off_skin, x)


FAULTS = {
    "dead": lambda x, rate_hz, firm, random: 0 * x,
    "faint": lambda x, rate_hz, firm, random: 0.02 * firm * random.normal(size=len(x)),
    "noisy": lambda x, rate_hz, firm, random: x + 0.5 * firm * random.normal(size=len(x)),
    "hum": lambda x, rate_hz, firm, random: x + 0.5 * firm * _mains(x, rate_hz),
    "lifting": _lifting,
}
"""What becomes of one channel. A faint one has only its amplifier's noise."""


def hand_travel(bundle, decisions):
    """After each decision, how far the most closed finger of the default hand is from open."""
    gripper = Gripper(join_map(*make_hand("sim"), bundle.decision).grip)
    positions = []
    for decision in decisions:
        gripper.intend(decision)
        positions.append(max(gripper.step(50).position[:4]))
    return np.array(positions)
