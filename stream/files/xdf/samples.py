"""An XDF stream's samples as arrays. pyxdf decodes them one by one, in a minute for a night."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ....dsp.arrays import Floats

DTYPES = {
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}
STAMP_BYTES = 8


class SampleDecoder:
    """Gathers the chunks of one stream, and decodes many at once.

    A sample is a byte that says whether a stamp follows, then any stamp, then its values.
    """

    def __init__(self, channel_format: str, channels: int, rate_hz: float) -> None:
        self._dtype = np.dtype(DTYPES[channel_format])
        self.value_bytes = channels * self._dtype.itemsize
        self._period_s = 1 / rate_hz if rate_hz else 0.0
        self._last_s = 0.0
        self._raw = bytearray()
        self._starts: list[NDArray[np.intp]] = []

    @property
    def held_bytes(self) -> int:
        return len(self._raw)

    def add(self, body: bytes, count: int) -> bool:
        """False, and nothing is kept, if `body` is not `count` whole samples."""
        bare = 1 + self.value_bytes
        stamped = bare + STAMP_BYTES
        if len(body) == count * stamped and 0 not in body[::stamped]:
            starts = np.arange(count) * stamped
        else:
            at, found = 0, []
            while at < len(body):
                found.append(at)
                at += stamped if body[at] else bare
            if at != len(body) or len(found) != count:
                return False
            starts = np.array(found)
        self._starts.append(starts + len(self._raw))
        self._raw += body
        return True

    def decode(self) -> tuple[Floats, NDArray]:
        """What was added since the last call: the stamps, and a row of values for each."""
        raw = np.frombuffer(self._raw + bytes(STAMP_BYTES), np.uint8)
        starts = np.concatenate(self._starts)
        self._raw, self._starts = bytearray(), []
        stamped = raw[starts] != 0
        values = sliding_window_view(raw, self.value_bytes)[starts + 1 + STAMP_BYTES * stamped]
        stated = sliding_window_view(raw, STAMP_BYTES)[starts[stamped] + 1].view("<f8").ravel()
        # A sample without a stamp comes one period after the one before it.
        latest = np.cumsum(stamped)
        since = np.arange(len(starts)) - np.r_[-1, np.flatnonzero(stamped)][latest]
        stamps = np.r_[self._last_s, stated][latest] + since * self._period_s
        self._last_s = stamps[-1]
        return stamps, values.view(self._dtype)
