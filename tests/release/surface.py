"""What other programs can rely on, as one fact a line. Each section's function runs in a scratch folder.

Facts are worded so that an addition only adds lines, while a removal or a change loses one.
This file runs on the release too, so it uses nothing but what the release made public.
"""

import enum
import hashlib
import inspect
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Mapping
from contextlib import chdir, contextmanager, redirect_stdout
from http.server import HTTPServer, SimpleHTTPRequestHandler
from importlib import import_module
from pathlib import Path
from threading import Thread
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
from scipy.io import savemat

import myoedge
from myoedge.cli.main import main, make_parser

HERE = Path(__file__).parent
PINNED = HERE / "pinned"
STORED = HERE.parent / "stored" / "v1"
MYOEDGE = [sys.executable, "-P", "-m", "myoedge"]


class Slack(str):
    """A fact that follows from a stricter one."""


def at_most(what, needed, things):
    """Only the first is pinned. The others let a later version need fewer."""
    yield f"{what} needs at most {needed} {things}"
    yield from (Slack(f"{what} needs at most {n} {things}") for n in range(needed + 1, 20))


def keys(where, value):
    """Every path into a JSON value, and the type at its end."""
    yield where if value is None else Slack(where)
    if isinstance(value, Mapping):
        yield Slack(f"{where}: object") if value else f"{where}: object"
        for key, each in value.items():
            yield from keys(f"{where}.{key}", each)
    elif isinstance(value, list | tuple):
        yield f"{where}: list"
        # Whether there is anything to remark on may change.
        for each in () if where.endswith((".warnings", ".notes", ".problems", ".changes")) else value:
            yield from keys(f"{where}[]", each)
    elif value is not None:
        yield f"{where}: " + {bool: "bool", str: "text"}.get(type(value), "number")


def flags():
    commands = next(action.choices for action in make_parser()._actions if action.choices)
    yield from (f"myoedge {flag}" for action in make_parser()._actions for flag in action.option_strings)
    for command, parser in commands.items():
        places = [action for action in parser._actions if not action.option_strings]
        needed = [action for action in parser._actions if action.required and action.nargs not in ("*", "?")]
        yield from at_most(command, len(needed), "arguments")
        for action in parser._actions:
            counts = {None: [1], "?": [0, 1], "*": [0, 1, 2], "+": [1, 2]}.get(action.nargs, [action.nargs])
            for flag in action.option_strings or [f"argument {places.index(action) + 1}"]:
                yield from (f"{command} {flag} takes {count}" for count in counts)
                yield from [f"{command} {flag} is optional"] * (action not in needed)
                if isinstance(action.default, int | float) and action.default:
                    yield f"{command} {flag} defaults to {action.default:g}"
                yield from (f"{command} {flag} accepts {choice}" for choice in action.choices or ())


