"""The firmware's C on this machine, under AddressSanitizer and UBSan, with a scripted board and clock."""

import re
import struct
import zlib
from graphlib import TopologicalSorter
from operator import itemgetter

import numpy as np
import pytest

from myoedge.core.control.controller import STATES
from myoedge.core.control.grip import COMMANDS
from myoedge.firmware_bridge.codegen.export.reference import FIELDS, digest, reference_answers
from myoedge.firmware_bridge.firmware.boards import BOARDS
from myoedge.firmware_bridge.firmware.image import firmware_files
from myoedge.firmware_bridge.link.frames import Frame
from myoedge.firmware_bridge.link.messages import (
    DECISION,
    REFUSAL,
    STREAM,
    STREAM_HEADER,
    Identity,
    Mode,
    Order,
    Request,
    pack_mode,
    pack_samples,
    stream_bytes_per_second,
    unpack_intent,
)

pytestmark = pytest.mark.slow
MARK, SILENCE = ("M", b""), ("A", b"")


def ask(request, payload=b"", number=1):
    return "U", Frame(request, number, payload).encode()


def order(which=Order.REPORT):
    return ask(Request.ORDER, bytes([which]))


def mode(which, channels=0, rate_hz=0):
    return ask(Request.SET_MODE, pack_mode(which, channels, rate_hz))


def adc(codes, letter="A"):
    return [(letter, sample.astype("<u2").tobytes()) for sample in codes]


def from_host(counts):
    """A frame for each sample, with a millisecond after it."""
    coded, ends = pack_samples(counts)
    spans = enumerate(zip([0, *ends], ends, strict=False))
    return [event for n, (a, b) in spans for event in (ask(Request.SAMPLES, coded[a:b], n), SILENCE)]


def status(frame):
    return STATES[DECISION.unpack_from(frame.payload)[3]], COMMANDS[frame.payload[DECISION.size]]


def test_alone_it_decides_as_the_reference_does_and_closes_the_hand(run, wearer):
    (done,) = run(ask(Request.HELLO), *adc(wearer.codes[: wearer.closing]), order())
    identity = Identity.unpack(done.frames[0].payload)
    assert (identity.mode, identity.self_test_passed, identity.digest) == (
        Mode.CONTROL,
        1,
        digest(wearer.bundle),
    )
    expected = reference_answers(wearer.bundle, wearer.counts[: wearer.closing]).decisions
    assert DECISION.unpack_from(done.frames[1].payload)[0] == len(expected)
    assert unpack_intent(done.frames[1].payload) == dict(zip(FIELDS, expected[-1], strict=True))
    assert status(done.frames[1]) == ("ok", "close")
    index = done.pulses["value"][done.pulses["what"] == 0].astype(int)
    assert 1000 <= index[0] < 1020 < index[-1] <= 2000
    assert np.abs(np.diff(index)).max() < 30


def test_it_names_an_ignored_channel_after_all_that_an_older_host_reads(run, wearer):
    dead = np.where(np.arange(8) == 2, 32768, wearer.codes[:1000])
    (done,) = run(*adc(wearer.codes[:300]), order(), *adc(dead[300:]), order())
    assert [frame.payload[DECISION.size + 1 :] for frame in done.frames] == [b"", b"\4\0\0\0"]


def test_it_does_not_move_until_it_has_seen_rest(run, wearer):
    (done,) = run(*adc(wearer.codes[wearer.closing :][:500]), order())
    assert (status(done.frames[0]), len(done.pulses)) == (("waiting", "stop"), 0)


def test_samples_from_the_host_never_reach_the_servos(run, wearer):
    (done,) = run(mode(Mode.TEST), *from_host(wearer.counts[: wearer.closing + 500]))
    decisions = [itemgetter(*FIELDS)(unpack_intent(frame.payload)) for frame in done.frames if frame.payload]
    expected = reference_answers(wearer.bundle, wearer.counts[: wearer.closing + 500])
    np.testing.assert_array_equal(decisions, expected.decisions)
    assert len(done.pulses) == 0


