"""MCP3008, MCP3208, ADS1299 and ADS1298. The chips are in spi_shim.c, which the driver's process preloads."""

from __future__ import annotations

import functools
import mmap
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ....core.errors import DeviceError, InputError
from ...address import Address
from ...emulators.base import Emulator, Play
from ...emulators.tape import Converter

_FIELDS = (
    "magic model identity samples paced loop speed_ppm position limit "
    "unplugged silent garbage drop twice lead_off miso deaf_register broken "
    "mode speed_hz continuous started frame unread stuck"
)
_CHIP = np.dtype(
    [*((name, "i8") for name in _FIELDS.split()), ("stuck_at", "i8", 8), ("registers", "i8", 32)]
)
_MAGIC = 0x31495053796F6D
_RULES = (
    "the SPI mode is wrong",
    "the SPI clock is too fast",
    "chip select stayed low after a conversion",
    "the last transfer left the chip selected",
    "a register or RDATA command came in RDATAC mode",
    "chip select rose less than 2 us after a command",
    "a byte that is no command was sent",
    "a conversion was started or read while another ran",
    "a register that the chip lacks was addressed",
)


@functools.cache
def _shim_folder() -> tempfile.TemporaryDirectory[str]:
    compiler = shutil.which("cc") or shutil.which("gcc")
    if sys.platform != "linux" or not compiler:
        raise DeviceError(
            "the emulated converters need Linux and a C compiler; run: sudo apt install gcc libc6-dev"
        )
    folder = tempfile.TemporaryDirectory(prefix="myoedge-")
    source, target = Path(__file__).with_name("spi_shim.c"), Path(folder.name, "spi_shim.so")
    command = [compiler, "-shared", "-fPIC", "-O2", "-pthread", str(source), "-o", str(target), "-ldl"]
    if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
        cause = next((line for line in done.stderr.splitlines() if "error" in line), done.stderr)
        raise DeviceError(f"the SPI emulator does not compile ({cause:.200}); install libc6-dev")
    return folder


def shim_environment() -> dict[str, str]:
    """What a process needs in order to use any emulated SPI chip."""
    return {"LD_PRELOAD": os.path.join(_shim_folder().name, "spi_shim.so")}


class ShimEmulator(Emulator):
    """`chip` is the state that the shim shares: `chip["miso"] = 255` is a miswired bus, and -1 a good one."""

    node_name = "spidev0.0"

    def __init__(
        self, address: Address, play: Play, device: Converter, model: int, identity: int = 0
    ) -> None:
        if address.where:
            raise InputError(f"{address} makes its own device node; leave out {address.where!r}")
        super().__init__(play, device)
        self.kind = address.kind
        self.options["rate"] = f"{device.rate_hz:.10g}"
        self.environment = shim_environment()
        self._folder = tempfile.TemporaryDirectory(prefix="myoedge-")
        self._node = Path(self._folder.name, self.node_name)
        self._away = self._node.with_name("unplugged")
        with self._away.open("w+b") as file:
            codes = np.pad(self.tape.codes, ((0, 0), (0, 8 - device.channels)))
            file.write(bytes(_CHIP.itemsize) + codes.tobytes())
            file.flush()
            self.chip = np.frombuffer(mmap.mmap(file.fileno(), _CHIP.itemsize), _CHIP)[0]
        self._set(magic=_MAGIC, model=model, identity=identity, samples=len(self.tape.codes), miso=-1)
        self._set(paced=play.paced, loop=play.loop, speed_ppm=round(1e6 * play.speed))
        self._set(speed_hz=125_000_000)  # As a Pi's device tree leaves it.

    @property
    def where(self) -> str:
        return str(self._node)

    @property
    def position(self) -> int:  # type: ignore[override]
        return int(self.chip["position"])

    @property
    def silent(self) -> bool:
        return bool(self.chip["silent"])

    @silent.setter
    def silent(self, silent: bool) -> None:
        self._set(silent=silent)

    @property
    def violations(self) -> list[str]:
        return [rule for bit, rule in enumerate(_RULES) if self.chip["broken"] >> bit & 1]

    def step(self, samples: int) -> None:
        """The chip gives them as it is asked, so a fault acts on the next that is read."""
        self.chip["limit"] += samples

    def replug(self) -> None:
        if self._away.exists():
            self._set(unplugged=0, continuous=-1, started=0)
            self._away.rename(self._node)

    def unplug(self) -> None:
        if self._node.exists():
            self._node.rename(self._away)
            self._set(unplugged=1)

    def garbage(self, size: int) -> None:
        self.chip["garbage"] += -(-size // 24)

    def drop(self, packets: int = 1) -> None:
        self.chip["drop"] += packets

    def double(self, packets: int = 1) -> None:
        self.chip["twice"] += packets

    def stick(self, channel: int, code: int | None = None) -> None:
        assert self.device.rails
        self.chip["stuck_at"][channel] = self.device.rails[1] if code is None else code
        self.chip["stuck"] |= 1 << channel

    def unstick(self) -> None:
        self._set(stuck=0)

    def close(self) -> None:
        super().close()
        self._folder.cleanup()

    def _set(self, **fields: int) -> None:
        for name, value in fields.items():
            self.chip[name] = value


class McpEmulator(ShimEmulator):
    """The chip has no clock: each scan that the driver makes gets the recording's next sample."""

    def __init__(self, address: Address, play: Play) -> None:
        model = int(address.kind[3:])
        device = Converter(8, min(play.recording.rate_hz, 2000), (0, 1023 if model == 3008 else 4095))
        super().__init__(address, play, device, model)


class AdsEmulator(ShimEmulator):
    """Its DRDY is line 26 of a GPIO chip beside the SPI node."""

    def __init__(self, address: Address, play: Play) -> None:
        model, identity, step = (
            (1298, 0x92, 2.4e6 / 6) if address.kind == "ads1298" else (1299, 0x3E, 4.5e6 / 24)
        )
        rate_hz = next((hz for hz in (250, 500, 1000, 2000) if hz >= play.recording.rate_hz), 4000)
        device = Converter(8, rate_hz, (-(2**23), 2**23 - 1), 0, step / 2**23, "uV")
        super().__init__(address, play, device, model, identity)
        self._terminal = list(os.openpty())
        self._node.with_name("gpiochip0").symlink_to(os.ttyname(self._terminal[1]))

    def lift(self, positive: int = 0, negative: int = 0) -> None:
        """Take electrodes off the skin: bit c of each mask is that of channel c, from 0."""
        self._set(lead_off=positive | negative << 8)

    def brown_out(self) -> None:
        """Reset the chip, as a dip in its supply does."""
        self._set(started=0, continuous=-1)

    def close(self) -> None:
        super().close()
        while self._terminal:
            os.close(self._terminal.pop())
