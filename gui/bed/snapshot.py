"""What the top of the window says about one moment, live or under review."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.records import AlarmState, Event
from ...dsp.stages import EPOCH_S, LEAD_S, STAGES, TRANSITIONS, UNSCORED
from .history import History

FRESH_S = EPOCH_S + 15
"""An epoch's value is stale once the next is this overdue."""
REMEMBERED_EPOCHS = 20
WARNING_LIFE_S = LEAD_S[1] + EPOCH_S
"""The last transition that a warning can foresee is staged one epoch after it starts."""
OUTCOME_SHOWN_S = 300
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


@dataclass(frozen=True, slots=True)
class Quality:
    """An input's usable share, None when nothing arrives, and its present fault in words."""

    share: float | None
    fault: str = ""


@dataclass(frozen=True, slots=True)
class Forecast:
    """A warning. `lead_s` is set once the estimated stage has changed as foreseen."""

    warning: Event
    lead_s: float | None = None


@dataclass(frozen=True, slots=True)
class Snapshot:
    """`silent` holds the modalities, "heart" and "brain", from which nothing usable arrives now.

    The values are those of the last epoch that had ended, or in `in_review` of the one under way.
    """

    history: History
    t_s: float
    qualities: Mapping[str, Quality]
    alarms: Sequence[AlarmState] = ()
    pulse: Reading | None = None
    silent: frozenset[str] = frozenset()
    in_review: bool = False

    @property
    def epochs(self) -> int:
        """How many of the history's epochs this moment knows."""
        return self.history.count_until(self.t_s + EPOCH_S * self.in_review)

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
        blind = bool(self.silent) and self.silent >= set(self.qualities)
        return StageReading(
            stage, self._aged(confidence, index, blind), lasted_s, self.history.signals(index)
        )

    def forecast(self) -> Forecast | None:
        """The newest warning that still stands, or else one that has just come true."""
        events = self.history.events_between(self.t_s - WARNING_LIFE_S - OUTCOME_SHOWN_S, self.t_s)
        changes = [event for event in events if event.type == "stage"]
        fulfilled = None
        for warning in (event for event in reversed(events) if event.type == "warning"):
            change = next((each for each in changes if each.t_s > warning.t_s), None)
            if change is None:
                if self.t_s - warning.t_s <= WARNING_LIFE_S:
                    return Forecast(warning)
            elif fulfilled is None and self.t_s - change.t_s <= OUTCOME_SHOWN_S:
                lead_s = change.t_s - EPOCH_S - warning.t_s
                foreseen = [STAGES[stage] for stage in TRANSITIONS[warning.kind][1]]
                if change.kind in foreseen and LEAD_S[0] <= lead_s <= LEAD_S[1]:
                    fulfilled = Forecast(warning, lead_s)
        return fulfilled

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
