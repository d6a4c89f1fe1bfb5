"""The Polar H10's ECG, as Polar's Measurement Data (PMD) service sends it."""

import math

import numpy as np

from ...dsp.arrays import Floats

CONTROL_POINT = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
RATE_HZ = 130.0
# Start a measurement (2) of the ECG (0), with one rate (0, 1) of 130 Hz and one resolution (1, 1)
# of 14 bits.
START_ECG = bytes([2, 0, 0, 1, 130, 0, 1, 1, 14, 0])

_RESPONSE_TO_START = bytes([0xF0, 2, 0])
_STARTED = (0, 6)  # "success" and "already in state"
_HEADER_BYTES = 10  # the kind of measurement, the last sample's time in ns, and the kind of frame
_DRIFT = 1e-4  # the most that two crystals differ


def refusal(response: bytes) -> int | None:
    """Polar's error code, if this is the control point's refusal to start the ECG."""
    refused = response.startswith(_RESPONSE_TO_START) and len(response) > 3
    return response[3] if refused and response[3] not in _STARTED else None


def parse_frame(frame: bytes) -> tuple[float, Floats] | None:
    """The last sample's time on the strap's clock, and the samples in µV. None if it is no ECG."""
    body = frame[_HEADER_BYTES:]
    if not body or len(body) % 3 or frame[0] != 0 or frame[_HEADER_BYTES - 1] != 0:
        return None
    samples = [
        int.from_bytes(body[i : i + 3], "little", signed=True) for i in range(0, len(body), 3)
    ]
    return int.from_bytes(frame[1:9], "little") / 1e9, np.array(samples, np.float64)


class FrameStamper:
    """From the strap's clock to ours, for one connection.

    Radio delays only add, so the frame that came soonest gives the offset between the clocks. The
    true rate is 128 to 131 Hz, so samples are spread evenly from one frame's end to the next.
    """

    def __init__(self) -> None:
        self._offset_s = math.inf
        self._strap_s = math.inf
        self._end_s = -math.inf

    def stamp(self, strap_s: float, count: int, arrival_s: float) -> Floats:
        elapsed_s = strap_s - self._strap_s
        known_s = self._offset_s + _DRIFT * elapsed_s if elapsed_s > 0 else math.inf
        self._offset_s = min(known_s, arrival_s - strap_s)
        end_s, span_s = strap_s + self._offset_s, count / RATE_HZ
        if abs(end_s - self._end_s - span_s) < span_s / 2:  # no frame is missing
            span_s = end_s - self._end_s
        self._strap_s, self._end_s = strap_s, end_s
        return end_s - span_s * np.arange(count - 1, -1, -1) / count
