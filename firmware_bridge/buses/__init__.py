"""The wires that drivers talk over. Each logs its opening at INFO, and its bytes at DEBUG."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .i2c import I2cBus
    from .serial_port import SerialPort
    from .spi import SpiBus


class Buses:
    """Opens this computer's buses. A subclass can give a simulated device or recorded traffic instead.

    A driver is handed this rather than one open bus, because it connects again after a cable was pulled.
    The imports are late, so that a controller loads only the buses that it uses.
    """

    def serial(self, path: str, baud: int) -> SerialPort:
        from .serial_port import SerialPort

        return SerialPort(path, baud)

    def spi(self, path: str, mode: int, speed_hz: int) -> SpiBus:
        from .spi import SpiBus

        return SpiBus(path, mode, speed_hz)

    def i2c(self, path: str, chip: int) -> I2cBus:
        from .i2c import LinuxI2cBus

        return LinuxI2cBus(path, chip)

    def falling_edges(self, line: int, chip: str | None, folder: str) -> Any:
        from .gpio import request_falling_edges

        return request_falling_edges(line, chip, folder)
