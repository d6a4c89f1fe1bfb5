"""One device's LSL outlet, which sends each row when its time has come."""

from collections import deque
from typing import Any

import numpy as np
import pylsl

from ...dsp.errors import InputError
from .devices import Device
from .schedule import Packet

_BUFFERED_SAMPLES = 1 << 20


class Outlet:
    def __init__(self, device: Device, synthetic: bool) -> None:
        self._device = device
        self._synthetic = synthetic
        self._outlets: list[Any] = []
        self._packets: deque[Packet] = deque()

    @property
    def subscribed(self) -> bool:
        return bool(self._outlets and self._outlets[0].have_consumers())

    @property
    def has_more(self) -> bool:
        return bool(self._packets)

    def open(self) -> None:
        if self._outlets:
            return
        device = self._device
        try:
            self._outlets = [
                pylsl.StreamOutlet(self._info(), 0, _BUFFERED_SAMPLES, pylsl.transp_bufsize_samples)
            ]
            for type_ in device.companions:
                info = pylsl.StreamInfo(device.name, type_, 3, 52.0, "float32", device.source_id)
                self._outlets.append(pylsl.StreamOutlet(info, 0, 1))
        except RuntimeError as error:
            raise InputError(
                f"Cannot open an LSL outlet ({error}) Check that the loopback interface is up and "
                "that ports from 16572 up are free."
            ) from error

    def close(self) -> None:
        self._outlets = []  # pylsl closes an outlet when it is no longer referred to

    def queue(self, packet: Packet) -> None:
        if len(packet.send_s):
            self._packets.append(packet)

    def send(self, until_s: float) -> None:
        """Push the rows that are due. While the outlet is closed they are lost."""
        while self._packets and self._packets[0].send_s[0] <= until_s:
            packet = self._packets.popleft()
            due = int(np.searchsorted(packet.send_s, until_s, side="right"))
            if self._outlets:
                self._outlets[0].push_chunk(packet.rows[:due], packet.stamps[:due].tolist())
            if due < len(packet.send_s):
                rest = Packet(packet.send_s[due:], packet.stamps[due:], packet.rows[due:])
                self._packets.appendleft(rest)

    def _info(self) -> Any:
        device = self._device
        rate_hz = device.rate_hz if device.declares_rate else pylsl.IRREGULAR_RATE
        info = pylsl.StreamInfo(
            device.name, device.type, len(device.slots), rate_hz, device.format, device.source_id
        )
        info.desc().append_child_value("manufacturer", "somnocast")
        if self._synthetic:
            info.desc().append_child_value("synthetic", "true")
        if any(slot.label for slot in device.slots):
            channels = info.desc().append_child("channels")
            for slot in device.slots:
                channel = channels.append_child("channel")
                facts = {device.label_key: slot.label, "unit": slot.unit, "type": slot.type}
                for key, value in facts.items():
                    if value:
                        channel.append_child_value(key, value)
        return info
