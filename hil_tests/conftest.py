"""Hardware in the loop. Everything is emulated, unless an option names a real device."""

import threading
import time
from contextlib import ExitStack

import pytest

import myoedge
from myoedge.edge.runtime.commands import Commands
from myoedge.edge.runtime.observer import Observer

PATIENCE_S = 60


def pytest_addoption(parser):
    group = parser.getgroup("real hardware")
    group.addoption("--target", help="a Pi or a board, such as ssh:pi@hand.local or serial:/dev/ttyACM0")
    group.addoption("--source", help="electrodes on a wearer, such as myo:/dev/ttyACM0; needs --bundle")
    group.addoption("--bundle", help="that wearer's bundle")
    group.addoption("--hand", help="a hand that nobody is wearing, such as ability:/dev/ttyUSB1")


@pytest.fixture(scope="session")
def target(request):
    """The real target that --target names, or None."""
    return request.config.getoption("--target")


@pytest.fixture(scope="session")
def db5(ninapro):
    return myoedge.read(ninapro("db5"))


@pytest.fixture(scope="session")
def db5_lda(db5, tmp_path_factory):
    path = tmp_path_factory.mktemp("db5") / "db5.myo"
    myoedge.build(db5, path, myoedge.BuildOptions(model="lda"))
    return path


class Running(Observer):
    """`myoedge.run` in a thread, and all that it has reported."""

    def __init__(self, *arguments, **options):
        self.commands, self.reports, self.result, self.error = Commands(), [], None, None
        self.source, self.seen = None, 0
        self._thread = threading.Thread(target=self._run, args=(arguments, options), daemon=True)
        self._thread.start()

    def _run(self, arguments, options):
        try:
            self.result = myoedge.run(*arguments, **options, commands=self.commands, observers=[self])
        except Exception as error:
            self.error = error

    def started(self, bundle, source):
        self.source = source

    def decided(self, report):
        self.reports.append(report)

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert self._thread.is_alive(), self.error
            assert time.monotonic() < deadline, self.reports[-3:]
            time.sleep(0.005)
        return found

    def next(self, condition):
        """The first report that meets `condition`, after the one that this last returned."""

        def look():
            while self.seen < len(self.reports):
                self.seen += 1
                if condition(self.reports[self.seen - 1]):
                    return self.reports[self.seen - 1]
            return None

        return self.wait(look)

    def end(self):
        self.commands.end()
        self._thread.join(PATIENCE_S)
        assert not self._thread.is_alive()
        assert self.error is None


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack):
    """Start a controller with the arguments of `myoedge.run`. It ends before the devices on `stack` do."""

    def start(*arguments, **options):
        running = Running(*arguments, **options)
        stack.callback(running.end)
        return running

    return start
