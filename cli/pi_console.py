"""What a Pi's service runs after `flash --console`: the console, which contains the controller."""

from __future__ import annotations

import os
import sys
from contextlib import suppress

from ..console.server import serve
from ..console.settings import Settings
from ..core.errors import MyoedgeError
from ..edge.pi.installer.settings import BUNDLE, PRIORITY, read_settings
from ..edge.pi.service import attendants, control_folder
from ..edge.runtime.commands import Commands
from ..edge.runtime.observer import Observer


class _RealTime(Observer):
    """Only the loop's thread is raised: not the page's, and not training."""

    def started(self, *_: object) -> None:
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(PRIORITY))


def main() -> None:
    flashed, commands = read_settings(), Commands()
    host, _, port = flashed.listen.rpartition(":")
    settings = Settings(
        source=str(flashed.source),
        hand=flashed.hand,
        data=os.path.join(os.environ["STATE_DIRECTORY"], "data"),
        host=host,
        port=int(port),
        token_file=os.path.join(os.environ["CREDENTIALS_DIRECTORY"], "token"),
        control=control_folder(),
        bundle=BUNDLE if flashed.model else None,
        start=True,
        usage=flashed.usage,
    )
    with attendants(flashed, commands) as observers:
        serve(settings, observers=[*observers, _RealTime()], commands=commands)


if __name__ == "__main__":
    try:
        main()
    except MyoedgeError as error:
        sys.exit(f"error: {error}")
