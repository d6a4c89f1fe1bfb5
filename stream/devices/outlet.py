"""A device's LSL stream. It opens with the first data, and outlasts every reconnection."""

import socket
from collections.abc import Sequence
from typing import Any

import numpy as np
import pylsl
from numpy.typing import ArrayLike

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ..channels.selection import Signal
from ..strings import printable
from .catalog import Device, Model


class DeviceOutlet:
    def __init__(self, model: Model, device: Device, signals: Sequence[Signal]) -> None:
        self._info = pylsl.StreamInfo(
            printable(device.name) or model.name,
            model.signal,
            len(signals),
            signals[0].rate_hz or pylsl.IRREGULAR_RATE,
            "float32",
            device.source_id(socket.gethostname()),
        )
        description = self._info.desc()
        if model.link == "none":
            description.append_child_value("synthetic", "true")
        description.append_child("acquisition").append_child_value("model", model.name)
        channels = description.append_child("channels")
        for signal in signals:
            channel = channels.append_child("channel")
            channel.append_child_value("label", signal.label)
            channel.append_child_value("type", signal.type)
            channel.append_child_value("unit", signal.unit)
        self._outlet: Any = None
        self._last_stamp = 0.0

    def push(self, stamps: Floats, values: ArrayLike) -> None:
        """`stamps` are on LSL's clock. One that would step back is held at the latest so far."""
        if not len(stamps):
            return
        if self._outlet is None:
            self._outlet = self._open()
        stamps = np.maximum.accumulate(np.maximum(stamps, self._last_stamp))
        self._last_stamp = stamps[-1]
        rows = np.ascontiguousarray(values, np.float32).reshape(len(stamps), -1)
        self._outlet.push_chunk(rows, stamps.tolist())

    def _open(self) -> Any:
        try:
            return pylsl.StreamOutlet(self._info)
        except RuntimeError as error:
            raise InputError(
                f"Cannot open an LSL outlet ({error}) Check that the loopback interface is up and "
                "that ports from 16572 up are free."
            ) from error
