"""Sets each input's calibration, limits and rules from held-out predictions."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.sleep.features.heart_range import RANGE_MEASURES, range_measures
from ....dsp.sleep.model.model import Tuning
from ....dsp.stages import WAKE
from ..data.dataset import TrainingRecord
from ..data.labels import Labels
from ..data.weak_labels import IN_BED
from .calibration import fit_calibration
from .episode_rule import fit_episode_rule, fit_onset_rule
from .night_table import NightTable
from .transition_rule import fit_transition_rule

RANGE_PERCENTILES = (0.1, 99.9)
RANGE_MARGINS = {"rate": 1.2, "rate_wander": 1.3, "rmssd": 1.5}
"""Hand-set: the factor beyond those percentiles from which a measure is far outside."""

Predictions = Mapping[TrainingRecord, Floats]
"""Each epoch's covariates, from networks that never saw the night's subject."""


def tune(predictions: Predictions, shifted: Predictions) -> dict[str, Tuning]:
    """A tuning for each input that has staged nights.

    The calibration learns from `shifted`, the same nights with other sleep latencies. Inputs that
    share their networks share it, as few subjects would make it unsteady.
    """
    calibration = fit_calibration(
        np.concatenate([covariates[night.usable] for night, covariates in shifted.items()]),
        Labels(
            np.concatenate([night.labels.targets[night.usable] for night in shifted]),
            np.concatenate([night.labels.weights[night.usable] for night in shifted]),
        ),
    )
    limits = _heart_limits([night for night in predictions if night.signal != "eeg"])
    tunings = {}
    for signal in sorted({night.signal for night in predictions if night.staged}):
        nights = [night for night in predictions if night.signal == signal and night.staged]
        table = NightTable(nights, [predictions[night] @ calibration for night in nights])
        onsets = fit_onset_rule(table)
        tunings[signal] = Tuning(
            calibration,
            table.stage_penalties,
            limits,
            fit_transition_rule(table),
            fit_episode_rule(table, onsets),
            onsets,
        )
    return tunings


def _heart_limits(nights: Sequence[TrainingRecord]) -> Floats:
    """From the epochs of sleep, or of time in bed."""
    limits = np.full((2, len(RANGE_MEASURES)), np.nan)
    asleep = [np.empty((0, len(RANGE_MEASURES)))]
    for night in nights:
        rows = night.hypnogram > WAKE if night.weak is None else night.weak == IN_BED
        asleep.append(range_measures(night.features[rows[night.usable]]))
    for at, values in enumerate(np.concatenate(asleep).T):
        if len(known := values[np.isfinite(values)]):
            margin = np.log(RANGE_MARGINS[RANGE_MEASURES[at]])
            limits[:, at] = np.percentile(known, RANGE_PERCENTILES) + np.array([-margin, margin])
    return limits
