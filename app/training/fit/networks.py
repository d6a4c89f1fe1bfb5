"""Fits one fold's networks, and runs them through a night."""

from collections.abc import Callable, Sequence

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.sleep.features.heart import RATE_MEASURES
from ....dsp.sleep.model.gru import GruEnsemble
from ....dsp.sleep.model.history import COVARIATES
from ....dsp.sleep.model.outputs import STAGE
from ....dsp.stages import STAGES
from ..data.augmentation import SWINGS
from ..data.dataset import TrainingRecord
from ..data.labels import Labels, unstaged_labels
from ..data.weak_labels import IN_BED, stretches
from .hyperparameters import Family
from .trainer import Pool, fit_member, join


def fit_networks(
    pool: Pool,
    nights: Sequence[TrainingRecord],
    family: Family,
    rng: np.random.Generator,
    on_step: Callable[[], object],
) -> GruEnsemble:
    labels = pool.labels({})
    staged = [night for night in nights if night.staged]
    if len(staged) < len(nights):
        teacher = join(
            [fit_member(pool, staged, labels, recipe, rng, on_step) for recipe in family.teachers]
        )
        watches = [night.measures for night in staged if night.signal == "hr"]
        swings = _median_swings(np.concatenate(watches)) if watches else None
        labels = pool.labels({n: _taught(teacher, n, swings) for n in nights if not n.staged})
        nights = [*nights, *staged]  # An expert's night counts twice.
    return join(
        [fit_member(pool, nights, labels, recipe, rng, on_step) for recipe in family.recipes]
    )


def predict(ensemble: GruEnsemble, night: TrainingRecord) -> Floats:
    """Each epoch's covariates, which are 0 where it is not usable."""
    covariates = np.zeros((len(night.usable), COVARIATES))
    covariates[night.usable] = ensemble.run(night.features, ensemble.start())
    return covariates


def _taught(teacher: GruEnsemble, record: TrainingRecord, watch_swings: Floats | None) -> Labels:
    """The teacher stages each time in bed as a watch would have recorded it.

    The staged beats may all be patients'. A network then takes having beats, and a rate that
    swings more than a watch's smoothed one, for signs of their broken sleep.
    """
    assert record.weak is not None
    stages = np.zeros((len(record.weak), len(STAGES)))
    for epochs in stretches(record.weak == IN_BED):
        night = record.excerpt(epochs)
        night.measures[:, len(RATE_MEASURES) :] = np.nan
        if watch_swings is not None:
            night.measures[:, SWINGS] += watch_swings - _median_swings(night.measures)
        stages[epochs] = np.exp(predict(teacher, night)[:, STAGE]) * night.usable[:, None]
    return unstaged_labels(record.weak, stages)


def _median_swings(measures: Floats) -> Floats:
    known = measures[:, SWINGS][np.isfinite(measures[:, SWINGS]).all(axis=1)]
    return np.median(known, axis=0) if len(known) else np.full(SWINGS.sum(), np.nan)
