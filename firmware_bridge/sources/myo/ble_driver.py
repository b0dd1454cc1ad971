"""`myo-ble`, `myo-ble:ADDRESS` or `myo-ble:ADDRESS+ADDRESS`: Myo armbands on the computer's own Bluetooth."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import queue
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from ....core.errors import DeviceError, MyoedgeError
from ...address import Address
from ...errors import PortLost
from ...libraries import library
from ..base import Block, Context
from .band import BATTERY_EVERY_S, EMG_OFF, MAY_SLEEP, NEVER_SLEEP, Band, MyoSource, band_addresses

_log = logging.getLogger(__name__)
_UUID = "d506{:04x}-a904-deb9-4748-2c7f4a124842".format
_SERVICE, _FIRMWARE, _COMMAND, _IMU = map(_UUID, (0x0001, 0x0201, 0x0401, 0x0402))
_EMG = tuple(map(_UUID, (0x0105, 0x0205, 0x0305, 0x0405)))
_BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"
_MACOS_ID = r"[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}"  # macOS hides addresses behind these.
_MOST_QUEUED = 1 << 16


class MyoBle(MyoSource):
    """bleak runs in a thread, and only queues what it hears: a handler that blocks makes a band drop out."""

    def __init__(self, address: Address, context: Context) -> None:
        given = address.where.upper().split("+")
        super().__init__(address, context, len(given))
        if address.where and not all(re.fullmatch(_MACOS_ID, each) for each in given):
            given = band_addresses(address.where, address)
        self.addresses = given
        """Each band's address. Once found it is kept, so that a reconnection never takes another's band."""
        self._thread: threading.Thread | None = None

    def _open(self) -> None:
        self._bleak = library("bleak", "myo-ble", "'myoedge[ble]'")
        self._heard_calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        ready: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._serve(ready))
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        ready.result()

    def _fetch(self, timeout: float) -> Block | None:
        with contextlib.suppress(queue.Empty):
            self._heard_calls.get(timeout=timeout)()
            while not any(len(band.packets) > _MOST_QUEUED // 2 for band in self.bands):
                self._heard_calls.get_nowait()()
        return self._merge()

    def _close(self) -> None:
        if thread := self._thread:
            self._thread = None
            with contextlib.suppress(RuntimeError):  # The loop has ended by itself.
                self._loop.call_soon_threadsafe(self._task.cancel)
            thread.join(10)

    def _run(self) -> None:
        with contextlib.suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)
        # bleak leaves a task behind that watches the bus.
        for task in (pending := asyncio.all_tasks(self._loop)):
            task.cancel()
        if pending:
            self._loop.run_until_complete(asyncio.wait(pending, timeout=1))
        self._loop.close()

    async def _serve(self, ready: Future[None]) -> None:
        clients: list[Any] = []
        try:
            for index, band in enumerate(self.bands):
                await self._connect(index, band, clients)
            for client in clients:
                await self._tell(client, self.set_mode)
            ready.set_result(None)
            while True:
                await asyncio.sleep(BATTERY_EVERY_S)
                for client, band in zip(clients, self.bands, strict=True):
                    with contextlib.suppress(Exception):  # A lost link is told by its own callback.
                        self._queue(band.battery, None, await client.read_gatt_char(_BATTERY))
        except MyoedgeError as error:
            ready.set_exception(error)
        except Exception as error:  # bleak passes on whatever each system's Bluetooth stack raises.
            cause = " ".join(str(error).split()) or type(error).__name__
            ready.set_exception(
                PortLost(f"Bluetooth failed ({cause:.150}); turn it on, or use the Myo's dongle")
            )
        finally:
            for client in clients:
                with contextlib.suppress(Exception):
                    await self._tell(client, EMG_OFF, MAY_SLEEP)
                with contextlib.suppress(Exception):
                    await asyncio.wait_for(client.disconnect(), 2)

    async def _connect(self, index: int, band: Band, clients: list[Any]) -> None:
        wanted = self.addresses[index]
        device = await self._bleak.BleakScanner.find_device_by_filter(
            lambda found, advert: _SERVICE in advert.service_uuids and wanted in ("", found.address.upper()),
            self.wait_s,
            service_uuids=[_SERVICE],
        )
        if device is None:
            name = f"the Myo {wanted} is not" if wanted else "no Myo is"
            raise PortLost(f"{name} in range; charge it, move it to wake it, and unplug its dongle")
        heard = self._heard_calls
        client = self._bleak.BleakClient(device, lambda _: heard.put(_dropped), timeout=max(self.wait_s, 5))
        clients.append(client)
        await client.connect()
        self.addresses[index] = device.address.upper()
        _log.info("the radio is connected to the Myo %s", self.addresses[index])
        if (await client.read_gatt_char(_FIRMWARE))[:2] == b"\0\0":
            raise DeviceError("this Myo has firmware 0.x, which gives no raw EMG; update it to 1.5")
        band.battery(bytes(await client.read_gatt_char(_BATTERY)))
        await client.start_notify(_IMU, partial(self._queue, band.imu))
        for number, uuid in enumerate(_EMG):
            await client.start_notify(uuid, partial(self._queue, partial(band.emg, number)))
        await self._tell(client, NEVER_SLEEP)

    async def _tell(self, client: Any, *commands: bytes) -> None:
        for command in commands:
            await asyncio.wait_for(client.write_gatt_char(_COMMAND, command, response=True), 3)

    def _queue(self, take: Callable[[bytes], None], _: object, value: bytearray) -> None:
        if self._heard_calls.qsize() < _MOST_QUEUED:
            self._heard_calls.put(partial(take, bytes(value)))


def _dropped() -> None:
    raise PortLost("the Myo has dropped its link; charge it, or bring it nearer")
