"""The night's epochs and events, as arrays that are quick to draw."""

from bisect import bisect_left, bisect_right, insort
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import MEASURES
from ...dsp.records import Epoch, Event
from ...dsp.sleep.columns import EPISODE_COLUMNS
from ...dsp.sleep.outcomes import horizon_of
from ...dsp.stages import (
    EPISODE_HORIZON_S,
    EPISODES,
    EPOCH_S,
    TRANSITION_HORIZON_S,
    UNSCORED,
    AasmHypnogram,
    Hypnogram,
    hypnogram_of,
)
from ..format.hypnogram import aasm_hypnogram_of
from ..format.wording import heart_flag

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
        self._horizon_s = EPISODE_HORIZON_S
        self._numbers = np.full((capacity, len(NUMBERS)), np.nan)
        self._stages = np.full(capacity, UNSCORED, np.int8)
        self._aasm_stages = np.full(capacity, UNSCORED, np.int8)
        self._signals = np.full(capacity, None, object)
        self._heart_flags = np.full(capacity, None, object)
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
    def aasm_stages(self) -> AasmHypnogram:
        return self._aasm_stages[: self._count]

    @property
    def heart_flags(self) -> NDArray[np.object_]:
        """For each epoch, the name of one of `wording.HEART_FLAGS`, or None."""
        return self._heart_flags[: self._count]

    @property
    def irregular(self) -> NDArray[np.bool_]:
        return np.equal(self.heart_flags, np.array("irregular_rhythm", object))

    @property
    def horizon_s(self) -> int:
        """That of the night's warnings. A session without episode forecasts has the short one."""
        episodes = any(np.isfinite(self.column(each.name)).any() for each in EPISODE_COLUMNS)
        transitions = np.isfinite(self.column("p_to_wake")).any()
        return TRANSITION_HORIZON_S if transitions and not episodes else self._horizon_s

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

    def set_horizon(self, horizon_s: int) -> None:
        self.version += horizon_s != self._horizon_s
        self._horizon_s = horizon_s

    def clear(self) -> None:
        self._forget(self._count)
        self._first, self.events = 0, []
        self.version += 1

    def add_epoch(self, epoch: Epoch) -> None:
        beyond = epoch.epoch - self._first - self._capacity + 1
        if beyond > 0:
            self._forget(beyond + self._capacity // 24)
        index = epoch.epoch - self._first
        if index < 0:
            return
        self._numbers[index] = np.array([epoch.values.get(name) for name in NUMBERS], float)
        self._stages[index] = hypnogram_of([epoch.values.get("stage")])[0]
        self._aasm_stages[index] = aasm_hypnogram_of([epoch.values.get("aasm_stage")])[0]
        self._signals[index] = epoch.values.get("signals")
        self._heart_flags[index] = heart_flag(epoch.values)
        if epoch.spectrum is not None:
            self._spectra_db[index] = 10 * np.log10(np.maximum(epoch.spectrum, 1e-30))
        self._count = max(self._count, index + 1)
        self.version += 1

    def add_event(self, event: Event) -> None:
        insort(self.events, event, key=_time)
        # Leaving a stage is no episode, so such a warning has the short horizon in any night.
        if event.type == "warning" and event.kind.removeprefix("to_") in EPISODES:
            self.set_horizon(horizon_of(event))
        if len(self.events) > EVENTS_PER_EPOCH * self._capacity:
            # A flood of markers or gaps must not push out the night's warnings and alarms.
            plentiful = (
                n for n, e in enumerate(self.events) if e.type == "gap" or e.kind == "marker"
            )
            del self.events[next(plentiful, 0)]
        self.version += 1

    def _forget(self, epochs: int) -> None:
        kept = max(self._count - epochs, 0)
        tables: tuple[tuple[np.ndarray, float | None], ...] = (
            (self._numbers, np.nan),
            (self._stages, UNSCORED),
            (self._aasm_stages, UNSCORED),
            (self._signals, None),
            (self._heart_flags, None),
            (self._spectra_db, np.nan),
        )
        for array, empty in tables:
            array[:kept] = array[epochs : epochs + kept]
            array[kept:] = empty
        self._first += epochs
        self._count = kept
        del self.events[: bisect_left(self.events, self.start_s, key=_time)]
