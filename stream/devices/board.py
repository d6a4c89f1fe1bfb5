"""One of BrainFlow's boards as an LSL stream."""

import asyncio
import re
import sys
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NoReturn

import numpy as np
import pylsl
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ..channels.selection import Signal
from ..strings import printable
from .catalog import Device, Model, PacketCounter
from .connection import BATTERY_EVERY_S, LinkError, Status
from .outlet import DeviceOutlet

_POLL_S = 0.05
_BUFFERED_S = 120
_SEARCH_S = 10
_LONGEST_FILL_S = 1.0  # the stamps show a longer loss, in which a counter may have wrapped round
_OTHER_TYPE = re.compile("ECG|EKG|EOG|EMG")


class Board:
    """`labels` name a wired board's inputs in order. An input with no label is left out.

    BrainFlow does not report a lost connection, so `silence_s` without samples counts as one.
    """

    def __init__(
        self,
        model: Model,
        device: Device,
        status: Status,
        labels: Sequence[str] = (),
        silence_s: float = 5.0,
    ) -> None:
        self._model = model
        self._device = device
        self._status = status
        self._silence_s = silence_s
        try:
            with warnings.catch_warnings(action="ignore"):  # of pkg_resources, on Python 3.11
                BoardShim.disable_board_logger()
        except OSError as error:
            raise InputError(
                f"BrainFlow's library cannot run on this system ({error}). Build BrainFlow from "
                "source, as ARM Linux needs, or run `connect` on another computer."
            ) from error
        self._id = BoardIds[model.board].value
        self._layout = BoardShim.get_board_descr(self._id)
        inputs = self._layout["eeg_channels"]
        if len(labels) > len(inputs):
            raise InputError(f"A {model.name} has {len(inputs)} inputs. Give --labels no more.")
        if not model.wired:
            labels = self._layout["eeg_names"].split(",")
        # BrainFlow's names for a wired board's inputs are those of one headset, so we use none.
        labels = labels or [f"Ch{number + 1}" for number in range(len(inputs))]
        self._rows = [row for row, label in zip(inputs, labels, strict=False) if label]
        rate_hz = self._layout["sampling_rate"]
        signals = [Signal(label, _type(label), "microvolts", rate_hz) for label in labels if label]
        self._outlet = DeviceOutlet(model, device, signals)
        # BrainFlow's calls block. One thread keeps a release behind a start that was cancelled.
        self._thread = ThreadPoolExecutor(1, "brainflow")

    async def stream(self) -> NoReturn:
        """One connection, from opening the board until it is lost."""
        shim = await self._shim()
        in_thread = asyncio.get_running_loop().run_in_executor
        try:
            await in_thread(self._thread, shim.prepare_session)
            buffered = _BUFFERED_S * self._layout["sampling_rate"]
            await in_thread(self._thread, shim.start_stream, buffered)
            await self._forward(shim)
        except BrainFlowError as error:
            raise self._explained(error) from error
        finally:
            with suppress(BrainFlowError):
                await in_thread(self._thread, shim.release_session)

    async def _shim(self) -> BoardShim:
        parameters = BrainFlowInputParams()
        if self._model.link == "serial":
            from .serial_ports import present_port

            parameters.serial_port = present_port(self._device)
        elif self._model.link == "bluetooth":
            from .bluetooth import find

            await find(self._device)  # unlike BrainFlow, bleak says why it cannot
            # BrainFlow compares addresses as text, and on Windows has them in lower case.
            address = self._device.address
            parameters.mac_address = address.lower() if sys.platform == "win32" else address
            parameters.timeout = _SEARCH_S
        return BoardShim(self._id, parameters)

    async def _forward(self, shim: BoardShim) -> NoReturn:
        filler = LossFiller(self._model.counter, self._layout["sampling_rate"])
        heard_at = time.monotonic()
        battery_due = heard_at + 1
        while True:
            await asyncio.sleep(_POLL_S)
            table, now = shim.get_board_data(), time.monotonic()
            if not table.shape[1]:
                if now - heard_at > self._silence_s:
                    raise LinkError("It sends nothing. Check its battery and its distance.")
                continue
            # BrainFlow stamps in Unix time, which may have been set since these samples came.
            age_s = np.clip(time.time() - table[self._layout["timestamp_channel"]], 0, None)
            stamps = pylsl.local_clock() - np.minimum(age_s, now - heard_at + _LONGEST_FILL_S)
            counts = table[self._layout["package_num_channel"]]
            self._outlet.push(*filler.fill(counts, stamps, table[self._rows].T))
            self._status.streaming()
            heard_at = now
            if now >= battery_due:
                battery_due = now + BATTERY_EVERY_S
                self._read_battery(shim, table)

    def _read_battery(self, shim: BoardShim, table: Floats) -> None:
        for preset in sorted(BoardShim.get_board_presets(self._id)):
            if row := BoardShim.get_board_descr(self._id, preset).get("battery_channel"):
                latest = shim.get_current_board_data(1, preset) if preset else table
                if latest.shape[1] and latest[row, -1] > 0:  # 0 until the board has said
                    self._status.battery(latest[row, -1])
                return

    def _explained(self, error: BrainFlowError) -> Exception:
        code = BrainFlowExitCodes(error.exit_code).name
        if self._model.link != "serial":
            return LinkError(
                f"BrainFlow reports {code}. Check that it is a {self._model.name}, and switch it "
                "off and on."
            )
        port = printable(self._device.address)
        if "PORT" in code:
            return InputError(
                f"Cannot use {port} as a serial port ({code}). Close any program that has it "
                "open, such as the OpenBCI GUI."
            )
        return InputError(
            f"No Cyton answers on {port} ({code}). Set the board's switch to PC and the dongle's "
            "to GPIO 6, and check the battery."
        )


class LossFiller:
    """Puts NaN where the packet counter skips.

    Stamps of arrival are too rough to show a few lost samples, and closing them up would shorten
    an RR interval.
    """

    def __init__(self, counter: PacketCounter | None, rate_hz: float) -> None:
        self._counter = counter
        self._rate_hz = rate_hz
        self._last: tuple[float, float] | None = None

    def fill(self, counts: Floats, stamps: Floats, values: Floats) -> tuple[Floats, Floats]:
        counter = self._counter
        if counter is None:
            return stamps, values
        last_count, last_stamp = self._last or (counts[0], stamps[0])
        self._last = counts[-1], stamps[-1]
        packets = np.diff(counts, prepend=last_count).astype(int) % counter.period // counter.step
        lost = np.maximum(packets - 1, 0) * counter.samples
        silent_s = np.diff(stamps, prepend=last_stamp)
        lost[np.maximum(silent_s, lost / self._rate_hz) > _LONGEST_FILL_S] = 0
        if not lost.any():
            return stamps, values
        places = np.cumsum(lost + 1) - 1
        filled = np.full((places[-1] + 1, values.shape[1]), np.nan)
        filled[places] = values
        return np.interp(np.arange(len(filled)), [-1, *places], [last_stamp, *stamps]), filled


def _type(label: str) -> str:
    named = _OTHER_TYPE.search(label.upper())
    return named[0].replace("EKG", "ECG") if named else "EEG"
