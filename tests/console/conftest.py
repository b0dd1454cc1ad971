import http.client
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from browsing import FLAGS, Tab
from playwright.sync_api import sync_playwright

import myoedge
import support
from myoedge.console.library import Library, Origin


class Console:
    """`myoedge console` in a process of its own, on a free port of loopback."""

    def __init__(self, folder, *arguments):
        self.data, self.expected_errors = folder / "data", ""
        command = ["console", "--port", 0, "--data", self.data, "--model", "lda", *arguments]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "myoedge", *map(str, command)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "MYOEDGE_CONTROL": str(folder / "c"), "OPENBLAS_NUM_THREADS": "1"},
        )
        line = self.process.stdout.readline()
        assert line.startswith("Open "), self.process.stderr.read()
        self.link = line.split()[1]
        self.port = urlsplit(self.link).port

    def open(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        headers = {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
        connection.request(method, path, body, headers)
        return connection, connection.getresponse()

    def ask(self, method, path, body=None, **headers):
        connection, response = self.open(method, path, body, **headers)
        with closing(connection):
            response.body = response.read()
        return response

    def act(self, action, **body):
        """The error, or None."""
        return json.loads(self.ask("POST", f"/api/{action}", json.dumps(body)).body).get("error")

    def state(self):
        return json.loads(self.ask("GET", "/api/state").body)

    def until(self, condition, watching=True):
        """The first event that meets the condition. If `watching`, cues and tests count as seen."""
        connection, response = self.open("GET", "/api/events" + ("" if watching else "?heartbeat"))
        deadline = time.monotonic() + 120
        with closing(connection), response:
            for line in response:
                if line.strip() and condition(live := json.loads(line.removeprefix(b"data:"))):
                    return live
                assert time.monotonic() < deadline, live
        raise AssertionError("the console has ended")

    def end(self):
        if self.process.returncode is None:
            self.process.terminate()
            errors = self.process.communicate(timeout=60)[1]
            assert (self.process.returncode, errors) == (0, self.expected_errors)


@pytest.fixture(scope="session")
def _clinic(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("clinic"))
    visits = {"P01": ["open,close,pinch,point", "open,close,flexion,pinch"], "P02": ["open,close"]}
    for seed, (code, gestures) in enumerate(visits.items()):
        person = library.participant(code)
        for visit, names in enumerate(gestures):
            options = myoedge.RecordOptions(
                gestures=names, reps=3, hold_s=3, rest_s=2, person=code, arm="left", notes=f"Of {code}",
                date=f"2031-05-0{visit + 1}T10:00",
            )  # fmt: skip
            path, model = person.new_path("visit", ".db"), person.new_path("model", ".myo")
            myoedge.record(f"sim:rate=200,seed={seed},visit={visit}", path, options, fast=True)
            myoedge.build(path, model, myoedge.BuildOptions(model="lda"))
            person.offer(model.name, True, Origin(options.date))
    return library.folder


@pytest.fixture
def clinic(_clinic, start_console):
    """Files at 200 Hz. P01 has two visits, Bundle 1 kept and Bundle 2 on trial. P02 has one of each."""
    return shutil.copytree(_clinic, start_console.data)


@pytest.fixture(scope="module")
def _tab():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        support.missing("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield Tab(playwright.chromium.launch(executable_path=path, args=FLAGS))


@pytest.fixture
def tab(_tab):
    """One tab serves every test, since Chromium is slow to open another."""
    _tab.errors.clear()
    _tab.requests.clear()
    yield _tab
    _tab.page.goto("about:blank")
    assert not _tab.errors


@pytest.fixture
def start_console(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("c"), []

    def start(*arguments):
        started.append(Console(folder, *arguments))
        return started[-1]

    start.data = folder / "data"
    yield start
    for console in started:
        console.end()
