"""Whatever a device sends or a person writes is taken soundly or refused in words."""

import struct
import time
import tracemalloc
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from myoedge.core.control.decision import DecisionSettings, GestureClass
from myoedge.core.control.grip import Gripper
from myoedge.core.errors import InputError
from myoedge.firmware_bridge.hands import registry as hands
from myoedge.firmware_bridge.hands.inspire import driver as inspire
from myoedge.firmware_bridge.hands.maps.gesture_map import join_map
from myoedge.firmware_bridge.link.frames import Frame, Parser
from myoedge.firmware_bridge.link.messages import STREAM
from myoedge.firmware_bridge.sources import registry as sources
from myoedge.firmware_bridge.sources.lines import parser as line_parser
from myoedge.firmware_bridge.sources.myo import bgapi
from myoedge.firmware_bridge.sources.myo.driver import _Link

SERIAL = {  # A frame's head, the bytes after its counter, its tail, and what the board says to a handshake.
    "cyton:port": (b"\xa0", 30, b"\xc0", b"OpenBCI V3 Firmware: v3 Success$$$"),
    "cyton:port,daisy=yes": (b"\xa0", 30, b"\xc0", b"OpenBCI V3 On Daisy Firmware: v3 Success$$$"),
    "chords:port,bits=16": (b"\xc7\x7c", 12, b"\x01", b"UNO-R4\r\n"),
    "emgpro:port": (b"\xaa\xaa\x5f", 93, b"\x55", b"\xaa\xaa\x5f"),
}


def port(answer):
    def read(*_):
        return answer

    return SimpleNamespace(read=read, read_until=read, drain=read, write=read, set_baud=read)


