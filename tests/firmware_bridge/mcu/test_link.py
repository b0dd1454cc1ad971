"""The host's side of the link, against a scripted board on a pseudo-terminal."""

import os
import struct
import threading
import tty
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, strategies as st

from myoedge.core.errors import DeviceError, InputError
from myoedge.core.signal import COUNT_MAX, COUNT_MIN
from myoedge.firmware_bridge.link.client import Link
from myoedge.firmware_bridge.link.frames import Frame, Parser
from myoedge.firmware_bridge.link.messages import (
    DECISION,
    REFUSAL,
    REPLY,
    STREAM,
    Mode,
    Order,
    Request,
    pack_samples,
)
from myoedge.firmware_bridge.sources.registry import open_source

IDENTITY = struct.pack("<4B6I16s", 0, 0, 4, 12, 200, 84_000_000, 1, 2, 3, 4, b"") + b"stm32f4 smlad"
payloads = st.binary(max_size=20) | st.integers(240, 520).map(lambda length: b"\x55" * length)


@given(payloads, st.binary(max_size=300), st.integers(1, 40))
def test_a_frame_is_found_after_any_noise_however_the_bytes_are_cut(payload, noise, size):
    frame, parser = Frame(3, 0x1200, payload), Parser()
    data = noise + frame.encode()
    assert [f for at in range(0, len(data), size) for f in parser.feed(data[at : at + size])] == [frame]


def test_a_frame_with_a_flipped_bit_is_counted_and_dropped():
    coded, parser = bytearray(Frame(3, 1, b"samples").encode()), Parser()
    coded[8] ^= 4
    assert (parser.feed(bytes(coded)), parser.spoiled) == ([], 1)


def test_samples_are_zigzag_varints_of_their_changes():
    coded, ends = pack_samples(np.array([[0, -1], [64, -1], [COUNT_MIN, COUNT_MAX]]))
    assert (coded.hex(" "), ends.tolist()) == ("00 01 80 01 00 ff 80 80 08 80 80 80 08", [2, 5, 13])


@pytest.fixture
def board():
    """Takes a function from a request to the bytes that answer it, and gives the port."""
    master, slave = os.openpty()
    tty.setraw(slave)
    threads = []

    def serve(answer):
        parser = Parser()
        with suppress(OSError):
            while data := os.read(master, 4096):
                for frame in parser.feed(data):
                    os.write(master, answer(frame))

    def board(answer):
        threads.append(threading.Thread(target=serve, args=(answer,)))
        threads[-1].start()
        return os.ttyname(slave)

    yield board
    os.close(slave)
    for thread in threads:
        thread.join()
    os.close(master)


def reply(request, payload=b""):
    return Frame(request.kind | REPLY, request.number, payload or IDENTITY * (request.kind == 1)).encode()


def streamed(first, samples, channels=2):
    codes = np.arange(first, first + samples).repeat(channels).astype("<u2")
    return Frame(STREAM, 0, struct.pack("<IB", first, channels) + codes.tobytes()).encode()


def test_the_ignored_channels_are_read_if_the_firmware_sends_them(board):
    endings = [b"\4\0\0\x80", b""]

    def answer(request):
        return reply(request, bytes(DECISION.size) + b"\2" + endings.pop(0) if request.payload else b"")

    with Link(board(answer), 115_200, 60) as link:
        for channels in ((3, 32), ()):
            assert (link.order(Order.REPORT)[-1], link.ignored_channels) == (2, channels)


def test_a_lost_reply_is_asked_for_again_and_a_stale_one_ignored(board):
    heard = []

    def answer(request):
        heard.append(request)
        stale = reply(request._replace(number=request.number + 9), b"stale")
        return b"boot noise" + stale + (reply(request) if len(heard) > 1 else reply(request)[:-3])

    with Link(board(answer), 115_200, 60) as link:
        assert (link.identity.names, link.identity.adc_bits) == ("stm32f4 smlad", 12)
    assert heard[0] == heard[1]


@pytest.mark.parametrize(
    ("answer", "patience_s", "cause"),
    [
        (lambda request: b"", 0.1, "no myoedge firmware answers"),
        (lambda request: request.encode(), 0.1, "no myoedge firmware answers"),
        (lambda request: Frame(REFUSAL, request.number, b"\1", 2).encode(), 60, "speaks version 2"),
        (lambda request: Frame(REFUSAL, request.number, b"\2").encode(), 60, "does not know that request"),
        (lambda request: reply(request, b"short"), 60, "malformed reply"),
        (lambda request: reply(request, IDENTITY[:2] + b"\0" + IDENTITY[3:]), 60, "malformed reply"),
        (lambda request: reply(request, IDENTITY[:2] + b"\xff" + IDENTITY[3:]), 60, "malformed reply"),
        (lambda request: reply(request, IDENTITY[:8] + bytes(4) + IDENTITY[12:]), 60, "malformed reply"),
    ],
)
def test_a_board_that_cannot_be_used_is_named(board, answer, patience_s, cause):
    with pytest.raises(DeviceError, match=cause):
        Link(board(answer), None, patience_s)


def test_the_source_counts_lost_samples_and_restarts_a_board_that_has_gone_quiet(board):
    modes = []

    def answer(request):
        if request.kind != Request.SET_MODE:
            return reply(request)
        modes.append(struct.unpack("<BBI", request.payload))
        damaged = streamed(5, 5)[:-2] + b"\0"
        return reply(request) + streamed(0, 5) + damaged + streamed(3, 1, channels=3) + streamed(10, 5)

    with open_source(f"link:{board(answer)},channels=2,rate=500,wait=60") as source:
        assert (source.description.rails, source.description.device) == ((0, 4095), "stm32f4 ADC")
        samples = []
        while len(samples) < 20:
            block = source.read(60)
            samples += block.emg[:, 1].tolist()
        assert samples[:10] == samples[10:20] == [0, 1, 2, 3, 4, 10, 11, 12, 13, 14]
        assert source.lost > 10
    assert modes[0] == modes[1] == (Mode.STREAM, 2, 500_000)


@pytest.mark.parametrize(
    ("options", "cause"), [("channels=5", "has 4 inputs, not 5"), ("rate=2000,baud=115200", "lower rate=")]
)
def test_the_source_refuses_what_the_board_or_its_wire_cannot_carry(board, options, cause):
    with pytest.raises(InputError, match=cause):
        open_source(f"link:{board(reply)},{options},wait=60")
