"""The stream parsers, on damaged streams that are cut anywhere."""

import random
from itertools import pairwise

import pytest
from hypothesis import given, strategies as st

from myoedge.firmware_bridge.sources.common.framing import Framer
from myoedge.firmware_bridge.sources.lines.parser import LineParser
from myoedge.firmware_bridge.sources.myo import bgapi

cuts = st.lists(st.integers(0, 2000), max_size=30)
noise = st.lists(
    st.sampled_from([b"\xa0", b"\xc0", b"\x80\x15\x04\x05", b"\n", b"1,", b"a:"]) | st.binary(max_size=40)
)


def pieces(data, cuts):
    return [data[start:stop] for start, stop in pairwise([0, *sorted(cuts), len(data) + 2000])]


def frames_of(data, cuts=()):
    framer = Framer(33, b"\xa0", lambda frame: frame[32] >> 4 == 0xC, lambda a, b: (b[1] - a[1]) % 256)
    return [found for piece in pieces(data, cuts) for found in framer.feed(piece)]


def cyton(count, first=250):
    """Frames whose data is rich in both marks."""
    values = random.Random(first).choices
    return [
        bytes([0xA0, n % 256, *values(b"\xa0\xc0\0\0\0\0", k=30), 0xC0]) for n in range(first, first + count)
    ]


@given(st.integers(0, 255), cuts)
def test_a_clean_stream_gives_its_frames_however_it_is_cut(first, cuts):
    sent = cyton(40, first)
    found = frames_of(b"".join(sent), cuts)
    assert len(found) >= 39 and found == [(0, frame) for frame in sent][: len(found)]


@given(st.lists(st.sampled_from([0, 1, 1, 2, 3]), min_size=30, max_size=30), cuts)
def test_every_frame_is_given_once_or_counted_as_missing(copies, cuts):
    sent, copies = cyton(36), [1, 1, *copies, 1, 1, 1, 1]
    found = frames_of(b"".join(frame * n for frame, n in zip(sent, copies, strict=True)), cuts)[:-1]
    assert [frame for _, frame in found] == [frame for frame, n in zip(sent, copies, strict=True) if n][
        : len(found)
    ]
    assert sum(missing + 1 for missing, _ in found) == sent.index(found[-1][1]) + 1 >= 34


@given(noise, st.integers(0, 32), cuts)
def test_frames_are_found_again_after_any_noise(noise, torn, cuts):
    sent = cyton(40)
    data = b"".join(sent[:10]) + sent[10][:torn] + b"".join(noise) + b"".join(sent[11:])
    assert set(sent[20:39]) <= {frame for _, frame in frames_of(data, cuts)}


def test_marks_in_a_stuck_channel_are_not_locked_on_to():
    sent = [bytes([0xA0, n, 0, 0, 0xC0, 0xA0]) + bytes(26) + b"\xc0" for n in range(6)]
    assert [frame for _, frame in frames_of(b"".join(sent)[3:])] == sent[1:]


@given(noise, cuts)
def test_bgapi_packets_are_found_again_after_any_noise(noise, cuts):
    payloads = [bytes.fromhex("00 2B 00 01 10") + bytes([n] * 16) for n in range(20)]
    data, parser = (
        b"".join(noise) + b"".join(b"\x80\x15\x04\x05" + each for each in payloads),
        bgapi.Packets(),
    )
    found = [packet for piece in pieces(data, cuts) for packet in parser.feed(piece)]
    assert found[-18:] == [(bgapi.VALUE, payload) for payload in payloads[2:]]


@pytest.mark.parametrize(
    "line",
    [b"1,-2.5,3e2\n", b"1\t-2.5\t300\r\n", b" 1  -2.5 300 \r", b"1; -2.5; 300;\n", b"1, -2.5, 300,\r\n",
     b"A0:1,A1:-2.5,A2:300\n", b"EMG 1: 1 EMG 2: -2.5 EMG 3: 300\n", b"x=1\ty=-2.5\tz=+300\n"],
)  # fmt: skip
def test_lines_as_people_print_them(line):
    assert LineParser().feed(line * 7) == ([[1, -2.5, 300]] * 6, 0)


def test_messages_are_not_samples_and_damage_is_counted():
    parser = LineParser()
    assert parser.feed(b"23\nRate: 500\n115200 baud\n" + b"1023\n" * 5) == ([[1023]] * 5, 0)
    assert parser.feed(b"Battery: 80\nready\n\n7\n") == ([[7]], 0)
    assert parser.feed(b"nan\novf\n1e999\n1,2\n1.2.3\n\xff5\n1_0\n8\n9") == ([[8]], 7)


def test_a_line_without_end_is_not_kept():
    parser = LineParser()
    parser.feed(b"\n" + b"1\n" * 5 + b"0" * 10_000)
    assert parser.feed(b"5\n2\n") == ([[2]], 0)


@given(noise, cuts)
def test_lines_are_found_again_after_any_noise(noise, cuts):
    parser, good = LineParser(), b"".join(b"%d,%d,7\r\n" % (n, -n) for n in range(20))
    rows = [row for piece in pieces(good + b"".join(noise) + good, cuts) for row in parser.feed(piece)[0]]
    assert rows[:19] == rows[-19:] == [[n, -n, 7] for n in range(1, 20)]
