import subprocess
import sys

import pytest

from myoedge.edge.targets.memory import peak_rss_mb

CHILD = """
from myoedge.edge.targets.memory import peak_rss_mb
before = peak_rss_mb()
b"x" * 50_000_000
print(before, peak_rss_mb(), flush=True)
input()
"""


def test_the_peak_outlasts_the_memory():
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", CHILD], stdin=pipe, stdout=pipe, text=True) as child:
        before, after = map(float, child.stdout.readline().split())
        assert after - before == pytest.approx(50, abs=1)
        assert peak_rss_mb(child.pid) == pytest.approx(after, abs=1)
        child.communicate("\n")
