"""The night's epochs and events, as arrays that are quick to draw."""

from bisect import bisect_left, bisect_right, insort
from operator import attrgetter

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import MEASURES
from ...dsp.records import Epoch, Event
from ...dsp.stages import EPOCH_S, UNSCORED, Hypnogram, hypnogram_of

NUMBERS = tuple(column.name for column in MEASURES if column.type != "string")
ROW_OF = {name: row for row, name in enumerate(NUMBERS)}
DAY_EPOCHS = 24 * 3600 // EPOCH_S
EVENTS_PER_EPOCH = 4

_time = attrgetter("t_s")


class History:
    """The last `capacity` epochs, and their events. An epoch that never came is a gap.

    `version` counts changes, so that a view can tell when it has nothing new to draw.
    """

    def __init__(self, capacity: int = DAY_EPOCHS) -> None:
        self.events: list[Event] = []
        self.version = 0
        self._capacity = capacity
        self._first = 0
        self._count = 0
        self._numbers = np.full((capacity, len(NUMBERS)), np.nan)
        self._stages = np.full(capacity, UNSCORED, np.int8)
        self._signals = np.full(capacity, None, object)
        self._spectra_db = np.full((capacity, len(SPECTRUM_HZ)), np.nan, np.float32)

    @property
    def start_s(self) -> float:
        return self._first * EPOCH_S

    @property
    def end_s(self) -> float:
        return (self._first + self._count) * EPOCH_S

    @property
    def stages(self) -> Hypnogram:
        return self._stages[: self._count]

    @property
    def spectra_db(self) -> np.ndarray:
        return self._spectra_db[: self._count]

    def column(self, name: str) -> Floats:
        return self._numbers[: self._count, ROW_OF[name]]

    def signals(self, index: int) -> str:
        return self._signals[index] or ""

    def count_until(self, t_s: float) -> int:
        """How many of the kept epochs had ended by `t_s`."""
        return min(max(int(t_s // EPOCH_S) - self._first, 0), self._count)

    def events_between(self, start_s: float, end_s: float) -> list[Event]:
        first = bisect_left(self.events, start_s, key=_time)
        return self.events[first : bisect_right(self.events, end_s, key=_time)]

    def add_epoch(self, epoch: Epoch) -> None:
        beyond = epoch.epoch - self._first - self._capacity + 1
        if beyond > 0:
            self._forget(beyond + self._capacity // 24)
        index = epoch.epoch - self._first
        if index < 0:
            return
        self._numbers[index] = np.array([epoch.values.get(name) for name in NUMBERS], float)
        self._stages[index] = hypnogram_of([epoch.values.get("stage")])[0]
        self._signals[index] = epoch.values.get("signals")
        if epoch.spectrum is not None:
            self._spectra_db[index] = 10 * np.log10(np.maximum(epoch.spectrum, 1e-30))
        self._count = max(self._count, index + 1)
        self.version += 1

    def add_event(self, event: Event) -> None:
        insort(self.events, event, key=_time)
        del self.events[: -EVENTS_PER_EPOCH * self._capacity]
        self.version += 1

    def _forget(self, epochs: int) -> None:
        kept = max(self._count - epochs, 0)
        tables: tuple[tuple[np.ndarray, float | None], ...] = (
            (self._numbers, np.nan),
            (self._stages, UNSCORED),
            (self._signals, None),
            (self._spectra_db, np.nan),
        )
        for array, empty in tables:
            array[:kept] = array[epochs : epochs + kept]
            array[kept:] = empty
        self._first += epochs
        self._count = kept
        del self.events[: bisect_left(self.events, self.start_s, key=_time)]
