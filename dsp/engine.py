"""The one engine behind live monitoring, replay and the analysis of files."""

from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np

from .chunks import Channel, Chunk
from .columns import MEASURES
from .coupling.analysis import Coupling
from .frontend.frontend import Frontend, Measurement
from .frontend.measurements import Activation, MeasuredEpoch
from .heart.hrv.whole_night import OverallHrv
from .records import Beat, Epoch, Record, Summary, Value, rounded
from .sleep.estimator import SleepEstimator
from .sleep.model.model import SleepModel
from .sleep.settings import WarningSettings
from .sleep.statistics import sleep_statistics
from .stages import AASM_STAGES, EPOCH_S, STAGES, UNSCORED, AasmHypnogram, Hypnogram

DEFAULT_WARNINGS = WarningSettings()
_UNKNOWN: dict[str, Value] = {column.name: None for column in MEASURES}
_FLOATS = (float, np.floating)
_AASM_CODES: dict[Value, int] = {name: code for code, name in enumerate(AASM_STAGES)}


class Engine:
    """Takes chunks, and gives back beats, epochs and events as soon as they are sure.

    The records depend only on the data, not on how it was cut into chunks, and an epoch only on
    the data up to its end. An epoch waits for every announced input, so move a silent one on with
    a `Gap`. Without a `model` there is no stage. An expert's `hypnogram` groups the results of
    `summary` and changes no record; `aasm_hypnogram` is the same in five stages.
    With `vitals`, each input also reports on every second.
    """

    def __init__(
        self,
        channels: Iterable[Channel] = (),
        *,
        model: SleepModel | None = None,
        warnings: WarningSettings = DEFAULT_WARNINGS,
        hypnogram: Hypnogram | None = None,
        aasm_hypnogram: AasmHypnogram | None = None,
        vitals: bool = False,
    ) -> None:
        self.model_version = model.version if model else None
        self._frontend = Frontend(channels, vitals=vitals)
        self._sleep = SleepEstimator(model, warnings) if model else None
        self._coupling = Coupling(hypnogram)
        self._hrv = OverallHrv()
        self._hypnogram = hypnogram
        self._aasm_hypnogram = aasm_hypnogram
        self._stages, self._aasm_stages = array("b"), array("b")

    @property
    def t_s(self) -> float:
        """How far every input has got."""
        return self._frontend.t_s

    @property
    def late_samples(self) -> int:
        """How many samples were dropped because their input had already passed their time."""
        return self._frontend.late_samples

    def push(self, chunk: Chunk) -> list[Record]:
        """Takes the next chunk of one input, and returns the records that it made sure."""
        return self._interpret(self._frontend.push(chunk))

    def finish(self) -> list[Record]:
        """Returns what was still held back. Call it once, after the last chunk."""
        return self._interpret(self._frontend.finish())

    def summary(self, synthetic: bool = False) -> Summary:
        """The night so far: sleep statistics, HRV, means by stage and heart–brain results."""
        stages = np.array(self._stages, dtype=np.int8)
        content: dict[str, Any] = {
            "synthetic": synthetic,
            "model": self.model_version,
            "statistics": sleep_statistics(stages, np.array(self._aasm_stages, dtype=np.int8)),
            "hrv": self._hrv.figures(),
        }
        if self._sleep:
            content |= self._sleep.summary(self._hypnogram)
        if self._hypnogram is not None:
            aasm = None if self._aasm_hypnogram is None else self._aasm_hypnogram[: len(stages)]
            content["expert_statistics"] = sleep_statistics(self._hypnogram[: len(stages)], aasm)
        return Summary(float(len(stages) * EPOCH_S), content | self._coupling.summary())

    def _interpret(self, measurements: list[Measurement]) -> list[Record]:
        records: list[Record] = []
        for measurement in measurements:
            if isinstance(measurement, MeasuredEpoch):
                records += self._close_epoch(measurement)
            elif isinstance(measurement, Activation):
                records += self._coupling.activate(measurement)
            else:
                if isinstance(measurement, Beat):
                    self._hrv.push(measurement)
                records.append(measurement)
        return records

    def _close_epoch(self, measured: MeasuredEpoch) -> list[Record]:
        found: dict[str, Any] = {}
        for name, modality in (("ecg_quality", measured.heart), ("eeg_quality", measured.brain)):
            if modality is not None:
                found |= {name: modality.quality, **modality.values}

        estimate, sleep_events = self._sleep.push(measured) if self._sleep else ({}, [])
        stage = STAGES.index(estimate["stage"]) if estimate.get("stage") in STAGES else UNSCORED
        self._stages.append(stage)
        self._aasm_stages.append(_AASM_CODES.get(estimate.get("aasm_stage"), UNSCORED))
        self._hrv.close_epoch(measured.t_s, found.get("irregular_rhythm", np.nan))
        coupled, coupling_events = self._coupling.push(measured, stage)

        values = _UNKNOWN | {
            name: rounded(float(value)) if isinstance(value, _FLOATS) else value
            for name, value in (found | estimate | coupled).items()
        }
        if len(values) > len(_UNKNOWN):
            raise KeyError(f"No Column declares the measure {min(values.keys() - _UNKNOWN)}.")
        spectrum = measured.brain.spectrum if measured.brain else None
        epoch = Epoch(measured.epoch, measured.t_s, values, spectrum)
        return [epoch, *sleep_events, *coupling_events]
