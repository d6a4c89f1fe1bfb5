"""What the ward knows of each bed, and in which order the beds deserve attention."""

import math
import re
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...dsp.records import AlarmState, Epoch, Event
from ...dsp.stages import EPOCH_S, UNSCORED, Hypnogram, hypnogram_of
from ..bed.forecast import RELEVANT_S, Forecast, bears_on_forecast, current_forecast
from ..bed.snapshot import FRESH_S, PRIORITY_RANK, Quality, by_urgency

OFFLINE_S = 6.0
"""A running monitor speaks every second, so this much silence means that it is gone."""
MAX_BEDS = 500
MAX_ALARMS = 64
MAX_EVENTS = 64
MAX_EPOCHS = 12 * 3600 // EPOCH_S
WAKE_UP_SHOWN_S = 300.0


@dataclass(slots=True)
class Bed:
    """`t_s` is the bed's signal time; times named `wall` are the ward's monotonic clock.

    `stages` are this night's as far as the ward knows them, from `first_epoch` on.
    """

    name: str
    synthetic: bool = False
    t_s: float = 0.0
    late_s: float = 0.0
    hr_bpm: float | None = None
    qualities: Mapping[str, Quality] = field(default_factory=dict)
    heard_wall_s: float = -math.inf
    signed_off: bool = False
    alarms: Sequence[AlarmState] = ()
    stages: Hypnogram = field(default_factory=lambda: hypnogram_of(()))
    first_epoch: int = 0
    _epoch: Epoch | None = None
    _events: deque[Event] = field(default_factory=lambda: deque(maxlen=MAX_EVENTS))
    _session: str | None = None
    _wake_up: tuple[Event, float] | None = None

    def join_session(self, session: str | None) -> None:
        """Forgets the last night when another begins."""
        if session != self._session:
            self._session, self._epoch, self.stages = session, None, hypnogram_of(())
            self._events.clear()

    def take(self, record: Epoch | Event | AlarmState, wall_s: float = 0.0) -> None:
        if isinstance(record, Epoch):
            self._add(record)
        elif isinstance(record, AlarmState):
            others = (alarm for alarm in self.alarms if alarm.kind != record.kind)
            self.alarms = by_urgency((record, *others))[:MAX_ALARMS]
        elif record.type == "wake_up":
            self._wake_up = record, wall_s
        elif bears_on_forecast(record):
            self._events.append(record)

    def take_stages(self, stages: Hypnogram, end_s: float) -> None:
        """The night up to `end_s`, which fills in what came before the ward was opened."""
        stages, end = stages[-MAX_EPOCHS:], round(end_s / EPOCH_S)
        if end >= self.first_epoch + len(self.stages) or not len(self.stages):
            self.first_epoch, self.stages = end - len(stages), stages

    def online(self, wall_s: float) -> bool:
        return not self.signed_off and wall_s - self.heard_wall_s <= OFFLINE_S

    @property
    def epoch(self) -> Epoch | None:
        """The last epoch, unless it is stale or left over from another night."""
        fresh = self._epoch is not None and abs(self.t_s - self._epoch.t_s) <= FRESH_S
        return self._epoch if fresh and not self.late_s else None

    def forecast(self) -> Forecast | None:
        # An event can overtake the vitals that bring its time, by far in a fast replay.
        recent = [e for e in self._events if -FRESH_S <= self.t_s - e.t_s <= RELEVANT_S]
        return current_forecast(recent, self.stages, self.first_epoch * EPOCH_S, self.t_s)

    def wake_up(self, wall_s: float, within_s: float = WAKE_UP_SHOWN_S) -> Event | None:
        return self._wake_up[0] if self._wake_up and wall_s - self._wake_up[1] < within_s else None

    def time_in_stage(self) -> tuple[int, bool]:
        """In seconds, and whether the ward saw the stage begin. If not, it may be longer."""
        others = np.flatnonzero(self.stages != self.stages[-1])
        if not len(others):
            return len(self.stages) * EPOCH_S, self.first_epoch == 0
        last = int(others[-1])
        return (len(self.stages) - 1 - last) * EPOCH_S, bool(self.stages[last] != UNSCORED)

    def _add(self, epoch: Epoch) -> None:
        index = epoch.epoch - self.first_epoch
        if not len(self.stages) or not 0 <= index < len(self.stages) + MAX_EPOCHS:
            self.first_epoch, index, self.stages = epoch.epoch, 0, hypnogram_of(())
        unheard = max(index + 1 - len(self.stages), 0)
        stages = np.append(self.stages, np.full(unheard, UNSCORED, np.int8))
        stages[index] = hypnogram_of([epoch.values.get("stage")])[0]
        if index == len(stages) - 1:
            self._epoch = epoch
        self.first_epoch += max(len(stages) - MAX_EPOCHS, 0)
        self.stages = stages[-MAX_EPOCHS:]


class Beds:
    def __init__(self) -> None:
        self._beds: dict[str, Bed] = {}
        self._name_keys: dict[str, str] = {}

    def named(self, name: str) -> Bed:
        """The bed, made if it is new. Past the limit, the one silent for longest makes room."""
        if name not in self._beds:
            if len(self._beds) == MAX_BEDS:
                longest = min(self._beds.values(), key=lambda bed: bed.heard_wall_s).name
                del self._beds[longest], self._name_keys[longest]
            self._beds[name] = Bed(name)
            # Padded numbers put bed 2 ahead of bed 10.
            self._name_keys[name] = re.sub(r"\d+", lambda n: n[0].zfill(9), name.casefold())
        return self._beds[name]

    def in_order(self, wall_s: float) -> list[Bed]:
        """Alarms, beds that have gone offline, quiet beds, and those never heard live."""

        def urgency(bed: Bed) -> tuple[int, bool, int]:
            if not bed.online(wall_s):
                return (1 if math.isfinite(bed.heard_wall_s) else 3), False, 0
            if alarms := bed.alarms:
                return 0, alarms[0].acknowledged, PRIORITY_RANK[alarms[0].priority]
            return 2, False, 0

        return sorted(self._beds.values(), key=lambda b: (urgency(b), self._name_keys[b.name]))
