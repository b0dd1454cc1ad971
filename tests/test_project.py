"""The rules of the repository: which folder imports which, and what a wheel holds."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

import myoedge
from myoedge.cli.main import COMMANDS
from support import ROOT

MAY_IMPORT = {
    "core": set(),
    "recordings": {"core"},
    "evaluation": {"core"},
    "train": {"core", "recordings", "evaluation"},
    "quantize": {"core", "train"},
    "firmware_bridge": {"core", "recordings", "evaluation"},
    "edge": {"core", "recordings", "evaluation", "firmware_bridge"},
    "pipeline": {"core", "recordings", "evaluation", "train", "quantize"},
    "reports": {"core", "recordings", "evaluation", "edge"},
    "study": {"core", "recordings", "evaluation", "train", "edge", "pipeline", "reports"},
    "console": {
        "core",
        "recordings",
        "evaluation",
        "train",
        "firmware_bridge",
        "edge",
        "pipeline",
        "reports",
    },
}
FOLDERS = [*MAY_IMPORT, "cli"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SETUPTOOLS = PROJECT["tool"]["setuptools"]


def imports(source, package):
    """The full name of everything that a module of `package` imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, (*base, node.module, alias.name))) for alias in node.names)


def forbidden(source, package):
    folder, found = package[1], []
    for name in imports(source, package):
        top, _, rest = name.partition(".")
        if top in ("tensorflow", "keras") and folder not in ("train", "quantize"):
            found.append(name)
        elif top == "myoedge" and folder != "cli":
            found += [] if rest.split(".")[0] in {folder, *MAY_IMPORT[folder]} else [name]
    return found


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_go_one_way(folder):
    wrong = {
        str(file): names
        for file in (ROOT / folder).rglob("*.py")
        if (names := forbidden(file.read_text(), ["myoedge", *file.relative_to(ROOT).parts[:-1]]))
    }
    assert not wrong


@pytest.mark.parametrize(
    "line",
    [
        "from ..edge.run import run",
        "from .. import __version__",
        "from .. import edge",
        "import myoedge",
        "def f():\n import keras",
    ],
)
def test_a_wrong_import_is_caught(line):
    assert forbidden(line, ["myoedge", "core"])


def test_imports_go_down_the_table_of_the_architecture_page():
    table = (ROOT / "docs" / "architecture.md").read_text()
    order = re.findall(r"^\| `(\w+)/` \|", table, re.MULTILINE)
    assert sorted(order) == sorted(FOLDERS)
    for folder, allowed in MAY_IMPORT.items():
        assert allowed <= set(order[order.index(folder) + 1 :])


def test_every_package_is_listed():
    found = {file.parent for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")}
    assert {".".join(("myoedge", *each.relative_to(ROOT).parts)) for each in found | {ROOT}} == set(
        SETUPTOOLS["packages"]
    )


def test_every_data_file_ships():
    shipped = {
        file
        for package, patterns in SETUPTOOLS["package-data"].items()
        for pattern in patterns
        for file in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    files = {file for folder in FOLDERS for file in (ROOT / folder).rglob("*") if file.is_file()}
    assert not {file for file in files - shipped if file.suffix not in (".py", ".pyc", ".so")}


def test_the_extension_is_built_from_every_binding():
    assert {Path(name).name for name in SETUPTOOLS["ext-modules"][0]["sources"]} == {
        file.name for file in (ROOT / "core" / "binding").glob("*.c")
    }


def test_a_type_checker_sees_each_public_name():
    """In a stub, only `name as name` is exported."""
    tree = ast.parse((ROOT / "__init__.pyi").read_text())
    assert {alias.asname for node in tree.body for alias in node.names} == {*myoedge.__all__, "__version__"}


def test_the_public_names_need_no_tensorflow():
    program = "import sys, myoedge.train; from myoedge import *; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "myoedge.train.spec" in loaded and not {"tensorflow", "keras"} & loaded


@pytest.mark.parametrize("name", myoedge.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(myoedge, name).__doc__
    assert f"`{name}" in (ROOT / "docs" / "api.md").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, cli, capfd):
    with pytest.raises(SystemExit) as ended:
        cli(command, "--help")
    assert ended.value.code == 0
    assert f"myoedge {command}" in capfd.readouterr().out.partition("example:")[2]


def test_help_imports_nothing_heavy():
    """The program's help makes every command's parser."""
    command = [sys.executable, "-X", "importtime", "-m", "myoedge", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(done.stderr.split())
    assert "argparse" in loaded and "example:" in done.stdout
    assert not {"numpy", "scipy", "tensorflow", "serial", "aiohttp", "argcomplete"} & loaded


def test_each_claim_of_pythons_is_the_same():
    allowed = SpecifierSet(PROJECT["project"]["requires-python"])
    oldest, *_, newest = (f"3.{minor}" for minor in range(40) if f"3.{minor}" in allowed)
    for name in ("scripts/system-packages.sh", "docs/install.md"):
        assert f"Python {oldest} to {newest}" in (ROOT / name).read_text()
    assert f'["{oldest}", "{newest}"]' in (ROOT / ".github/workflows/ci.yml").read_text()
