"""The scripts in examples/ run, and what they make works."""

import re
import runpy
import subprocess
import sys

import pytest

import myoedge
from support import ROOT

MAIN = """
#include <stdio.h>
#include "myoedge.h"
static myoedge_controller controller;
int main(void)
{
    int32_t counts[MYOEDGE_CHANNELS];
    myoedge_reset(&controller);
    while (fread(counts, sizeof counts, 1, stdin))
        if (myoedge_push(&controller, counts, 1))
            printf("%d ", (int)controller.decision.gesture);
    return 0;
}
"""


@pytest.mark.slow
def test_arrays_to_c(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["arrays_to_c.py"])
    made = runpy.run_path(str(ROOT / "examples" / "arrays_to_c.py"))
    assert float(re.search(r"Cross-validation: ([\d.]+)%", capsys.readouterr().out)[1]) > 80
    (tmp_path / "main.c").write_text(MAIN)
    sources = ["main.c", "controller/myoedge.c", "controller/myoedge_network.c"]
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-Icontroller", *sources, "-o", "run"], check=True)
    counts = made["bundle"].signal.to_counts(made["emg"])
    printed = subprocess.check_output("./run", input=counts.tobytes()).split()
    wanted = [each.gesture for each in myoedge.Controller("mine.myo", reference=True).push_counts(counts)]
    assert [*map(int, printed)] == wanted and len(set(wanted)) == 5
