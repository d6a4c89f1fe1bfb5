"""A preallocated ring buffer that counts what it overwrites unread."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


class RingBuffer:
    """Keeps the last `capacity` values, and hands them out as views without copying.

    Each value is stored twice, `capacity` apart, so that any recent span is contiguous. A view is
    valid until the next `push`. Places not yet written hold NaN.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.written = 0
        self.overflow = 0
        self._read = 0
        self._data = np.full(2 * capacity, np.nan)

    def __len__(self) -> int:
        return min(self.written, self.capacity)

    def push(self, values: ArrayLike) -> None:
        new = np.atleast_1d(values)
        size = self.capacity
        self.written += len(new)
        kept = new[-size:]
        start = (self.written - len(kept)) % size
        end = start + len(kept)
        self._data[start:end] = kept
        if end <= size:
            self._data[start + size : end + size] = kept
        else:
            self._data[start + size :] = kept[: size - start]
            self._data[: end - size] = kept[size - start :]
        lost = self.written - size - self._read
        if lost > 0:
            self.overflow += lost
            self._read += lost

    def latest(self, count: int) -> Floats:
        """The last `count` values, oldest first. Everything pushed so far then counts as read."""
        if not 0 <= count <= self.capacity:
            raise ValueError(f"Asked for {count} values of a buffer that holds {self.capacity}.")
        self._read = self.written
        end = self.written % self.capacity + self.capacity
        return self._data[end - count : end]
