import gzip
import json
import os
import random
import socket
from contextlib import closing, suppress
from dataclasses import fields, replace

import pytest

import myoedge
from myoedge.console.access import Access
from myoedge.console.actions import ACTIONS
from myoedge.console.settings import Settings
from myoedge.edge.runtime.remote import send
from myoedge.firmware_bridge.hands.lines.emulator import LinesEmulator

DATE = "2031-05-24T14:30:00+05:30"


def test_a_network_needs_a_token_and_only_our_names_are_known():
    here, network = Access(Settings()), Access(Settings(host="0.0.0.0", names=("hand.example",)))
    assert here.token is None and len(network.token) > 20 and network.token in network.link(80)
    assert all(map(here.knows, ("localhost:8080", "127.0.0.1", "[::1]:80")))
    assert not any(
        map(here.knows, ("", "evil.example", "localhost.evil.example", "10.42.0.1", "a@localhost"))
    )
    assert all(map(network.knows, ("10.42.0.1:8080", "HAND.example", socket.gethostname())))
    assert not any(map(network.knows, ("evil.example:8080", "10.42.0.1.evil.example")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--source", "nothing"], "no source"), (["--hand", "claw"], "no hand"), (["--port", 99999], "--port")],
)
def test_bad_settings_are_refused(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setenv("MYOEDGE_CONTROL", str(tmp_path / "c"))
    result = cli("console", "--data", tmp_path / "data", *arguments)
    assert result.status == 2 and message in result.err


@pytest.mark.slow
def test_only_its_own_page_with_the_token_gets_in(start_console, tmp_path):
    console = start_console("--token-file", tmp_path / "token")
    token = (tmp_path / "token").read_text().strip()
    assert (tmp_path / "token").stat().st_mode & 0o077 == 0
    for path in (
        "/",
        "/?token=wrong",
        "/?token=%C3%A9",
        "/app.js",
        "/api/state",
        "/api/events",
        "/files/P01/a.db",
    ):
        assert console.ask("GET", path).status == 401
    assert console.ask("POST", "/api/release", "{}").status == 401
    cookie = console.ask("GET", f"/?token={token}").getheader("Set-Cookie")
    assert "HttpOnly" in cookie
    ours = {"Cookie": cookie.partition(";")[0]}
    assert "default-src 'self'" in console.ask("GET", "/", **ours).getheader("Content-Security-Policy")
    assert (
        console.ask("POST", "/api/stop", "{}", **ours, Origin=f"http://127.0.0.1:{console.port}").status
        == 200
    )
    for theirs in ({"Origin": "http://evil.example"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                   {"Host": "evil.example"}, {"Sec_Fetch_Site": "cross-site"}):  # fmt: skip
        assert console.ask("POST", "/api/resume", "{}", **ours, **theirs).status == 403
    assert console.ask("POST", "/api/resume", "{}", **ours, Content_Type="text/plain").status == 415


@pytest.mark.slow
def test_no_path_leaves_the_data_folder_and_bad_requests_get_words(start_console):
    console = start_console()
    (secret := console.data.parent / "secret.db").write_text("secret")
    (console.data / "P01").mkdir()
    (console.data / "P01" / "link.db").symlink_to(secret)
    (console.data / "P01" / "junk.myo").write_text("junk")
    (console.data / "out").symlink_to(console.data.parent)
    for path in (
        "P01/link.db",
        "out/secret.db",
        "../secret.db",
        "%2e%2e/secret.db",
        "P01/..%2f..%2fsecret.db",
    ):
        assert console.ask("GET", f"/files/{path}").status == 404
    assert console.ask("GET", "/..%2fserver.py").status == 404
    assert console.ask("GET", "/files/P01/junk.myo").body == b"junk"
    assert [file["name"] for file in console.state()["files"] if "error" in file] == ["junk.myo"]

    console.until(lambda live: live["contacts"])
    assert "participant code" in console.act("person", name="../x")
    assert "no file" in console.act("train", recordings=["../../secret.db"])
    assert "no file" in console.act("set_aside", name="link.db", which="1")
    assert "damaged" in console.act("keep", name="junk.myo")
    assert "record and train first" in console.act("control")
    assert "the number of repetitions must" in console.act("record", date=DATE, gestures=["open"], reps=10**6)
    assert "cannot be" in console.act("record", date=DATE, gestures="open")
    for body in ("", "[]", "{", "[" * 50_000):
        assert console.ask("POST", "/api/record", body).status == 400
    assert console.ask("POST", "/api/record", " " * 100_000).status == 413
    assert console.ask("POST", "/api/close", "{}").status == 404


@pytest.mark.slow
def test_any_request_gets_an_answer_and_leaves_no_traceback(start_console, sim_bundle, tmp_path):
    """The fixture checks standard error. Set MYOEDGE_FUZZ to a larger number for a longer search."""
    console, chance = (
        start_console("--token-file", tmp_path / "token", "--bundle", sim_bundle),
        random.Random(0),
    )
    ours = {"Authorization": f"Bearer {(tmp_path / 'token').read_text().strip()}"}
    bundle = myoedge.load(sim_bundle)
    for number, odd in enumerate([{"confusion": [[1]]}, {"confusion": "x"}, {"warnings": 3}, {"int8": []}]):
        replace(bundle, manifest=replace(bundle.manifest, figures=odd)).save(
            console.data / f"P01/odd-{number}.myo"
        )
    files = json.loads(console.ask("GET", "/api/state", **ours).body)["files"]
    assert ["error" in file for file in files] == [False] + [True] * 4

    values = [
        {"open": 1e9},
        {"1": 2},
        None,
        True,
        -1,
        0,
        2,
        10**30,
        0.5,
        1e308,
        float("nan"),
        "",
        "P01",
        "odd-1.myo",
        "visit-1.db",
        "finish",
    ]
    values += [
        "retake",
        "open:1",
        "\ud800",
        "\0",
        "x" * 5000,
        [],
        ["open"],
        ["\udfff", ""],
        ["visit-1.db"],
        [1],
        {},
    ]
    usual = {"date": DATE, "gestures": ["open"], "anyway": True, "name": "visit-1.db", "which": "1"}
    answers, bodies = set(), {name: action.body for name, action in ACTIONS.items()}
    for _ in range(3 * int(os.environ.get("MYOEDGE_FUZZ", "60"))):
        action = chance.choice([name for name, kind in bodies.items() if kind] * 3 + list(bodies))
        names = [field.name for field in fields(bodies[action])] if bodies[action] else ["x"]
        body = json.dumps(usual | {chance.choice(names): chance.choice(values)})
        answers.add(console.ask("POST", f"/api/{action}", body, **ours).status)
    assert answers == {200, 400}

    packed = gzip.compress(b" " * (50 << 20), 1)[:60_000]
    assert console.ask("POST", "/api/person", packed, **ours, Content_Encoding="gzip").status == 400
    assert console.ask("GET", "/api/state", **ours, Host="localhost:99999").status == 200
    post = f"POST /api/person HTTP/1.1\r\nHost: localhost\r\nAuthorization: {ours['Authorization']}\r\n"
    post += "Content-Type: application/json\r\n"
    for raw in (
        "\x16\x03\x01\x02\x00\x01",
        "GET /" + "x" * 20_000,
        'GET / HTTP/1.1\r\nHost: localhost\r\nCookie: \xff="\r\nAuthorization: \xff\r\n\r\n',
        post + "Transfer-Encoding: chunked\r\n\r\nzz\r\n",
        post + "Content-Length: 99\r\n\r\n{",
    ):
        with socket.create_connection(("127.0.0.1", console.port), 60) as link, suppress(ConnectionError):
            link.sendall(raw.encode("latin-1"))
            link.shutdown(socket.SHUT_WR)
            assert not link.recv(12).endswith(b"500")
    assert console.ask("GET", "/api/state", **ours).status == 200


@pytest.mark.slow
def test_control_starts_unasked_and_goes_on_while_a_page_is_stuck(start_console, sim_bundle):
    console = start_console("--source", "sim:speed=4", "--bundle", sim_bundle, "--start")
    control = str(console.data.parent / "c")
    with closing(console.open("GET", "/api/events?traces")[0]):
        live = console.until(lambda live: (live["control"] or {}).get("time_s", 0) > 9)
    assert set(live["control"]["joints"]) >= {"index", "thumb"}
    console.until(lambda live: max(live["control"]["joints"][name] for name in ("index", "middle")) > 0.2)
    assert send("stop", control)[0]["stopped"]
    console.until(lambda live: live["control"]["state"] == "stopped")
    assert console.act("release") is None
    console.until(lambda live: live["control"]["joints"]["index"] == 0 and live["stopped"])


@pytest.mark.slow
def test_a_bad_electrode_is_named_and_a_missing_device_too(start_console, tmp_path):
    recording = myoedge.simulate(rate_hz=200, repetitions=1)
    recording.emg[:, 2] = 0
    console = start_console("--source", f"file:{tmp_path / 'r.csv'},signal=raw")
    assert "does not exist" in console.until(lambda live: "r.csv does" in (live["trouble"] or ""))["trouble"]
    myoedge.convert(recording, tmp_path / "r.csv")
    contacts = console.until(lambda live: live["contacts"])["contacts"]
    assert [contact["word"] for contact in contacts[1:4]] == ["Good", "No signal", "Good"]
    assert "channel 3" in console.act("record", date=DATE, gestures=["open"])
    assert console.act("record", date=DATE, gestures=["open"], anyway=True) is None
    console.until(lambda live: live["recording"])
    assert console.ask("GET", "/files/P01/visit-1.db").status == 409
    assert "under way" in json.loads(console.ask("POST", "/api/control", "{}").body)["error"]


@pytest.mark.slow
def test_release_opens_a_real_hand_with_no_controller_running(start_console):
    with LinesEmulator() as hand:
        hand.fingers.position, hand.fingers.target = [0.8] * 6, [0.8] * 6
        console = start_console("--hand", f"lines:{hand.path}")
        assert console.act("release") is None
        console.until(lambda live: max(hand.fingers.position[:4]) < 0.05)
        console.end()
