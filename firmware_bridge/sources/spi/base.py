"""What the drivers of SPI converters share: the bus, and the thread that samples it."""

from __future__ import annotations

import re
from abc import abstractmethod

from ....core.errors import InputError
from ...address import Address
from ...buses.spi import SpiBus, spi_lost
from ...errors import PortLost
from ..base import Context
from ..common.sampled import Sampled


class SpiSource(Sampled):
    spi_mode: int
    speed_hz: int
    _spi: SpiBus | None = None

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        where = address.where or "0.0"
        numbers = re.fullmatch(r"(?:/dev/spidev)?([0-9]{1,4})\.([0-9]{1,4})", where)
        if not numbers and "/" not in where:
            raise InputError(
                f"{address} takes a bus and a chip select, as in {address.kind}:0.0, not {where!r}"
            )
        self.path = "/dev/spidev{}.{}".format(*numbers.groups()) if numbers else where
        self.kind = address.kind
        self.inputs = self.picked or list(range(min(8, context.wanted.channels) if context.wanted else 8))
        """The converter's inputs that are in use, from 0."""
        if max(self.inputs) >= 8:
            raise address.refuse("channels", "among the converter's 1 to 8")

    @abstractmethod
    def _start(self) -> None:
        """Set the chip up through `_spi`, and call `_sample`."""

    def _open(self) -> None:
        self._spi = self.context.buses.spi(self.path, self.spi_mode, self.speed_hz)
        try:
            self._start()
        except OSError as error:
            raise spi_lost(self.path, error) from None

    def _sample(self, command: bytes, piece: int, delay_us: int = 0, edges: int = -1) -> None:
        assert self._spi
        self._start_sampling(self._spi.fileno(), command, piece, delay_us, edges)

    def _lost(self, error: OSError) -> PortLost:
        return spi_lost(self.path, error)

    def _close(self) -> None:
        self._stop_sampling()
        if self._spi is not None:
            self._spi.close()
            self._spi = None
