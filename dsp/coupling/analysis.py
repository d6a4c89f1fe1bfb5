"""The five papers' heart–brain analyses of one night, kept up to date epoch by epoch."""

import math
from array import array
from typing import Any

import numpy as np

from ..frontend.measurements import Activation, MeasuredEpoch
from ..records import Event
from ..stages import UNSCORED, Hypnogram, stage_letters
from .arousal_average import Responses
from .arousals import Arousals
from .columns import LAG_COLUMNS, LAG_INPUT_COLUMNS, LAG_LABELS, POLAR_COLUMNS
from .epoch_table import EpochTable
from .lag import RunningLag
from .lag_by_transition import SERIES, TransitionLags
from .lag_inputs import CardiacWindow
from .missing_inputs import MissingInputs
from .polar import CARDIAC_COLUMNS, PolarFit, is_clean_sleep
from .stage_lag import StageLag
from .stage_tables import AVERAGED, fw_correlations, means_by_stage, yeh_correlations

_CARDIAC_NAMES = [column.name for column in LAG_INPUT_COLUMNS]
_RUNNING_NAMES = [column.name for column in (*LAG_COLUMNS, *POLAR_COLUMNS)]
_UNKNOWN = dict.fromkeys((*AVERAGED, *_CARDIAC_NAMES, "eeg_quality"), math.nan)
_BOTH = ("heart", "brain", "waves")


class _Staging:
    """What depends on whose stages are used: ours, or an expert's."""

    def __init__(self) -> None:
        self.stages = array("b")
        self.lacks = MissingInputs()
        self.polar = {name: PolarFit() for name in CARDIAC_COLUMNS}

    def push(self, epoch: MeasuredEpoch, row: dict[str, float], stage: int) -> None:
        self.stages.append(stage)
        self.lacks.push(epoch, stage)
        if is_clean_sleep(stage, row):
            for name, column in CARDIAC_COLUMNS.items():
                self.polar[name].push(row["swa_uv2"], row[column])

    def lack(self, measure: str, *more: str) -> str | None:
        """Why there is nothing for a cardiac measure against the EEG, if an input is the cause."""
        return self.lacks.first(*_BOTH, *(() if measure == "hr" else ("beats", "regular")), *more)


class Coupling:
    """Columns and events rest on our own stages. An expert's `hypnogram` regroups the summary."""

    def __init__(self, hypnogram: Hypnogram | None = None) -> None:
        self._hypnogram = hypnogram
        self._estimated = _Staging()
        self._reported = self._estimated if hypnogram is None else _Staging()
        self._table = EpochTable(list(_UNKNOWN))
        self._window = CardiacWindow()
        self._lag = RunningLag()
        self._stage_lag = StageLag()
        self._arousals = Arousals()
        self._responses = Responses()

    def activate(self, activation: Activation) -> list[Event]:
        """Announces the activation if it is an arousal. Its response comes from a later `push`."""
        if not self._arousals.admit(activation):
            return []
        self._responses.await_response(activation.onset_s, activation.kind)
        return [Event(activation.t_s, "arousal", activation.kind, onset_s=activation.onset_s)]

    def push(self, epoch: MeasuredEpoch, stage: int) -> tuple[dict[str, float], list[Event]]:
        """Takes the next epoch and its stage. Returns its `COUPLING_COLUMNS`, and responses."""
        cardiac = self._window.push(epoch.heart)
        values = self._arousals.push(epoch, stage)
        values.update(zip(_CARDIAC_NAMES, cardiac, strict=True))
        row = _row(epoch) | values
        self._table.append(row)
        self._estimated.push(epoch, row, stage)
        if self._hypnogram is not None:
            scored = epoch.epoch < len(self._hypnogram)
            expert_stage = self._hypnogram[epoch.epoch] if scored else UNSCORED
            self._reported.push(epoch, row, expert_stage)
            self._stage_lag.push(expert_stage, cardiac)
        figures = self._lag.push(row["f_eeg_hz"], cardiac)
        for fit in self._estimated.polar.values():
            figures += fit.figures()
        values.update(zip(_RUNNING_NAMES, figures, strict=True))
        return values, self._responses.push(epoch.t_s, epoch.heart)

    def summary(self) -> dict[str, Any]:
        """The night so far, ready for JSON. Whatever is empty has a reason beside it."""
        staging = self._reported
        stages = np.array(staging.stages, dtype=np.int8)
        transitions = TransitionLags()
        transitions.add_night(stages, self._table.series(SERIES))
        lacks, hrv_lack = self._estimated.lacks, staging.lack("hrv")
        heart_lack, beats_lack = lacks.first("heart"), lacks.first("heart", "beats", "regular")
        return {
            "stages_by": "estimate" if self._hypnogram is None else "expert",
            "expert_stages": None if self._hypnogram is None else stage_letters(stages),
            "means_by_stage": means_by_stage(self._table, stages),
            **self._lag.summary([staging.lack(name) for name in LAG_LABELS]),
            "stage_lag": None
            if self._hypnogram is None
            else self._stage_lag.summary([heart_lack, *[beats_lack] * 3]),
            "lag_by_transition": transitions.summary(staging.lack("hr", "stages")),
            "polar": {
                name: fit.summary(staging.lack(name, "microvolts", "stages", "sleep"))
                for name, fit in staging.polar.items()
            },
            "arousals": {
                **self._arousals.summary(lacks.first("arousable", "stages", "sleep")),
                "response": self._responses.summary(
                    lacks.first("heart", "beats", "regular", "stages")
                ),
            },
            "correlations": {
                "fw": fw_correlations(self._table, stages, hrv_lack),
                "yeh": yeh_correlations(self._table, stages, hrv_lack),
            },
        }


def _row(epoch: MeasuredEpoch) -> dict[str, float]:
    row = _UNKNOWN.copy()
    if epoch.heart is not None:
        row |= epoch.heart.values
    if epoch.brain is not None:
        row |= epoch.brain.values
        row["eeg_quality"] = epoch.brain.quality
    return row
