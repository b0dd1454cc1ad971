"""The released code, taken from the repository's history and built."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from sysconfig import get_path

COMMIT = "9db869c"
ROOT = Path(__file__).resolve().parents[2]


def check_out(folder):
    """Write the release into `folder`, and give the environment in which `import myoedge` finds it."""
    package = folder / "myoedge"
    package.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT])
    subprocess.run(["tar", "-x", "-C", package], input=archive, check=True)
    for module in tomllib.loads((package / "pyproject.toml").read_text())["tool"]["setuptools"][
        "ext-modules"
    ]:
        built = folder / f"{module['name'].replace('.', '/')}.abi3.so"
        command = ["cc", "-O1", "-shared", "-fPIC", f"-I{get_path('include')}", "-o", built]
        subprocess.run([*command, *module["sources"]], cwd=package, check=True)
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}
    where = [sys.executable, "-c", "import myoedge; print(myoedge.__path__[0])"]
    assert subprocess.check_output(where, env=environment, text=True).strip() == str(package)
    return environment


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        script = Path(__file__).with_name("surface.py")
        subprocess.run([sys.executable, script], env=check_out(Path(scratch)), check=True)
