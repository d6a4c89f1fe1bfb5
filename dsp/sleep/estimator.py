"""The live stage and forecasts: each input's opinion, pooled by quality, and what follows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frontend.measurements import MeasuredEpoch
from ..records import Event, rounded
from ..stages import STAGES, TRANSITION_HORIZON_S, TRANSITIONS, UNSCORED
from .columns import SLEEP_COLUMNS
from .decisions import LEAVES, Trigger, choose_stage
from .explanation import moving_measures, time_in_stage
from .features.extractor import Observation, Observer
from .features.vector import Features
from .model.gru import Weights
from .model.model import Predictor, SleepModel, probabilities
from .settings import SENSITIVITIES, WarningSettings

# An input's weight at full quality. The EEG tells the stage far better than the heart does.
FUSION_WEIGHTS = {"eeg": 1.0, "beats": 0.15, "hr": 0.15}

SleepValues = dict[str, float | str | None]

_NAMES = tuple(column.name for column in SLEEP_COLUMNS)
_UNKNOWN: SleepValues = dict.fromkeys(_NAMES, math.nan) | {"stage": None, "signals": None}
_KINDS = tuple(TRANSITIONS)
_NO_FORECASTS = np.full(len(TRANSITIONS), np.nan)


class ModalityPrediction(NamedTuple):
    """What one input makes of an epoch."""

    observation: Observation
    predictor: Predictor
    features: Weights
    log_odds: Floats

    @property
    def weight(self) -> float:
        return FUSION_WEIGHTS[self.observation.signal] * self.observation.quality


class _ModelRunner:
    """Runs one predictor through the night. It sits out the epochs that its input lost."""

    def __init__(self, signal: str, predictor: Predictor) -> None:
        self._predictor = predictor
        self._features = Features(signal)
        self._state = predictor.committee.start()

    def push(self, observation: Observation) -> ModalityPrediction | None:
        features = self._features.push(observation.measures[None])
        if not observation.usable:
            return None
        cues = self._predictor.committee.run(features, self._state)
        log_odds = cues[0].dot(self._predictor.tuning.calibration)
        return ModalityPrediction(observation, self._predictor, features[0], log_odds)


class StageDecoder:
    """Turns the inputs' opinions into a row and events. The weightiest input's tuning applies."""

    def __init__(self, settings: WarningSettings) -> None:
        self._level = SENSITIVITIES.index(settings.sensitivity)
        self._forced = np.array([kind in settings.on for kind in TRANSITIONS])
        self._permitted = np.array([kind not in settings.off for kind in TRANSITIONS])
        self._trigger = Trigger((len(TRANSITIONS),))
        self._stage = UNSCORED
        self._epochs_in_stage = 0

    def push(
        self, t_s: float, opinions: Sequence[ModalityPrediction]
    ) -> tuple[SleepValues, list[Event]]:
        if not opinions:
            self._trigger.push(_NO_FORECASTS, _NO_FORECASTS, LEAVES[UNSCORED])
            return _UNKNOWN.copy(), []
        leader, pooled = opinions[0], opinions[0].log_odds
        if len(opinions) > 1:
            leader, other = sorted(opinions, key=lambda opinion: -opinion.weight)
            say = other.weight / (leader.weight + other.weight)
            pooled = leader.log_odds + say * (other.log_odds - leader.log_odds)
        stages, forecasts = probabilities(pooled)
        tuning = leader.predictor.tuning
        signals = "+".join([opinion.observation.signal for opinion in opinions])

        events = []
        stage = int(choose_stage(stages, tuning.handicaps, self._stage))
        name = STAGES[stage]
        if stage != self._stage:
            left = None if self._stage == UNSCORED else STAGES[self._stage]
            events.append(Event(t_s, "stage", name, left, rounded(stages[stage]), signals=signals))
            self._stage, self._epochs_in_stage = stage, 0
        self._epochs_in_stage += 1

        allowed = LEAVES[stage if leader.observation.fresh else UNSCORED]
        allowed = allowed & self._permitted & (tuning.beats_chance | self._forced)
        fires = self._trigger.push(forecasts, tuning.thresholds[self._level], allowed)
        for kind in fires.nonzero()[0].tolist():
            warning = Event(
                t_s,
                "warning",
                _KINDS[kind],
                from_stage=name,
                probability=rounded(forecasts[kind]),
                evidence=self._evidence(kind, opinions),
                precision=rounded(tuning.precisions[self._level, kind]),
                signals=signals,
                horizon_s=TRANSITION_HORIZON_S,
            )
            events.append(warning)
        values = (name, signals, *stages.tolist(), *forecasts.tolist())
        return dict(zip(_NAMES, values, strict=True)), events

    def _evidence(self, kind: int, opinions: Sequence[ModalityPrediction]) -> str:
        phrases = []
        for opinion in opinions:
            signature = opinion.predictor.tuning.signatures[kind]
            phrases += moving_measures(opinion.observation.signal, opinion.features, signature)
        return ", ".join([*phrases, time_in_stage(STAGES[self._stage], self._epochs_in_stage)])


class SleepEstimator:
    """Takes every epoch in turn, and gives the values of `SLEEP_COLUMNS` and the events."""

    def __init__(self, model: SleepModel, settings: WarningSettings) -> None:
        self._predictors = model.predictors
        self._observer = Observer()
        self._followers: dict[str, _ModelRunner] = {}
        self._announcer = StageDecoder(settings)

    def push(self, epoch: MeasuredEpoch) -> tuple[SleepValues, list[Event]]:
        opinions = []
        for observation in self._observer.push(epoch):
            signal = observation.signal
            if observation.usable and signal in self._predictors and signal not in self._followers:
                self._followers[signal] = _ModelRunner(signal, self._predictors[signal])
            if signal in self._followers and (opinion := self._followers[signal].push(observation)):
                opinions.append(opinion)
        return self._announcer.push(epoch.t_s, opinions)
