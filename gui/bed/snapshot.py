"""What the top of the window says about one moment, live or under review."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.records import AlarmState, Event
from ...dsp.stages import AASM_STAGES, EPOCH_S, STAGES, UNSCORED
from .forecast import RELEVANT_S, Forecast, current_forecast
from .history import History

FRESH_S = EPOCH_S + 15
"""An epoch's value is stale once the next is this overdue."""
REMEMBERED_EPOCHS = 20
PRIORITY_RANK = {"high": 0, "medium": 1, "low": 2}


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    age_s: float
    stale: bool


@dataclass(frozen=True, slots=True)
class StageReading:
    stage: str
    confidence: Reading
    lasted_s: float
    signals: str
    aasm_stage: str | None


@dataclass(frozen=True, slots=True)
class Quality:
    """An input's usable share, None when nothing arrives, and its present fault in words."""

    share: float | None
    fault: str = ""


@dataclass(frozen=True, slots=True)
class Snapshot:
    """`silent` holds the modalities, "heart" and "brain", from which nothing usable arrives now.

    The values are those of the last epoch that had ended, or in `in_review` of the one under way.
    `wake_up` is set while one is ringing.
    """

    history: History
    t_s: float
    qualities: Mapping[str, Quality]
    alarms: Sequence[AlarmState] = ()
    pulse: Reading | None = None
    silent: frozenset[str] = frozenset()
    in_review: bool = False
    wake_up: Event | None = None

    @property
    def epochs(self) -> int:
        """How many of the history's epochs this moment knows."""
        return self.history.count_until(self.t_s + EPOCH_S * self.in_review)

    @property
    def blind(self) -> bool:
        return bool(self.silent) and self.silent >= set(self.qualities)

    def reading(self, name: str, modality: str) -> Reading | None:
        """The last known value of a column, if there was one in the last ten minutes."""
        column = self.history.column(name)
        index = self._last(column, math.isfinite)
        return None if index is None else self._aged(column[index], index, modality in self.silent)

    def stage(self) -> StageReading | None:
        stages = self.history.stages
        index = self._last(stages, lambda stage: stage != UNSCORED)
        if index is None:
            return None
        stage = STAGES[stages[index]]
        others = np.flatnonzero(stages[:index] != stages[index])
        lasted_s = (index - (others[-1] if len(others) else -1)) * EPOCH_S
        confidence = self.history.column(f"p_{stage}")[index]
        aasm = self.history.aasm_stages[index]
        return StageReading(
            stage,
            self._aged(confidence, index, self.blind),
            lasted_s,
            self.history.signals(index),
            None if aasm == UNSCORED else tuple(AASM_STAGES)[aasm],
        )

    def heart_flag(self) -> str | None:
        """Why the heart gives no stage at this moment, as a name in `wording.HEART_FLAGS`."""
        index = self.epochs - 1
        if index < 0 or self._aged(0.0, index, "heart" in self.silent).stale:
            return None
        flag: str | None = self.history.heart_flags[index]
        return flag

    def forecast(self) -> Forecast | None:
        if self.blind:
            return None
        history = self.history
        events = history.events_between(self.t_s - RELEVANT_S, self.t_s)
        stages = history.stages[: history.count_until(self.t_s)]
        return current_forecast(events, stages, history.start_s, self.t_s)

    def _last(self, values: np.ndarray, known: Callable[[float], bool]) -> int | None:
        recent = range(self.epochs)[-REMEMBERED_EPOCHS:]
        return next((index for index in reversed(recent) if known(values[index])), None)

    def _aged(self, value: float, index: int, silent: bool) -> Reading:
        age_s = self.t_s - self.history.start_s - (index + 1) * EPOCH_S
        superseded = index + 1 < self.epochs
        return Reading(float(value), age_s, silent or superseded or age_s > FRESH_S)


def epoch_quality(history: History, modality: str, t_s: float) -> Quality:
    """The "heart" or "brain" input's quality in the epoch that holds `t_s`, or else the last."""
    shares = history.column("ecg_quality" if modality == "heart" else "eeg_quality")
    shares = shares[: history.count_until(t_s + EPOCH_S)]
    known = len(shares) > 0 and math.isfinite(shares[-1])
    return Quality(float(shares[-1])) if known else Quality(None, "unknown")


def by_urgency(alarms: Iterable[AlarmState]) -> list[AlarmState]:
    """The active alarms: those that nobody has seen first, then by priority, then the present."""
    active = (alarm for alarm in alarms if alarm.active)
    return sorted(
        active, key=lambda a: (a.acknowledged, PRIORITY_RANK[a.priority], not a.present, a.kind)
    )
