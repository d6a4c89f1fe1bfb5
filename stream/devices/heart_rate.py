"""The Heart Rate Measurement of Bluetooth's Heart Rate Service 1.0, as stamped values."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from ...dsp.arrays import Floats

# The bits of a measurement's first byte.
_RATE_IS_16_BIT = 0x01
_CONTACT_DETECTED = 0x02
_CONTACT_SUPPORTED = 0x04
_HAS_ENERGY = 0x08
_HAS_RR = 0x10

_RR_UNIT_MS = 1000 / 1024


@dataclass(frozen=True, slots=True)
class Measurement:
    """`rr_ms` has the oldest first. With no skin contact there are none, and `hr_bpm` is 0."""

    hr_bpm: int
    rr_ms: tuple[float, ...] = ()


def parse_measurement(packet: bytes) -> Measurement | None:
    """None if the packet is not as long as its flags say."""
    flags = packet[0] if packet else 0
    rate_end = 3 if flags & _RATE_IS_16_BIT else 2
    rr_start = rate_end + (2 if flags & _HAS_ENERGY else 0)
    rr_bytes = packet[rr_start:] if flags & _HAS_RR else b""
    if len(packet) < rr_start or len(rr_bytes) % 2:
        return None
    if flags & _CONTACT_SUPPORTED and not flags & _CONTACT_DETECTED:
        return Measurement(0)
    return Measurement(
        int.from_bytes(packet[1:rate_end], "little"),
        tuple(units * _RR_UNIT_MS for (units,) in struct.iter_unpack("<H", rr_bytes) if units),
    )


class BeatStamper:
    """The RR stream of one connection.

    A strap sends no times, so a packet's newest beat is stamped with its arrival, about a second
    late at most, and the others before it. After a break, the beat that starts the first interval
    has the value NaN, so that no reader joins the intervals across it. 0 means no skin contact.
    """

    def __init__(self) -> None:
        self._broken = True

    def stamp(self, measurement: Measurement | None, arrival_s: float) -> tuple[Floats, Floats]:
        if measurement is None or not (measurement.hr_bpm or measurement.rr_ms):
            self._broken = True
            count = 0 if measurement is None else 1
            return np.full(count, arrival_s), np.zeros(count)
        rr_ms = np.array(measurement.rr_ms)
        stamps = arrival_s - (rr_ms.sum() - rr_ms.cumsum()) / 1000
        if self._broken and len(rr_ms):
            self._broken = False
            return np.insert(stamps, 0, stamps[0] - rr_ms[0] / 1000), np.insert(rr_ms, 0, math.nan)
        return stamps, rr_ms
