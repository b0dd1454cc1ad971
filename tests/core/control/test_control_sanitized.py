import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT, missing


@pytest.mark.slow
def test_guards_and_grip_control_pass_the_sanitizers(tmp_path):
    if not shutil.which("gcc"):
        missing("gcc is not installed")
    flags = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover",
    ]
    source, program = Path(__file__).with_name("control_fuzz.c"), tmp_path / "fuzz"
    subprocess.run(["gcc", *flags, "-I", ROOT / "core" / "c", source, "-o", program], check=True)
    done = subprocess.run([program], capture_output=True, text=True, env={"ASAN_OPTIONS": "detect_leaks=0"})
    assert (done.returncode, done.stderr) == (0, "")
