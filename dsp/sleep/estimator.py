"""The live stage, forecasts and events, from each input's model."""

from collections import Counter, deque
from typing import Any

import numpy as np

from ..frontend.measurements import MeasuredEpoch
from ..records import Event
from ..stages import EPOCH_S, Hypnogram
from .columns import OUT_OF_RANGE_COLUMN
from .decoder import ModalityPrediction, SleepValues, StageDecoder
from .explanation import WINDOW_EPOCHS, contributing_measures
from .features.extractor import MeasureExtractor, Observation
from .features.heart_range import out_of_range
from .features.vector import Features
from .model.gru import State, Weights
from .model.model import TOTALS, Predictor, SleepModel, Validation, fingerprint
from .model.outputs import expit
from .settings import WarningSettings

FORMAT_1_REMARK = (
    "This model has format 1: it warns of transitions within 180 s at either horizon, and gives "
    "no 10 min probabilities, no AASM stage and no check of the heart's range. "
    "Train it again for those."
)


class _ModelRunner:
    """Runs one predictor through the night. It sits out the epochs that its input lost."""

    def __init__(self, signal: str, predictor: Predictor) -> None:
        self._signal = signal
        self._ensemble, self._tuning = predictor.ensemble, predictor.tuning
        self._features = Features(signal)
        self._state = predictor.ensemble.start()
        self._recent: deque[tuple[State, Weights]] = deque(maxlen=WINDOW_EPOCHS)
        self._has_limits = bool(np.isfinite(self._tuning.limits).any())
        self.out_of_range: bool | None = None

    def push(self, observation: Observation) -> ModalityPrediction | None:
        features = self._features.push(observation.measures[None])
        if not observation.usable:
            return None
        self._recent.append((self._state.copy(), features))
        covariates = self._ensemble.run(features, self._state)
        if self._has_limits and observation.fresh:
            self.out_of_range = bool(out_of_range(features[0], self._tuning.limits))
        if self.out_of_range:
            return None
        log_odds = covariates[0].dot(self._tuning.calibration)
        return ModalityPrediction(observation, self._tuning, log_odds, self._explain)

    def _explain(self, kind: str, output: int) -> list[str]:
        def forecast(features: Weights) -> float:
            covariates = self._ensemble.run(features, self._recent[0][0].copy())
            return float(expit(covariates[-1].dot(self._tuning.calibration[:, output])))

        recent = np.concatenate([features for _, features in self._recent])
        return contributing_measures(kind, self._signal, recent, forecast)


class SleepEstimator:
    """Takes every epoch in turn, and gives the values of `sleep.columns` and the events."""

    def __init__(self, model: SleepModel, settings: WarningSettings) -> None:
        self._predictors = model.predictors
        self._extractor = MeasureExtractor()
        self._runners: dict[str, _ModelRunner] = {}
        self._decoder = StageDecoder(settings)
        self._epochs_led: Counter[str] = Counter()
        self._epochs_out_of_range = 0

    def push(self, epoch: MeasuredEpoch) -> tuple[SleepValues, list[Event]]:
        predictions = []
        outside = None
        for observation in self._extractor.push(epoch):
            signal = observation.signal
            if observation.usable and signal in self._predictors and signal not in self._runners:
                self._runners[signal] = _ModelRunner(signal, self._predictors[signal])
            if runner := self._runners.get(signal):
                if prediction := runner.push(observation):
                    predictions.append(prediction)
                if observation.usable and runner.out_of_range is not None:
                    outside = int(runner.out_of_range)
        if predictions:
            self._epochs_led[max(predictions, key=lambda each: each.weight).observation.signal] += 1
        values, events = self._decoder.push(epoch.t_s, predictions)
        values[OUT_OF_RANGE_COLUMN.name] = outside
        self._epochs_out_of_range += outside or 0
        return values, events

    def summary(self, hypnogram: Hypnogram | None) -> dict[str, Any]:
        """How far to trust the night so far, going by the input that led most of its epochs."""
        content: dict[str, Any] = dict.fromkeys(
            ("expected_error", "trained_on_this_night", "model_remark")
        )
        content["heart_out_of_range_min"] = self._epochs_out_of_range * EPOCH_S / 60
        for signal, _ in self._epochs_led.most_common(1):
            predictor = self._predictors[signal]
            if predictor.tuning.episodes is None:
                content["model_remark"] = FORMAT_1_REMARK
            if validation := predictor.validation:
                content["expected_error"] = {"signals": signal} | expected_error(validation)
                if hypnogram is not None:
                    known = fingerprint(hypnogram) in validation.fingerprints
                    content["trained_on_this_night"] = known
        return content


def expected_error(validation: Validation) -> dict[str, Any]:
    """The median absolute error and the mean error of a night's minutes."""
    errors_min = validation.errors_min
    return {
        "nights": len(errors_min),
        "subjects": len(set(validation.subjects.tolist())),
        "night_min": round(float(np.median(validation.lengths_min)), 1),
        "typical_min": dict(
            zip(TOTALS, np.median(np.abs(errors_min), axis=0).round(1).tolist(), strict=True)
        ),
        "bias_min": dict(zip(TOTALS, errors_min.mean(axis=0).round(1).tolist(), strict=True)),
    }
