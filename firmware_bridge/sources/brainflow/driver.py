"""`brainflow:BOARD`: any board that BrainFlow drives, such as `ganglion` or `synthetic`."""

from __future__ import annotations

import contextlib
import time
from typing import Any

import numpy as np

from ....core.errors import InputError
from ...address import Address
from ...errors import PortLost
from ...libraries import library
from ..base import Block, Context, Description
from ..common.gathering import Gathering

_TEXT_PARAMETERS = ("serial_port", "mac_address", "ip_address", "serial_number", "other_info", "file")
_POLL_S = 0.002  # BrainFlow has no call that waits.
_BUFFER_S = 10
_TRUST_AFTER = 300  # More than one turn of the counter.


class BrainFlow(Gathering):
    burst_s = 0.02
    blind_to = 1

    def __init__(self, address: Address, context: Context) -> None:
        super().__init__(address, context)
        self._api = api = library("brainflow.board_shim", "brainflow", "'myoedge[brainflow]'")
        boards = {board.name.lower().removesuffix("_board"): board.value for board in api.BoardIds}
        self._board_name = name = address.required("synthetic").lower().removesuffix("_board")
        self._id = next((number for known, number in boards.items() if name in (known, str(number))), None)
        if self._id is None:
            raise InputError(
                f"BrainFlow has no board {name!r}; give a name from its BoardIds, such as ganglion"
            )
        self._parameters = api.BrainFlowInputParams()
        for parameter in _TEXT_PARAMETERS:
            setattr(self._parameters, parameter, address.text(parameter, ""))
        self._parameters.ip_port = address.integer("ip_port", 0, 1, 65535)
        self._parameters.timeout = address.integer("wait", 0, 1, 600)
        try:
            api.BoardShim.disable_board_logger()
            layout = api.BoardShim.get_board_descr(self._id)
        except OSError:
            raise InputError(
                "BrainFlow has no binaries for this processor; build it from its source"
            ) from None
        except api.BrainFlowError:
            layout = {}
        self._emg_rows = layout.get("emg_channels") or layout.get("eeg_channels")
        if not self._emg_rows:
            raise InputError(f"BrainFlow's board {name} has no EMG channels; name another")
        self._acc_rows, self._counter_row = (
            layout.get("accel_channels", []),
            layout.get("package_num_channel"),
        )
        self._battery_row = layout.get("battery_channel")
        self._board: Any = None
        rate_hz, device = float(layout["sampling_rate"]), f"BrainFlow {layout['name']}"
        self._describe(Description(len(self._emg_rows), rate_hz, "raw", device, "uV", len(self._acc_rows)))

    def _open(self) -> None:
        self._last_count: float | None = None
        self._regular = self._missing = 0
        try:
            self._board = self._api.BoardShim(self._id, self._parameters)
            self._board.prepare_session()
            self._board.start_stream(round(_BUFFER_S * self.description.rate_hz))
        except self._api.BrainFlowError as error:
            raise self._lost(error) from None

    def _fetch(self, timeout: float) -> Block | None:
        try:
            if not self._board.get_board_data_count():
                time.sleep(min(timeout, _POLL_S))
                return None
            table = self._board.get_board_data()
        except self._api.BrainFlowError as error:
            raise self._lost(error) from None
        if self._counter_row is not None:
            self._count(table[self._counter_row].tolist())
        if self._battery_row is not None and 0 < table[self._battery_row, -1] <= 100:
            self.battery_percent = round(table[self._battery_row, -1])
        good = np.isfinite(table[self._emg_rows + self._acc_rows]).all(axis=0)
        self._missing += int((~good).sum())
        if not good.any():
            return None
        lost, self._missing = self._missing, 0
        acc = np.ascontiguousarray(table[self._acc_rows].T[good], np.float32) if self._acc_rows else None
        return Block(table[self._emg_rows].T[good], acc, lost)

    def _count(self, counts: list[float]) -> None:
        """Boards number packets in many ways. One seen to count samples modulo 256 is believed."""
        for count in counts:
            step = 1 if self._last_count is None else (count - self._last_count) % 256
            self._last_count = count
            if self._regular < _TRUST_AFTER:
                self._regular = self._regular + 1 if step == 1 else 0
            elif step > 1:
                self._missing += int(step) - 1

    def _lost(self, error: Exception) -> PortLost:
        cause = str(error).partition(":")[0]
        return PortLost(
            f"BrainFlow cannot reach its board {self._board_name} ({cause}); "
            "switch it on, and check serial_port=, mac_address= or ip_address="
        )

    def _close(self) -> None:
        if board := self._board:
            self._board = None
            with contextlib.suppress(self._api.BrainFlowError):
                board.release_session()