def parameters(name, function):
    try:
        found = list(inspect.signature(function).parameters.values())
    except ValueError:  # It is written in C.
        return
    found = [each for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield from at_most(name, sum(each.default is each.empty for each in found), "arguments")
    for place, each in enumerate(found):
        yield from [f"{name}({each.name}) is at {place}"] * (each.kind != each.KEYWORD_ONLY)
        yield from [f"{name}({each.name}) is a keyword"] * (each.kind != each.POSITIONAL_ONLY)
        yield from [f"{name}({each.name}) is optional"] * (each.default is not each.empty)
        if isinstance(each.default, int | float | str):
            yield f"{name}({each.name}) defaults to {each.default!r}"


def attributes(name, thing):
    declared = [each for base in getattr(thing, "__mro__", ()) for each in inspect.get_annotations(base)]
    # What the built-in classes give varies with Python's version.
    inherited = {*dir(Exception), *dir(tuple), *dir(int)} - {*declared}
    for each in {*dir(thing), *declared} - inherited:
        if not each.startswith("_") or each in ("_start", "_parse", "_describe"):
            yield f"{name}.{each}"
            if inspect.isclass(thing) and inspect.isfunction(method := getattr(thing, each, None)):
                yield from parameters(f"{name}.{each}", method)


def described(name, thing):
    yield name
    if isinstance(thing, enum.EnumType):
        yield from (f"{name}.{each.name} is {each.value}" for each in thing)
        return
    yield from parameters(name, thing)
    if inspect.isclass(thing):
        yield from attributes(name, thing)
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        if inspect.isabstract(thing):
            yield from at_most(name, len(thing.__abstractmethods__), "methods written")


def python():
    yield f"__version__: {type(myoedge.__version__).__name__}"
    for name in myoedge.__all__:
        yield from described(name, getattr(myoedge, name))

    class Watch(myoedge.Observer):
        def started(self, bundle, source):
            things["source"], things["source.description"] = source, source.description

        def sampled(self, block, counts):
            things["block"] = block

        def decided(self, report):
            things["report"] = report

    bundle, recording = myoedge.load("lda.myo"), myoedge.read("visit.db")
    windows = myoedge.windows(recording, myoedge.BuildOptions(model="lda"))
    controller = myoedge.Controller(bundle)
    things = {
        "bundle": bundle,
        "recording": recording,
        "controller": controller,
        "commands": myoedge.Commands(),
    }
    things |= {"windows": windows, "windows.train": windows.train}
    things |= {f"bundle.{part}": getattr(bundle, part) for part in ("manifest", "signal", "decision")}
    result = myoedge.run(bundle, "file:visit.db", "sim", fast=True, seconds=1, observers=[Watch()])
    for name, thing in things.items():
        yield from attributes(f"a {name}", thing)
    yield from keys("run()", result)
    yield from keys("a bundle.manifest.figures", json.loads(json.dumps(bundle.manifest.figures)))
    decision = controller.push(recording.emg[:400])[-1]
    yield f"a Decision unpacks into {len(decision)}: {', '.join(type(decision).__match_args__)}"
    yield from (f"a report has {name} at {place}" for place, name in enumerate(things["report"]._fields))


def imports():
    for module, names in json.loads((HERE / "imports.json").read_text()).items():
        found = import_module(module)
        yield module
        for name in names:
            yield from described(f"{module}.{name}", getattr(found, name))


JSON_COMMANDS = (
    "inspect visit.db",
    "convert visit.db -o visit.csv",
    "build visit.db --model lda -o built.myo",
    "verify lda.myo visit.db",
    "verify myonet.myo visit.db",
    "bench lda.myo --decisions 20",
    "calibrate lda.myo visit.db --reps 1 -o calibrated.myo",
    "record --source sim --gestures open,close --reps 1 --hold 1.5 --rest 1 --fast -o cued.db",
    "record --source sim --seconds 1 --fast -o plain.db",
    "doctor --source file:visit.db --seconds 0.5 --root .",
    "emulate lines --seconds 0.1",
    "emulate lines-hand --seconds 0.1",
    "export lda.myo -o c",
    "export lda.myo -o arduino --format arduino",
    "export lda.myo -o tflite --format tflite",
    "fetch",
    "study --list",
    "study visit.db --models lda --vary window_ms=150,200 -j 1 --timing none -o study",
)
KERAS_COMMANDS = (
    "build visit.db --width 0.2 --epochs 30 --distill off --qat off -o built.myo",
    "calibrate myonet.myo visit.db --reps 1 -o calibrated.myo",
)
BOARD_COMMANDS = (
    "flash lda.myo mps2-an386 -o image.elf",
    "verify lda.myo visit.db --on qemu:mps2-an386",
    "bench lda.myo --on qemu:mps2-an386",
)


def printed(command):
    with redirect_stdout(io.StringIO()) as out:
        main(command.split())
    assert out.getvalue(), command
    return out.getvalue()


def json_keys(commands=JSON_COMMANDS):
    for folder in ("dev", "sys"):
        os.mkdir(folder)
    for command in commands:
        yield from keys(f"{command} |", json.loads(printed(f"{command} --json")))


def keras_keys():
    return json_keys(KERAS_COMMANDS)


def fetch_keys():
    """From a mirror on loopback."""
    os.makedirs("DB1/Preprocessed")
    savemat("S1_A1_E1.mat", {"emg": np.ones((400, 10)), "restimulus": np.zeros((400, 1))})
    with zipfile.ZipFile("DB1/Preprocessed/s1.zip", "w") as archive:
        archive.write("S1_A1_E1.mat")
    with HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            mirror = f"http://127.0.0.1:{server.server_port}"
            result = printed(f"fetch ninapro-db1 --subjects 1 -o fetched --mirror {mirror} --json")
        finally:
            server.shutdown()
    return keys("fetch ninapro-db1 |", json.loads(result))


def board_keys():
    return json_keys(BOARD_COMMANDS)


def decision_lines():
    visit = myoedge.read("visit.db")
    visit.emg[2000:, 1] = 0
    myoedge.convert(visit, "flat.mat")
    for hand in ([], ["--hand=sim,map=hand.toml"]):
        command = [*MYOEDGE, "run", "lda.myo", "--source=file:flat.mat", "--fast", "--jsonl", *hand]
        for line in subprocess.run(command, capture_output=True, text=True).stdout.splitlines():
            yield from keys("with a hand" if hand else "with no hand", json.loads(line))


def decisions():
    """Every field of every decision of each format 1 bundle, through faults too."""
    visit = myoedge.read("visit.db")
    flat, loud, railed = visit.emg.copy(), visit.emg * 4, visit.emg.copy()
    flat[1000:1600, 1], railed[1400:1700, 2] = 0, 1e3 * abs(visit.emg).max()
    streams = {"clean": visit.emg, "flat": flat, "loud": loud, "railed": railed, "turned": visit.emg[:, ::-1]}
    for path in sorted(STORED.glob("*.myo")):
        bundle = myoedge.load(path)
        for name, emg in streams.items():
            controller, made = myoedge.Controller(bundle, reference=True), []
            between = {2400: controller.interrupt, 3600: controller.reset}
            for at in range(0, len(emg), 200):
                between.get(at, int)()
                if at in (3000, 3200):
                    controller.hold("stopped" if at == 3000 else "ok")
                acc = abs(visit.emg[at : at + 200, :2]) if bundle.signal.acc_channels else None
                made += [list(each)[:7] for each in controller.push(emg[at : at + 200], acc)]
            digest = hashlib.sha256(json.dumps(made).encode()).hexdigest()[:16]
            states = sorted({each[6] for each in made})
            yield f"{path.name}, {name}: {len(made)} decisions, {states}, {digest}"


def exported_c():
    for model in ("lda", "myonet"):
        bundle = myoedge.load(f"{model}.myo")
        myoedge.export(bundle, model)
        # The manual tells users to compile these two, and no others.
        sources = [HERE / "program.c", f"{model}/myoedge.c", f"{model}/myoedge_network.c"]
        subprocess.run(
            ["cc", "-std=c99", "-Wall", "-Werror", f"-I{model}", *sources, "-o", "program"], check=True
        )
        counts = bundle.signal.to_counts(myoedge.read("visit.db").emg).tobytes()
        lines = subprocess.check_output("./program", input=counts).decode().splitlines()
        yield from (f"{model}: {line}" for line in lines)
        yield from (f"{model}: {name}" for name in os.listdir(model) if not name.startswith("."))


ACTIONS = {
    "person": {"name": "P01"},
    "record": {
        "date": "2026-01-01",
        "gestures": ["open"],
        "reps": 1,
        "hold_s": 2.0,
        "rest_s": 2.0,
        "shuffle": False,
    }
    | {"arm": "left", "position": "", "notes": "", "recalibrate": False, "anyway": True},
    "set_aside": {"name": "absent.db", "which": "1", "aside": True},
    "train": {"recordings": ["absent.db"], "without": [1]},
    "keep": {"name": "absent.myo"},
    **{name: {} for name in ("cancel", "control", "end_control", "stop", "resume", "release")},
    **{name: {} for name in ("go_back", "dismiss")},
}


@contextmanager
def served():
    command = [*MYOEDGE, "console", "--port=0", "--data=data", "--source=file:visit.db", "--hand=sim"]
    with subprocess.Popen([*command, "--bundle=lda.myo"], stdout=subprocess.PIPE, text=True) as console:
        try:
            site = re.search(r"http://[^/]+", console.stdout.readline())[0]

            def ask(path, body=None):
                data = None if body is None else json.dumps(body).encode()
                request = Request(site + path, data, {"Content-Type": "application/json"})
                try:
                    return build_opener(ProxyHandler({})).open(request, timeout=60)
                except HTTPError as refusal:
                    return refusal

            yield ask
        finally:
            console.terminate()


def console():
    with served() as ask:

        def event(wanted):
            deadline = time.monotonic() + 60
            with ask("/api/events?traces") as events:
                for line in filter(bytes.strip, events):
                    if wanted(live := json.loads(line.removeprefix(b"data:"))):
                        return keys("GET /api/events", live)
                    assert time.monotonic() < deadline, live
            raise AssertionError("the console has ended")

        def act(action, body):
            with ask(f"/api/{action}", body) as answer:
                return answer.status, answer.read().decode()

        with ask("/api/state") as answer:
            state = answer.read().decode()
        yield from keys("GET /api/state", json.loads(state))
        bundle = re.search(r"given_\w+\.myo", state)[0]
        for path in ("/", "/index.html", f"/files/{json.loads(state)['person']}/{bundle}"):
            with ask(path) as answer:
                kind = answer.headers.get_content_type()
                yield f"GET {path.replace(bundle, 'NAME')} gives {answer.status} {kind}"
        yield from event(lambda live: live["scope"] and live["contacts"])
        act("control", {})
        yield from event(lambda live: live["control"] and live["control"].get("joints"))
        yield f"POST /api/motion_test gives {act('motion_test', {'date': '2026-01-01', 'rounds': 1})}"
        yield from event(lambda live: live["control"]["test"])
        act("motion_test", {"rounds": 0})
        act("end_control", {})
        event(lambda live: not live["control"] and not live["trouble"])
        yield f"POST /api/record gives {act('record', ACTIONS['record'])}"
        yield from event(lambda live: live["recording"])
        for order in ("pause", "resume", "retake", "keep", "finish"):
            yield f"POST /api/order {order} gives {act('order', {'order': order})}"
        event(lambda live: not live["recording"])
        for action, body in ACTIONS.items():
            if action != "record":
                status, text = act(action, body)
                yield f"POST /api/{action} {json.dumps(body)} gives {status} {list(json.loads(text))}"
                yield from [f"POST /api/{action} looks for the file"] * ("absent." in text)


SECTIONS = (
    flags,
    python,
    imports,
    json_keys,
    keras_keys,
    fetch_keys,
    board_keys,
    decision_lines,
    decisions,
    exported_c,
    console,
)


def facts(section):
    with tempfile.TemporaryDirectory() as scratch, chdir(shutil.copytree(STORED, Path(scratch, "s"))):
        return set(section())


if __name__ == "__main__":
    PINNED.mkdir(exist_ok=True)
    os.environ["MYOEDGE_CONTROL"] = "control"
    for section in SECTIONS:
        if not (path := PINNED / f"{section.__name__}.txt").exists():
            strict = sorted(fact for fact in facts(section) if not isinstance(fact, Slack))
            path.write_text("".join(f"{fact}\n" for fact in strict), "utf-8")
