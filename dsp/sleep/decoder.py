"""Pools the inputs' predictions into an epoch's row, and raises its events."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..records import Event, rounded
from ..stages import (
    AASM_STAGES,
    EPISODE_HORIZON_S,
    EPISODES,
    EPOCH_S,
    LIGHT,
    STAGES,
    TRANSITION_HORIZON_S,
    TRANSITIONS,
    UNSCORED,
)
from .columns import AASM_COLUMN, EPISODE_COLUMNS, SLEEP_COLUMNS
from .decisions import ENTERS, LEAVES, TransitionTrigger, choose_stage
from .episodes import INSIDE, OUTSIDE, EpisodeTrigger, Flags, OnsetDetector
from .explanation import time_in_stage
from .features.extractor import Observation
from .model.model import Tuning, WarningRule
from .model.outputs import EPISODE_AHEAD, IN_EPISODE, N1, TRANSITION, probabilities
from .model.outputs import STAGE as STAGE_OUTPUTS
from .settings import SENSITIVITIES, WarningSettings

# An input's weight at full quality, hand-set. The EEG tells the stage far better than the heart.
FUSION_WEIGHTS = {"eeg": 1.0, "beats": 0.15, "hr": 0.15}
N1_FROM = 0.5
LOOK_BACK_EPOCHS = 20
"""An onset dates its episode from the start of the present run of its stages, at most this far."""

SleepValues = dict[str, float | str | None]

_NAMES = tuple(column.name for column in (*SLEEP_COLUMNS, *EPISODE_COLUMNS, AASM_COLUMN))
_UNKNOWN: SleepValues = dict.fromkeys(_NAMES, math.nan) | dict.fromkeys(
    ("stage", "signals", AASM_COLUMN.name)
)
_AASM_NAMES = {stage: name for name, stage in AASM_STAGES.items()}
_EPISODES = tuple(EPISODES)


class ModalityPrediction(NamedTuple):
    """What one input makes of an epoch. `explain` takes a kind of warning and its output."""

    observation: Observation
    tuning: Tuning
    log_odds: Floats
    explain: Callable[[str, int], list[str]] = lambda kind, output: []

    @property
    def weight(self) -> float:
        return FUSION_WEIGHTS[self.observation.signal] * self.observation.quality


class _Horizon:
    """The kinds of warning at one horizon, and which of them the user wants."""

    def __init__(
        self, seconds: int, kinds: Sequence[str], outputs: slice, settings: WarningSettings
    ) -> None:
        self.seconds, self.kinds, self.outputs = seconds, kinds, outputs
        self.forced = np.array([kind in settings.on for kind in kinds])
        self.permitted = np.array([kind not in settings.off for kind in kinds])

    def wanted(self, rule: WarningRule) -> Flags:
        return self.permitted & (rule.on_by_default | self.forced)


class StageDecoder:
    """Takes every epoch in turn. The tuning of the weightiest input applies.

    With `every_warning`, all kinds warn at both horizons, so that one pass validates them all.
    """

    def __init__(self, settings: WarningSettings, *, every_warning: bool = False) -> None:
        if every_warning:
            settings = WarningSettings(settings.sensitivity, on=tuple(TRANSITIONS))
        self._level = SENSITIVITIES.index(settings.sensitivity)
        self._wants_episodes = settings.horizon == EPISODE_HORIZON_S
        self._short = _Horizon(TRANSITION_HORIZON_S, tuple(TRANSITIONS), TRANSITION, settings)
        self._long = _Horizon(
            EPISODE_HORIZON_S, tuple(f"to_{kind}" for kind in EPISODES), EPISODE_AHEAD, settings
        )
        has_no_episode = np.array([kind not in self._long.kinds for kind in TRANSITIONS])
        self._beside_episodes = self._short.forced & self._short.permitted & has_no_episode
        self._beside_episodes |= every_warning
        self._needs_transitions = bool(self._beside_episodes.any())
        self._transitions = TransitionTrigger((len(TRANSITIONS),))
        self._approaches = EpisodeTrigger((len(EPISODES),))
        self._onsets = OnsetDetector((len(EPISODES),))
        self._recent: deque[int] = deque(maxlen=LOOK_BACK_EPOCHS)
        self._stage = UNSCORED
        self._epochs_in_stage = 0

    def push(
        self, t_s: float, predictions: Sequence[ModalityPrediction]
    ) -> tuple[SleepValues, list[Event]]:
        if not predictions:
            self._sit_out()
            return _UNKNOWN.copy(), []
        leader, p = pooled(predictions)
        signals = "+".join([each.observation.signal for each in predictions])
        previous = self._stage
        stage = int(choose_stage(p[STAGE_OUTPUTS], leader.tuning.stage_penalties, previous))
        name = STAGES[stage]

        events = []
        if stage != previous:
            left = None if previous == UNSCORED else STAGES[previous]
            events.append(Event(t_s, "stage", name, left, rounded(p[stage]), signals=signals))
            self._stage, self._epochs_in_stage = stage, 0
        self._epochs_in_stage += 1
        self._recent.append(stage)
        events += self._onset_events(t_s, p[IN_EPISODE], leader.tuning, signals)

        for horizon, rule, fires in self._triggered(p, leader, previous):
            for kind in fires.nonzero()[0].tolist():
                kind_name, output = horizon.kinds[kind], horizon.outputs.start + kind
                phrases = [text for each in predictions for text in each.explain(kind_name, output)]
                warning = Event(
                    t_s,
                    "warning",
                    kind_name,
                    from_stage=name,
                    probability=rounded(p[output]),
                    evidence=", ".join([*phrases, time_in_stage(name, self._epochs_in_stage)]),
                    precision=rounded(rule.precisions[self._level, kind]),
                    signals=signals,
                    horizon_s=horizon.seconds,
                )
                events.append(warning)

        values = (name, signals, *p[: EPISODE_AHEAD.stop].tolist(), _aasm_stage(stage, p[N1]))
        return dict(zip(_NAMES, values, strict=True)), events

    def _sit_out(self) -> None:
        """The quiet times run on through an epoch with no stage."""
        unknown = np.array(np.nan)
        self._transitions.push(np.full(len(TRANSITIONS), np.nan), unknown, LEAVES[UNSCORED])
        self._approaches.push(unknown, unknown, OUTSIDE[UNSCORED])
        self._onsets.push(unknown, unknown, INSIDE[UNSCORED], OUTSIDE[UNSCORED])
        self._recent.append(UNSCORED)

    def _onset_events(self, t_s: float, p: Floats, tuning: Tuning, signals: str) -> list[Event]:
        rule = tuning.onsets
        fires = self._onsets.push(p, rule.thresholds, INSIDE[self._stage], OUTSIDE[self._stage])
        events = []
        for kind in fires.nonzero()[0].tolist():
            backwards = [*INSIDE[list(self._recent)[::-1], kind].tolist(), False]
            onset = Event(
                t_s,
                "onset",
                _EPISODES[kind],
                probability=rounded(p[kind]),
                precision=rounded(rule.precisions[kind]),
                signals=signals,
                onset_s=t_s - backwards.index(False) * EPOCH_S,
            )
            events.append(onset)
        return events

    def _triggered(
        self, p: Floats, leader: ModalityPrediction, previous: int
    ) -> list[tuple[_Horizon, WarningRule, Flags]]:
        """No kind fires between a watch's sparse readings, or as its stage has just been left."""
        stage = self._stage if leader.observation.fresh else UNSCORED
        short, long = leader.tuning.transitions, leader.tuning.episodes
        triggered = []
        if long is not None and self._wants_episodes:
            allowed = OUTSIDE[stage] & OUTSIDE[previous] & ~self._onsets.running
            fires = self._approaches.push(
                p[EPISODE_AHEAD], long.thresholds[self._level], allowed & self._long.wanted(long)
            )
            triggered.append((self._long, long, fires))
            if not self._needs_transitions:
                return triggered
        allowed = LEAVES[stage] & (
            self._beside_episodes if triggered else self._short.wanted(short)
        )
        if long is not None:  # A format-1 model warns just as it did when its precisions were set.
            allowed &= ~ENTERS[previous]
        fires = self._transitions.push(p[TRANSITION], short.thresholds[self._level], allowed)
        return [*triggered, (self._short, short, fires)]


def pooled(predictions: Sequence[ModalityPrediction]) -> tuple[ModalityPrediction, Floats]:
    """The weightiest input, and the probabilities from the weighted mean of the log odds."""
    if len(predictions) == 1:
        return predictions[0], probabilities(predictions[0].log_odds)
    leader, other = sorted(predictions, key=lambda each: -each.weight)
    shift = other.weight / (leader.weight + other.weight) * (other.log_odds - leader.log_odds)
    return leader, probabilities(leader.log_odds + np.where(np.isnan(shift), 0, shift))


def _aasm_stage(stage: int, p_n1: float) -> str | None:
    if math.isnan(p_n1):
        return None
    return "N1" if stage == LIGHT and p_n1 >= N1_FROM else _AASM_NAMES[stage]
