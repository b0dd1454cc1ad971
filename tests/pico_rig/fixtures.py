"""The Pico SDK and rp2040js for the tests. MYOEDGE_TEST_CACHE keeps them between runs."""

import shutil
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pytest
from filelock import FileLock
from pi_rig.debian import downloaded

from myoedge.core.progress import silent
from myoedge.firmware_bridge.firmware.pico import sdk, uf2
from support import missing


@pytest.fixture(scope="session")
def sdk_mirror(download_cache):
    """A Debian mirror on loopback, with the pinned packages, which apt has fetched."""
    pool = download_cache / "pico-mirror" / "pool" / "main"
    with FileLock(download_cache / "pico-mirror.lock"):
        if not all((pool / path).exists() for path in sdk.PACKAGES):
            wanted = ["=".join(path.rpartition("/")[2].split("_")[:2]) for path in sdk.PACKAGES]
            with downloaded(download_cache, "trixie", "amd64", wanted) as files:
                for path, file in zip(sorted(sdk.PACKAGES), files, strict=True):
                    (pool / path).parent.mkdir(parents=True, exist_ok=True)
                    file.replace(pool / path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=pool.parents[1])) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def pico_tools(download_cache, sdk_mirror):
    """A computer with no SDK of its own, on which no real Pico's drive can be found."""
    for name in ("arm-none-eabi-gcc", "cmake", "ninja", "node", "npm"):
        if not shutil.which(name):
            missing(f"{name} is not installed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYOEDGE_CACHE", str(download_cache))
        patch.setattr(sdk, "INSTALLED", ())
        patch.setattr(uf2, "DRIVES", [])
        for name in ("PICO_SDK_PATH", "PICO_TINYUSB_PATH"):
            patch.delenv(name, raising=False)
        with pytest.MonkeyPatch.context() as fetching:
            fetching.setenv("MYOEDGE_DEBIAN_MIRROR", sdk_mirror)
            sdk.find_sdk(silent)
        yield
