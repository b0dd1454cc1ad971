"""Runs commands as on another system: `python laptop.py darwin|win32 COMMAND...`, each one shell-quoted.

myoedge's own modules see only what that system's Python has. The libraries, which are portable but were
built for this one, see the truth. TensorFlow is absent, as in a plain install. The last line printed is each
command's exit status and errors, as JSON.
"""

import builtins
import contextlib
import importlib
import io
import json
import pkgutil
import select
import shlex
import socket
import sys
import types

SYSTEM = sys.argv[1]
ABSENT = {"spidev", "gpiod", "dbus_fast", "tflite_micro", "tensorflow", "keras"}
LACKS = {
    "os": "sched_getaffinity sched_setaffinity sched_setscheduler sched_param SCHED_FIFO SCHED_OTHER "
    "SCHED_RESET_ON_FORK memfd_create pipe2 eventfd fdatasync posix_fadvise posix_fallocate O_TMPFILE O_PATH",
    "select": "epoll",
    "signal": "SIGRTMIN SIGPWR sigtimedwait",
    "socket": "AF_BLUETOOTH AF_NETLINK SO_PEERCRED",
    "time": "CLOCK_BOOTTIME",
}
OTHERWISE = {"sys": {"platform": SYSTEM}}


def sockets_only(*arguments):
    if any(not isinstance(each, socket.socket) for watched in arguments[:3] for each in watched):
        raise OSError(10038, "An operation was attempted on something that is not a socket")
    return select.select(*arguments)


if SYSTEM == "win32":
    ABSENT |= {"fcntl", "termios", "tty", "pty", "grp", "pwd", "resource"}
    LACKS["os"] += (
        " getuid geteuid getgid getgroups fork killpg getpgid setsid nice uname sysconf openpty mkfifo chown"
        " fchmod sync statvfs set_blocking get_blocking getloadavg wait4 O_NONBLOCK O_NOCTTY O_NOFOLLOW"
        " O_DIRECTORY O_CLOEXEC"
    )
    LACKS["select"] += " poll POLLIN POLLHUP"
    LACKS["signal"] += (
        " SIGHUP SIGQUIT SIGKILL SIGTSTP SIGSTOP SIGCONT SIGALRM SIGPIPE SIGUSR1 SIGCHLD SIGWINCH alarm"
        " setitimer pthread_sigmask"
    )
    LACKS["socket"] += " AF_UNIX"
    LACKS["time"] += " clock_gettime clock_gettime_ns CLOCK_MONOTONIC"
    OTHERWISE |= {"os": {"name": "nt"}, "select": {"select": sockets_only}}


class View(types.ModuleType):
    def __getattr__(self, name):
        if name in LACKS.get(self.__name__, "").split():
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return OTHERWISE.get(self.__name__, {}).get(name) or getattr(sys.modules[self.__name__], name)


def seen_by_myoedge(function, caller):
    def importing(name, *arguments, **options):
        if not caller(name, *arguments, **options).startswith("myoedge"):
            return function(name, *arguments, **options)
        if name.partition(".")[0] in ABSENT:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return View(name) if name in {*LACKS, *OTHERWISE} else function(name, *arguments, **options)

    return importing


def statement_caller(name, globals=None, locals=None, fromlist=(), level=0):
    return "" if level else (globals or {}).get("__package__") or ""


builtins.__import__ = seen_by_myoedge(builtins.__import__, statement_caller)
importlib.import_module = seen_by_myoedge(
    importlib.import_module, lambda *_, **__: sys._getframe(2).f_globals["__name__"]
)


def import_all(package):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.startswith("myoedge.pipeline.keras_"):
            importlib.import_module(module.name)


def run(command):
    from myoedge.cli.main import main

    with contextlib.redirect_stderr(io.StringIO()) as errors:
        return main(shlex.split(command)), errors.getvalue()


for folder in (
    "core",
    "recordings",
    "pipeline",
    "firmware_bridge",
    "edge",
    "evaluation",
    "reports",
    "study",
    "console",
    "cli",
):
    import_all(importlib.import_module(f"myoedge.{folder}"))
print(f"\n{json.dumps([run(command) for command in sys.argv[2:]])}")