def damaged(random, pieces):
    """The pieces, some of them cut, doubled, missing or replaced by noise, in reads of any length."""
    ways = [bytes] * 12 + [
        lambda p: p[: len(p) // 2],
        lambda p: p * 2,
        lambda p: b"",
        lambda p: random.bytes(9),
    ]
    data = b"".join(ways[random.integers(len(ways))](piece) for piece in pieces)
    return [
        part.tobytes() for part in np.split(np.frombuffer(data, "u1"), np.sort(random.choice(len(data), 60)))
    ]


@pytest.mark.parametrize("name", SERIAL)
def test_a_damaged_stream_gives_sound_blocks(name):
    head, size, tail, greeting = SERIAL[name]
    source, random, samples = sources.make_source(name), np.random.default_rng(0), 0
    source._start(port(greeting))
    counters = np.cumsum(random.choice([1] * 9 + [0, 2, 100, 255], 3000)) % 256
    for data in damaged(random, [head + bytes([n]) + random.bytes(size) + tail for n in counters]):
        if block := source._parse(data):
            emg, (low, high) = source._to_units(block.emg), source.description.rails
            assert emg.shape[1] == source.description.channels and low <= emg.min() <= emg.max() <= high
            assert block.lost >= 0 and (block.acc is None or len(block.acc) == len(emg))
            samples += len(emg)
    assert samples > 500


def test_damaged_myo_notifications_give_sound_blocks():
    source, packets, random = sources.make_source("myo:port"), bgapi.Packets(), np.random.default_rng(0)
    source._missing, samples = 0, 0
    handles = [(0x2B + 3 * (n % 4), 16) if n % 9 else (0x1C, 20) for n in range(3000)]
    events = [struct.pack("<5BHBB", 0x80, 5 + n, 4, 5, 0, at, 1, n) + random.bytes(n) for at, n in handles]
    link = object.__new__(_Link)
    link._connection, link._band = 0, source.bands[0]
    for data in damaged(random, events):
        for packet in packets.feed(data):
            link._hear(*packet)
        if block := source._merge():
            assert block.emg.shape == (len(block.acc), 8) and block.lost >= 0
            samples += len(block.emg)
    assert samples > 3000


def test_any_intact_frame_of_the_link_gives_a_sound_block_or_none():
    source, parser, random = sources.make_source("link:port"), Parser(), np.random.default_rng(0)
    heads = [struct.pack("<IB", random.integers(1 << 32), random.choice([2, 2, 0, 9])) for _ in range(2000)]
    frames = [Frame(STREAM, 0, (head + random.bytes(20))[: random.integers(26)]).encode() for head in heads]
    source._inputs, source._next, source._heard, samples = 2, 0, time.monotonic(), 0
    for data in damaged(random, frames):
        payloads = [frame.payload for frame in parser.feed(data)]
        source._link = SimpleNamespace(streamed=lambda _, given=payloads: given, tell_mode=lambda *_: None)
        if block := source._fetch(0):
            assert block.emg.shape[1] == 2 and block.lost >= 0
            samples += len(block.emg)
    assert samples > 200


@given(st.lists(st.sampled_from([b"1,2", b"-3.5 4;", b"7", b" ", b"", b"1,.", b"1,2,3", b"9" * 40 + b",1"])))
def test_the_quick_reading_of_lines_is_the_careful_one(lines):
    quick, careful = line_parser.LineParser(), line_parser.LineParser()
    careful._plain = lambda _: []
    for data in (b"0,0\n" * 6, *(line + b"\r\n5,6\n" for line in lines)):
        assert quick.feed(data) == careful.feed(data)


@pytest.mark.parametrize("filler", [b"7", b"\x80\x15", b"\x7d"])
def test_a_stream_with_no_end_to_its_line_or_frame_is_not_kept(filler):
    feeds = [line_parser.LineParser().feed, Parser().feed]
    for kind in ("ability", "lines"):
        hand = hands.make_hand(f"{kind}:port")[0]
        hand._port = port(filler * 50_000)
        feeds.append(lambda _, hand=hand: hand.sense())
    tracemalloc.start()
    for feed in feeds * 100:
        feed(filler * 50_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


@pytest.mark.parametrize("kind", ["ability", "inspire", "lines"])
def test_a_hand_s_damaged_replies_give_a_place_for_each_joint(kind, monkeypatch):
    monkeypatch.setattr("myoedge.firmware_bridge.hands.inspire.driver._ANSWER_S", 0)
    hand, random = hands.make_hand(f"{kind}:port")[0], np.random.default_rng(0)

    def reply():
        if kind == "ability":
            body = b"\x10" + random.bytes(70)
            body += bytes([-sum(body) % 256])
            return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"
        if kind == "inspire":
            return b"\x90\xeb" + inspire.request(1, 0x11, 1546, random.bytes(12))[2:]
        return b"at" + b" %d" * 6 % tuple(random.integers(-99999, 99999, 6)) + b"\n"

    for data in damaged(random, [reply() for _ in range(200)]):
        hand._port = port(data)
        places = hand.sense()
        assert places is None or len(places) == 6
        hand.move("close", [joint.closed for joint in hand.joints])
        hand.stop("stop")
    assert places


NAMES = "rate baud channels scale zero wait gain daisy columns bits board address speed seed gesture id map"
VALUES = [
    "",
    "0",
    "1",
    "-1",
    "16",
    "1e999",
    "nan",
    "9" * 30,
    "1-999999999",
    "1,1",
    "yes",
    "~\ud800",
    "٣",
    "a+a",
    "/",
]
options = st.lists(st.tuples(st.sampled_from(NAMES.split()), st.sampled_from(VALUES)), max_size=2)


@given(st.sampled_from(["", "0.0", "port", *VALUES]), options)
def test_any_specification_is_taken_or_refused(where, options):
    rest = f":{where}" + "".join(f",{name}={value}" for name, value in options)
    for kinds, make in ((sources.DRIVERS, sources.make_source), (hands.DRIVERS, hands.make_hand)):
        for kind in kinds:
            try:
                make(kind + rest)
            except InputError as error:
                assert str(error).count("\n") < 2


KEYS = """version rest cycle motion motion.travel_ms motion.back_off motion.least_speed joints joints.index
joints.index.open joints.index.force joints.index.channel joints.claw.closed grips grips.a grips.a.open
grips.a.closed grips.a.closed.index grips.power.open.thumb gestures gestures.open gestures.2 gestures.0"""
TOML = """0 1 0.5 -1 100 nan inf true 99999999999999999999999 2020-01-01 "" "open" "a" "relax" [] [[]] ["a"]
["power",1] {} {index=1} {a={}}"""


@given(st.dictionaries(st.sampled_from(KEYS.split()), st.sampled_from(TOML.split()), max_size=3))
def test_any_map_is_refused_or_opens_the_hand(tmp_path_factory, entries):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text("".join(f"{key} = {value}\n" for key, value in entries.items()))
    classes = tuple(GestureClass(label, name) for label, name in enumerate(("rest", "open", "close")))
    for kind in ("ability:port", "pca9685"):
        with suppress(InputError):
            found = join_map(*hands.make_hand(f"{kind},map={path}"), DecisionSettings(classes))
            assert found.grip.relax or "open" in found.meanings.values()
            assert len(Gripper(found.grip).step(10).position) == len(found.joints)
