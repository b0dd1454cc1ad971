"""Stands in for systemd, which cannot run in a scratch folder. It does what the unit on disk says.

It follows the search path, conditions, Exec lines, credentials, restarts and the notify socket. It only
records the watchdog's messages, and it leaves out the user, the priority and the sandbox.
"""

import contextlib
import json
import os
import shlex
import signal
import socket
import socketserver
import subprocess
import sys
import threading
import time

UNIT = "myoedge.service"
_SEARCH_PATH = ("etc/systemd/system", "run/systemd/system", "usr/local/lib/systemd/system")
_CLIENT = """\
#!{python} -IS
import _socket, sys
link = _socket.socket(_socket.AF_UNIX)
link.connect({address!r})
link.sendall(" ".join(sys.argv[1:]).encode() + b"\\n")
answer = link.recv(4096).decode()
print(answer[1:])
sys.exit(int(answer[0]))
"""


class Systemd:
    def __init__(self, root, environment):
        self._root, self._environment = root, environment
        self.log, self.notices, self.unit, self.restarts = root / "journal", [], None, 0
        self.process = self._thread = None
        self._wanted, self._powered, self._lock = False, True, threading.Lock()
        self._notify = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notify.bind(str(root / "notify"))
        threading.Thread(target=self._listen, daemon=True).start()
        owner = self

        class Request(socketserver.StreamRequestHandler):
            def handle(self):
                self.wfile.write(owner.systemctl(*self.rfile.readline().decode().split()).encode())

        self._server = socketserver.UnixStreamServer(str(root / "systemctl"), Request)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        self.client = _CLIENT.format(python=sys.executable, address=str(root / "systemctl"))

    @property
    def active(self):
        return bool(self._thread and self._thread.is_alive())

    def systemctl(self, verb, *_):
        """The exit status, as one digit, and then the output."""
        if verb == "daemon-reload":
            path = next((p for folder in _SEARCH_PATH if (p := self._root / folder / UNIT).exists()), None)
            self.unit = path and dict(
                line.split("=", 1) for line in path.read_text().splitlines() if "=" in line
            )
        elif verb == "show":
            return f"0ActiveState={'active' if self.active else 'inactive'}\nNRestarts={self.restarts}"
        elif verb == "start" and not self.unit:
            return "5"
        elif verb == "start" and not self.active and os.path.exists(self.unit["ConditionPathExists"]):
            self._wanted, self.restarts = True, 0
            self._thread = threading.Thread(target=self._supervise, daemon=True)
            self._thread.start()
        elif verb == "stop":
            self._end(signal.SIGTERM)
        return "0"

    def boot(self):
        self._powered = True
        (self._root / "run/systemd/system").mkdir(parents=True, exist_ok=True)
        self.systemctl("daemon-reload")
        if (self._root / "etc/systemd/system/multi-user.target.wants" / UNIT).exists():
            self.systemctl("start")

    def power_off(self):
        self._powered = False
        self._end(signal.SIGKILL)

    def close(self):
        self.power_off()
        self._server.shutdown()
        self._server.server_close()
        self._notify.sendto(b"", str(self._root / "notify"))

    def _end(self, number):
        with self._lock:
            self._wanted = False
            if self.process:
                self.process.send_signal(number)
        if self._thread:
            self._thread.join()

    def _supervise(self):
        while True:
            unit, runtime = self.unit, self._root / "run" / self.unit["RuntimeDirectory"]
            runtime.mkdir(exist_ok=True)
            (state := self._root / "var/lib" / unit.get("StateDirectory", "")).mkdir(
                parents=True, exist_ok=True
            )
            environment = self._environment | {
                "RUNTIME_DIRECTORY": str(runtime),
                "STATE_DIRECTORY": str(state),
                "CREDENTIALS_DIRECTORY": os.path.dirname(unit.get("LoadCredential", "").partition(":")[2]),
                "NOTIFY_SOCKET": str(self._root / "notify"),
                "WATCHDOG_USEC": str(int(unit["WatchdogSec"]) * 10**6),
            }
            with self.log.open("ab") as log:
                common = {
                    "cwd": unit["WorkingDirectory"],
                    "stdin": subprocess.DEVNULL,
                    "stdout": log,
                    "stderr": log,
                }
                with self._lock:
                    if not self._wanted:
                        return
                    self.process = subprocess.Popen(shlex.split(unit["ExecStart"]), env=environment, **common)
                status = self.process.wait()
                if self._powered:
                    result = (
                        "success"
                        if status in (0, -signal.SIGTERM)
                        else "signal"
                        if status < 0
                        else "exit-code"
                    )
                    after = shlex.split(unit["ExecStopPost"].lstrip("-"))
                    subprocess.run(after, env=environment | {"SERVICE_RESULT": result}, **common)
            if not self._wanted or unit["Restart"] != "always":
                return
            self.restarts += 1
            time.sleep(0.1)

    def _listen(self):
        with self._notify:
            while notice := self._notify.recv(4096):
                self.notices.append(notice.decode())

    def report(self):
        """What the running controller last decided, or None."""
        for path in self._root.glob("run/myoedge/*.sock"):
            with contextlib.suppress(OSError, ValueError), socket.socket(socket.AF_UNIX) as link:
                link.connect(str(path))
                link.sendall(b"status\n")
                return json.loads(link.recv(1 << 16))
        return None