def test_a_gesture_from_the_host_does_not_outlast_the_test_mode(run, wearer):
    test = [mode(Mode.TEST), *from_host(wearer.counts[: wearer.closing])]
    (done,) = run(*test, mode(Mode.CONTROL), *[SILENCE] * 50, *adc(wearer.codes[wearer.closing :][:400]))
    assert len(done.pulses) == 0


def test_samples_from_the_host_are_refused_while_it_controls(run, wearer):
    (done,) = run(*from_host(wearer.counts[:1]), ask(Request.TIME_NETWORK))
    assert [(frame.kind, frame.payload) for frame in done.frames] == [(REFUSAL, b"\4")] * 2


@pytest.mark.parametrize("fault", ["stall", "backlog", "flat", "stop", "stream", "test"])
def test_a_closing_hand_stops_backs_off_once_and_stays_stopped(run, wearer, fault):
    after = wearer.codes[wearer.closing :][:500]
    flat = np.where(np.arange(8) == 2, 32768, after)
    cause, rest, state = {
        "stall": ([SILENCE] * 80, adc(after), "waiting"),
        "backlog": ([*adc(after[:60], "a"), *adc(after[60:71])], adc(after[71:]), "waiting"),
        "flat": (adc(flat[:250]), adc(flat[250:]), "waiting"),
        "stop": ([order(Order.STOP)], [mode(Mode.CONTROL), *adc(wearer.codes[: wearer.closing])], "stopped"),
        "stream": ([mode(Mode.STREAM, 8, 1000)], adc(after), "stalled"),
        "test": ([mode(Mode.TEST)], adc(after), "waiting"),
    }[fault]
    before, during, later = run(*adc(wearer.codes[: wearer.closing]), MARK, *cause, MARK, *rest, order())
    assert status(later.frames[-1]) == (state, "stop")
    stopped_at, eased = dict([*before.pulses.tolist(), *during.pulses.tolist()]), later.pulses.tolist()
    assert len(eased) == len(dict(eased)) > 0
    assert all(0 < stopped_at[servo] - microseconds <= 31 for servo, microseconds in eased)


def test_it_moves_again_once_a_stop_is_cleared_and_it_has_seen_rest(run, wearer):
    (done,) = run(order(Order.STOP), order(Order.RESUME), *adc(wearer.codes[: wearer.closing]), order())
    assert status(done.frames[-1]) == ("ok", "close")


@pytest.mark.parametrize("release", [("B", b"\1"), order(Order.RELEASE)], ids=["button", "order"])
@pytest.mark.parametrize(
    "state", [SILENCE, order(Order.STOP), mode(Mode.TEST)], ids=["stalled", "stopped", "test"]
)
def test_release_opens_the_hand_in_any_state(run, wearer, state, release):
    closing = adc(wearer.codes[: wearer.closing + 400])
    before, later = run(*closing, state, *[SILENCE] * 100, MARK, release, *[SILENCE] * 3000)
    assert before.pulses["value"].max() > 1100
    assert dict(later.pulses.tolist()) == dict.fromkeys(range(6), 1000)


def press(milliseconds):
    return [("B", b"\2"), *[SILENCE] * milliseconds, ("B", b"\0")]


@pytest.mark.parametrize(
    ("presses", "stopped"),
    [
        (press(20), True),
        (press(3000), True),
        ([*press(20), *[SILENCE] * 20, *press(3000)], True),
        ([*press(20), *[SILENCE] * 200, *press(1900)], True),
        ([*press(20), *[SILENCE] * 200, *press(1500), *[SILENCE] * 200, *press(1500)], True),
        ([*press(20), *[SILENCE] * 200, *press(2100)], False),
    ],
    ids=["brief", "long", "bouncing", "twice", "thrice", "again and held"],
)
def test_the_stop_button_stops_until_it_is_pressed_again_for_two_seconds(run, wearer, presses, stopped):
    (done,) = run(*presses, *adc(wearer.codes[: wearer.closing]), order())
    assert status(done.frames[-1]) == (("stopped", "stop") if stopped else ("ok", "close"))
    assert (len(done.pulses) == 0) == stopped


