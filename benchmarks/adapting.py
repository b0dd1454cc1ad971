"""What `run --adapt` costs: CPU for one fit, and whether the loop misses a deadline. Linux only.

    python benchmarks/adapting.py [X.myo]

The simulated subject, its band turned by three electrodes, drives the simulated hand in real time, with the
deadlines of a live source. All runs on one core. The bundle is for that subject, and by default an lda.
"""

import os
import resource
import sys
import time
from dataclasses import replace

import numpy as np

import myoedge
from myoedge.firmware_bridge.sources.registry import open_source

SECONDS = 90


class Watch(myoedge.Observer):
    def __init__(self):
        self.decided_at, self.cpu_s, self.stalls, self.swapped_at = [], [], 0, None

    def decided(self, report):
        self.decided_at.append(time.monotonic())
        self.stalls += report.state == "stalled"

    def ticked(self, state):
        self.cpu_s.append(time.thread_time())

    def refitted(self, news):
        if news.in_use == "adapted":
            self.swapped_at = self.decided_at[-1] - self.decided_at[0]


def measure(bundle, adapt):
    watch, before = Watch(), resource.getrusage(resource.RUSAGE_CHILDREN)
    with open_source("sim:visit=1") as source:
        read = source._read

        def turned(*arguments):
            block = read(*arguments)
            return block and replace(block, emg=np.roll(block.emg, 3, axis=1), arrived=time.monotonic())

        source._read = turned
        source._describe(replace(source.description, live=True))
        myoedge.run(bundle, source, "sim", seconds=SECONDS, adapt=adapt, observers=[watch])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    child_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    cells = (
        "`--adapt`" if adapt else "Without",
        f"{watch.swapped_at:.0f} s" if watch.swapped_at else "never",
        f"{child_s:.2f} s",
        f"{100 * (watch.cpu_s[-1] - watch.cpu_s[0]) / SECONDS:.1f}%",
        f"{1000 * np.diff(watch.cpu_s).max():.1f} ms",
        f"{1000 * np.diff(watch.decided_at).max():.0f} ms",
        str(watch.stalls),
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def main(path=None):
    bundle = (
        myoedge.load(path)
        if path
        else myoedge.build(myoedge.simulate(), None, myoedge.BuildOptions(model="lda"))
    )
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print("| | Adapted at | CPU of the fit | CPU of the loop | Its costliest turn | Longest wait | Stalls |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for adapt in (False, True):
        measure(bundle, adapt)


if __name__ == "__main__":
    main(*sys.argv[1:])
