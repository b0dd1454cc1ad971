"""Cross-compiles myoedge's two extensions and spidev with zig, which needs no system toolchain."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sysconfig
import tarfile
import tempfile
from importlib.util import find_spec
from pathlib import Path

from ...core.errors import DeviceError, InputError
from ...core.progress import Progress
from .cache import cache_folder, filling, pip
from .platforms import Platform

PACKAGE = Path(__file__).resolve().parents[2]
_SHIMS = Path(__file__).with_name("c")
_SPIDEV = "3.8"  # The version that c/spidev_abi.h was written for.
_FLAGS = ("-shared", "-fPIC", "-O3", "-s", "-fvisibility=hidden", "-Werror=implicit-function-declaration")


def extensions(platform: Platform, progress: Progress) -> dict[str, bytes]:
    """The compiled modules, and spidev's licence, by their paths in site-packages."""
    binding, spidev = PACKAGE / "core/binding", _spidev_source(progress)
    sampler = PACKAGE / "firmware_bridge/sources/spi/sampler.c"
    headers = [*binding.glob("*.h"), *(PACKAGE / "core/c").glob("*.[ch]")]
    modules: dict[str, tuple[list[Path], list[Path], tuple[str, ...]]] = {
        "myoedge/core/_native": (sorted(binding.glob("*.c")), sorted(headers), ()),
        "myoedge/firmware_bridge/sources/spi/_sampler": ([sampler], [], ()),
        "spidev": ([spidev / "spidev_module.c"], [], ("-include", "spidev_abi.h")),
    }
    built = {f"{name}.abi3.so": _compiled(name, *how, platform, progress) for name, how in modules.items()}
    return built | {"spidev.LICENSE": (spidev / "LICENSE").read_bytes()}


def _compiled(
    name: str,
    sources: list[Path],
    headers: list[Path],
    own: tuple[str, ...],
    platform: Platform,
    progress: Progress,
) -> bytes:
    flags = (*platform.compiler_flags, *_FLAGS, "-include", "stable_abi.h", *own)
    key = hashlib.sha256(repr(flags).encode())
    for path in (*sources, *headers, *sorted(_SHIMS.glob("*.h"))):
        key.update(path.read_bytes())
    module = cache_folder("compiled") / f"{Path(name).name}-{platform.arch}-{key.hexdigest()[:16]}.so"
    if not module.exists():
        compiler = _zig(progress)
        progress(f"compiling {Path(name).name} for {platform.arch}", 0.0)
        caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(cache_folder("zig")))
        with filling(module.parent) as scratch, tempfile.TemporaryDirectory() as include:
            _copy_headers(Path(include))
            command = [compiler, "cc", *flags, "-I", include, *sources, "-o", scratch / module.name]
            done = subprocess.run(
                list(map(str, command)),
                env=os.environ | caches,
                capture_output=True,
                text=True,
                errors="replace",
            )
            if done.returncode:
                cause = next((line for line in done.stderr.splitlines() if "error" in line), done.stderr)
                raise DeviceError(f"cannot compile {name} for the Pi: {cause:.300}; reinstall myoedge")
    return module.read_bytes()


def _copy_headers(folder: Path) -> None:
    """Python.h takes the pyconfig.h beside it, so a search path could not replace that."""
    own = Path(sysconfig.get_path("include"))
    if not (own / "Python.h").exists():
        raise InputError(
            "compiling for the Pi needs Python's headers; on Debian: sudo apt install python3-dev"
        )
    for source in (own, _SHIMS):
        for header in source.rglob("*.h"):
            copy = folder / header.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(header, copy)


def _zig(progress: Progress) -> Path:
    name = "zig.exe" if os.name == "nt" else "zig"
    if (installed := find_spec("ziglang")) and installed.origin:
        return Path(installed.origin).with_name(name)
    folder = cache_folder("tools")
    if not (folder / "ziglang").exists():
        progress("fetching the cross-compiler", 0.0)
        with filling(folder) as scratch:
            pip(["install", "--only-binary=:all:", "--no-compile", "--target", scratch, "ziglang"], "ziglang")
    return folder / "ziglang" / name


def _spidev_source(progress: Progress) -> Path:
    folder = cache_folder(f"spidev-{_SPIDEV}")
    names = ("spidev_module.c", "LICENSE")
    if not all((folder / name).exists() for name in names):
        progress("fetching spidev", 0.0)
        with filling(folder) as scratch, tempfile.TemporaryDirectory() as download:
            pip(["download", "--no-binary=spidev", "-d", download, f"spidev=={_SPIDEV}"], "spidev")
            with tarfile.open(next(Path(download).iterdir())) as archive:
                for name in names:
                    if member := archive.extractfile(f"spidev-{_SPIDEV}/{name}"):
                        (scratch / name).write_bytes(member.read())
    return folder
