"""Unpacks Debian's packages into a folder. apt has a state of its own, and none of the machine's hooks."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from support import missing

KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


def unpacked(cache, name, suite, arch, packages, finish=lambda folder: None):
    """The folder `cache/name`, made once. Dependencies are not followed."""
    folder = cache / name
    with FileLock(cache / f"{name}.lock"):
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                tree = Path(scratch, "tree")
                for deb in _download(Path(scratch), suite, arch, packages):
                    subprocess.run(["dpkg-deb", "-x", deb, tree], check=True)
                tree.rename(folder)
        if not (done := folder / ".finished").exists():
            finish(folder)
            done.touch()
    return folder


@contextmanager
def downloaded(cache, suite, arch, packages):
    """The .deb files, in the order of their names, until the block ends."""
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        yield _download(Path(scratch), suite, arch, packages)


def _download(state, suite, arch, packages):
    if not (shutil.which("apt-get") and KEYRING.exists()):
        missing("the emulated Pi is made with apt-get and debian-archive-keyring")
    for folder in ("lists/partial", "archives/partial", "none"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    mirror = os.environ.get("MYOEDGE_DEBIAN_MIRROR", "http://deb.debian.org/debian")
    (state / "sources.list").write_text(f"deb [signed-by={KEYRING} arch={arch}] {mirror} {suite} main\n")
    settings = {
        **dict.fromkeys(("Dir::State", "Dir::Cache"), state),
        **dict.fromkeys(
            ("Dir::Etc::parts", "Dir::Etc::sourceparts", "Dir::Etc::preferencesparts"), state / "none"
        ),
        "Dir::Etc::main": state / "absent",
        "Dir::Etc::sourcelist": state / "sources.list",
        "Dir::State::status": state / "status",
        "APT::Architecture": arch,
        "APT::Architectures::": arch,
        "APT::Sandbox::User": "root",
        "Acquire::Languages": "none",
        "Acquire::Retries": 3,
    }
    proxies = subprocess.check_output(["apt-config", "dump", "Acquire::http", "Acquire::https"], text=True)
    (state / "apt.conf").write_text(
        proxies + "".join(f'{key} "{value}";\n' for key, value in settings.items())
    )
    environment = os.environ | {"APT_CONFIG": str(state / "apt.conf")}
    for command in (["update", "--error-on=any"], ["download", *packages]):
        done = subprocess.run(
            ["apt-get", "-q", *command], cwd=state, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            missing(f"cannot fetch Debian {suite} for {arch}: {done.stderr.strip()}")
    return sorted(state.glob("*.deb"))