def test_the_led_is_steady_when_ready_slow_when_held_and_fast_at_a_fault(run, wearer):
    def watched(events):
        return [each for event in events for each in (event, ("L", b""))]

    second = watched([SILENCE] * 1001)
    ready = adc(wearer.codes[: wearer.closing])
    parts = run(
        *ready[:-500],
        *watched(ready[-500:]),
        MARK,
        *[SILENCE] * 100,
        *second,
        order(Order.STOP),
        MARK,
        *second,
    )
    assert parts[0].lit.all() and [np.count_nonzero(np.diff(part.lit)) for part in parts] == [0, 8, 2]


def test_only_an_image_with_no_bundle_lets_the_host_move_servos(build, run):
    def servos(*pulses):
        return ask(Request.SET_SERVOS, b"".join(struct.pack("<BH", *each) for each in pulses))

    empty = build(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"], job=None)
    wrong = [servos((0, 900), each) for each in ((1, 499), (1, 2501), (16, 1500))]
    every = [(channel, 500 + 100 * channel) for channel in range(16)]
    moved, refused, limp = empty(
        servos(*every), MARK, *wrong, ask(Request.SET_SERVOS, bytes(2)), MARK, ("B", b"\1"), servos((0, 900))
    )
    assert moved.pulses.tolist() == every
    assert (b"".join(frame.payload for frame in refused.frames), len(refused.pulses)) == (
        bytes([3, 3, 6, 3]),
        0,
    )
    assert limp.frames[0].payload == b"\7" and set(limp.pulses.tolist()) == {(n, 0) for n in range(16)}
    (done,) = run(servos((0, 900)))
    assert (done.frames[0].kind, len(done.pulses)) == (REFUSAL, 0)


def test_an_image_that_fails_its_self_test_never_controls(build, wearer):
    run = build([], lambda text: text.replace("/* zero */ ", "/* zero */ 1 + "))
    (done,) = run(ask(Request.HELLO), mode(Mode.CONTROL), *adc(wearer.codes[: wearer.closing]))
    assert not Identity.unpack(done.frames[0].payload).self_test_passed
    assert (done.frames[1].kind, len(done.pulses)) == (REFUSAL, 0)


def test_the_stream_carries_every_sample_and_numbers_past_those_that_it_drops(run, wearer):
    codes = wearer.codes[:2000]
    events = [*adc(codes[:500]), *adc(codes[500:1500], "a"), *adc(codes[1500:])]
    _, done = run(mode(Mode.STREAM, 3, 1000), MARK, *events)
    assert [(frame.kind, frame.number) for frame in done.frames] == [(STREAM, n) for n in range(199)]
    for frame in done.frames:
        first, channels = STREAM_HEADER.unpack_from(frame.payload)
        got = np.frombuffer(frame.payload[STREAM_HEADER.size :], "<u2").reshape(-1, channels)
        np.testing.assert_array_equal(got, codes[first : first + 5, :3])
    assert len(done.sent) == 199 * stream_bytes_per_second(3, 1000) / 200


def test_a_repeated_request_gets_the_same_reply_and_is_not_pushed_twice(run, wearer):
    once = from_host(wearer.counts[:400])
    (plain,), (doubled,) = (run(mode(Mode.TEST), *[e for e in once for _ in range(n)]) for n in (1, 2))
    assert doubled.frames[1::2] == doubled.frames[2::2] == plain.frames[1:]


def test_another_version_and_malformed_requests_are_refused(run):
    (done,) = run(
        ("U", Frame(Request.HELLO, 7, version=2).encode()),
        ask(0x7F),
        ask(Request.SET_MODE, b"\3"),
        mode(Mode.STREAM, 33, 100),
        mode(Mode.STREAM, 8, 32_000),
        mode(Mode.TEST),
        ask(Request.SAMPLES, bytes(7)),
        ask(Request.SAMPLES, b"\x80" * 4 + bytes(8)),
        ask(0x81),
    )
    assert done.frames[0] == Frame(REFUSAL, 7, b"\1", 1)
    assert b"".join(frame.payload for frame in done.frames[1:]) == bytes([2, 3, 5, 5, 3, 3])


def test_a_frame_that_loses_bytes_while_the_board_is_busy_is_dropped(run):
    first, second, third = (ask(Request.HELLO, number=number)[1] for number in (1, 2, 3))
    (done,) = run(("u", first + second[:5]), SILENCE, ("U", second[5:] + third))
    assert [frame.number for frame in done.frames] == [1, 3]


def test_fuzzed_bytes_do_no_harm_and_the_next_frame_is_understood(run, wearer):
    random, events, rounds = np.random.default_rng(0), [], 5000
    for number in range(rounds):
        length = (
            random.choice([0, 1, 6, 8, 16, 199, 200, 201, 254, 700]) if number % 2 else random.integers(40)
        )
        payload = random.integers(0, random.choice([4, 128, 256]), length, np.uint8).tobytes()
        coded = bytearray(Frame(random.integers(8), 0xFFFF, payload).encode())
        # A third stay intact, so that the requests behind the CRC are fuzzed too.
        for _ in range(random.integers(3)):
            at = random.integers(len(coded))
            coded[at : at + random.integers(3)] = random.bytes(random.integers(3))
        noise = random.bytes(random.integers(600)) if number % 5 == 0 else b""
        sample = ("A", random.bytes(64))
        events += [mode(Mode.TEST)] * (number % 50 == 0)
        events += [("U", noise + coded), sample, ask(Request.HELLO, number=number + 2)]
    (done,) = run(*events)
    hellos = [frame.number for frame in done.frames if frame.kind == 0x81 and frame.number != 0xFFFF]
    assert hellos == list(range(2, rounds + 2))
    assert {frame.kind for frame in done.frames} >= {0x81, 0x82, 0x83, 0x84, 0x85, REFUSAL}


def test_no_single_flipped_bit_gets_a_request_through(run):
    coded = mode(Mode.IDLE)[1]
    flips = [(at, 1 << bit) for at in range(1, len(coded) - 1) for bit in range(8)]
    (done,) = run(*(("U", coded[:at] + bytes([coded[at] ^ bit]) + coded[at + 1 :]) for at, bit in flips))
    assert not done.sent


def test_the_board_answers_the_bytes_in_the_specification(run):
    """Spelt out from the definition of COBS, with the CRC of zlib."""
    request, reply = bytes([1, 2, 7, 0, 3, 0, 0, 0, 0, 0]), bytes([1, 0x82, 7, 0])
    request_crc, reply_crc = (zlib.crc32(body).to_bytes(4, "little") for body in (request, reply))
    coded = bytes.fromhex("00 04 01 02 07 02 03 01 01 01 01 05") + request_crc + b"\0"
    assert Frame(Request.SET_MODE, 7, pack_mode(Mode.TEST, 0, 0)).encode() == coded
    assert run(("U", coded))[0].sent == bytes.fromhex("00 04 01 82 07 05") + reply_crc + b"\0"


def test_the_library_calls_one_way_and_needs_only_its_port(wearer, tool, tmp_path):
    (tmp_path / "myo").mkdir()
    files = firmware_files(BOARDS["mps2-an386"], wearer.job, wearer.scale, "portable")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    tool(
        "gcc",
        "-std=c99",
        "-pedantic",
        "-Werror",
        "-fno-stack-protector",
        "-c",
        *tmp_path.glob("*.c"),
        cwd=tmp_path,
    )
    symbols = re.findall(r"(\w+)\.o:\w* +(\w) (\w+)", tool("nm", "-Ag", *tmp_path.glob("*.o")))
    homes = {name: file for file, kind, name in symbols if kind != "U"}
    calls = TopologicalSorter()
    for file, _, name in symbols:
        if homes.get(name, file) != file:
            calls.add(file, homes[name])
    assert list(calls.static_order())[-1] == "myo_firmware"
    # An Arduino core or an SDK shares the program's names.
    assert all(name.startswith(("fw", "myo")) for name in homes)
    needed = {name for *_, name in symbols if name not in homes and not name.startswith(("mem", "_"))}
    assert needed == set(re.findall(r"(myo_port_\w+)\(", files["myo_port.h"]))
