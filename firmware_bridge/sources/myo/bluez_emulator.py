"""As much of BlueZ as bleak needs to reach emulated Myo armbands, on a D-Bus of its own."""

from __future__ import annotations

import asyncio
import select
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....core.errors import DeviceError
from ...libraries import library
from .band_emulator import BATTERY, COMMAND, EMG, FIRMWARE, IMU, EmulatedBand

_UUID = "d506{:04x}-a904-deb9-4748-2c7f4a124842".format
_CHARACTERISTICS = {
    BATTERY: ("00002a19-0000-1000-8000-00805f9b34fb", "read"),
    FIRMWARE: (_UUID(0x0201), "read"),
    COMMAND: (_UUID(0x0401), "write"),
    IMU: (_UUID(0x0402), "notify"),
    **{handle: (_UUID(0x0105 + 0x100 * number), "notify") for number, handle in enumerate(EMG)},
}
_ADAPTER, _DEVICE, _CHARACTERISTIC = "/org/bluez/hci0", "org.bluez.Device1", "org.bluez.GattCharacteristic1"
_CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


class Bluez:
    """Call it from any thread. `changed` is called when a band's state may have."""

    def __init__(self, bands: list[EmulatedBand], changed: Callable[[], None]) -> None:
        if sys.platform != "linux":
            raise DeviceError("the myo-ble emulator stands in for Linux's BlueZ; emulate myo instead")
        self._dbus = library("dbus_fast", "the myo-ble emulator", "'myoedge[ble]'")
        if not shutil.which("dbus-daemon"):
            raise DeviceError("the myo-ble emulator needs dbus-daemon; run: sudo apt install dbus-daemon")
        self._bands = {f"{_ADAPTER}/dev_{band.address.replace(':', '_')}": band for band in bands}
        self._changed = changed
        self._scanning = False
        self._folder = tempfile.TemporaryDirectory(prefix="myoedge-")
        config = Path(self._folder.name, "bus.conf")
        config.write_text(_CONFIG.format(config.with_name("bus")))
        command = ["dbus-daemon", "--nofork", "--nosyslog", "--print-address", f"--config-file={config}"]
        self._daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        assert self._daemon.stdout
        self.address = self._daemon.stdout.readline().strip().partition(",")[0]
        if not self.address:
            raise DeviceError("dbus-daemon does not start; set TMPDIR to a folder with a short, plain name")
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._join(), self._loop).result()

    def notify(self, band: EmulatedBand, handle: int, value: bytes) -> None:
        path = next(_characteristic(path, handle) for path, each in self._bands.items() if each is band)
        self._loop.call_soon_threadsafe(self._announce, path, _CHARACTERISTIC, {"Value": ("ay", value)})

    def drop_links(self) -> None:
        async def drop() -> None:
            for path in self._bands:
                self._link(path, False)

        asyncio.run_coroutine_threadsafe(drop(), self._loop).result()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._leave(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._daemon.terminate()
        self._daemon.communicate()
        self._folder.cleanup()

    async def _join(self) -> None:
        from dbus_fast.aio import MessageBus

        self._bus = await MessageBus(self.address).connect()
        self._bus.add_message_handler(self._handle)
        await self._bus.request_name("org.bluez")
        self._advertise()

    async def _leave(self) -> None:
        self._timer.cancel()
        await self._bus.release_name("org.bluez")  # All that was queued has gone once this is answered.
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    def _advertise(self) -> None:
        for path, band in self._bands.items():
            if self._scanning and band.in_range and not band.connected:
                self._announce(path, _DEVICE, {"RSSI": ("n", -60)})
        self._timer = self._loop.call_later(0.02, self._advertise)

    def _handle(self, call: Any) -> Any:
        message = self._dbus.Message
        if call.message_type != self._dbus.MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            return message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects()])
        if call.member in ("StartDiscovery", "StopDiscovery"):
            self._scanning = call.member == "StartDiscovery"
        elif call.member in ("Connect", "Disconnect"):
            self._link(call.path, call.member == "Connect")
        elif call.interface == _CHARACTERISTIC:
            band, handle = self._bands[call.path.partition("/service")[0]], int(call.path[-4:], 16) + 1
            if band.connected and call.member == "ReadValue" and (value := band.read(handle)):
                return message.new_method_return(call, "ay", [value])
            if call.member == "WriteValue":
                done = band.connected and band.write(handle, bytes(call.body[0]))
            else:
                done = band.connected and band.write(handle + 1, bytes([call.member == "StartNotify", 0]))
            self._changed()
            if not done:
                return message.new_error(call, "org.bluez.Error.Failed", "Not connected, or not permitted")
        return message.new_method_return(call)

    def _link(self, path: str, up: bool) -> None:
        self._bands[path].disconnect()
        self._bands[path].connected = up
        self._announce(path, _DEVICE, {"Connected": ("b", up), "ServicesResolved": ("b", up)})
        self._changed()

    def _announce(self, path: str, interface: str, properties: dict[str, tuple[str, Any]]) -> None:
        # dbus-fast takes a full socket for a broken one, and a burst can fill it before the daemon runs.
        if (descriptor := self._bus._fd) is not None:
            select.select([], [descriptor], [], 60)
        body = [interface, self._variants(properties), []]
        self._bus.send(
            self._dbus.Message.new_signal(
                path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body
            )
        )

    def _variants(self, properties: dict[str, tuple[str, Any]]) -> dict[str, Any]:
        return {name: self._dbus.Variant(*typed) for name, typed in properties.items()}

    def _objects(self) -> dict[str, Any]:
        objects: dict[str, Any] = {}

        def add(path: str, interface: str, **properties: tuple[str, Any]) -> None:
            objects[path] = {interface: self._variants(properties)}

        add(_ADAPTER, "org.bluez.Adapter1", Powered=("b", True), Roles=("as", ["central"]))
        for path, band in self._bands.items():
            up, service = ("b", band.connected), f"{path}/service000f"
            add(
                path, _DEVICE, Address=("s", band.address), Alias=("s", "Myo"), Adapter=("o", _ADAPTER),
                UUIDs=("as", [_UUID(1)]), Connected=up, ServicesResolved=up, Paired=("b", False),
            )  # fmt: skip
            add(service, "org.bluez.GattService1", UUID=("s", _UUID(1)), Device=("o", path))
            for handle, (uuid, flag) in _CHARACTERISTICS.items():
                add(
                    _characteristic(path, handle), _CHARACTERISTIC,
                    UUID=("s", uuid), Service=("o", service), Flags=("as", [flag]), Value=("ay", b""),
                )  # fmt: skip
        return objects


def _characteristic(device: str, handle: int) -> str:
    return f"{device}/service000f/char{handle - 1:04x}"
