"""Means and correlations by stage: Kaniušas's Tables 1 and 2, and Yeh's two correlations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..brain.columns import BAND_POWER_COLUMNS, BRAIN_COLUMNS, FW_EEG_BANDS_HZ
from ..heart.columns import FW_HRV_BANDS_HZ, HEART_COLUMNS
from ..records import rounded
from ..stages import STAGES, WAKE, Hypnogram
from .epoch_table import EpochTable
from .json_values import listed
from .lag import NO_VARIATION

AVERAGED = tuple(column.name for column in (*HEART_COLUMNS, *BRAIN_COLUMNS, *BAND_POWER_COLUMNS))
MIN_EPOCHS = 10
_HRV_EPOCHS = 10


def means_by_stage(table: EpochTable, stages: Hypnogram) -> dict[str, Any]:
    """Each heart and brain measure's mean over the epochs that have it."""
    series = table.series(AVERAGED)
    groups = _groups(stages)
    members = np.array(list(groups.values()), dtype=np.float64)
    means = _known_means(members @ np.nan_to_num(series).T, members @ np.isfinite(series).T)
    return {
        name: {"epochs": int(chosen.sum()), **dict(zip(AVERAGED, map(rounded, row), strict=True))}
        for (name, chosen), row in zip(groups.items(), means, strict=True)
    }


def fw_correlations(table: EpochTable, stages: Hypnogram, lack: str | None) -> dict[str, Any]:
    """Pearson's r of each EEG fw (rows) with each HRV fw (columns)."""
    eeg = table.series([f"fw_eeg_{band}_hz" for band in FW_EEG_BANDS_HZ])
    hrv = table.series([f"fw_hrv_{band}_hz" for band in FW_HRV_BANDS_HZ])
    by_stage = {}
    for name, chosen in _groups(stages).items():
        r, support = _correlations(eeg[:, chosen], hrv[:, chosen], lack)
        by_stage[name] = support | {"r": None if support["reason"] else listed(r)}
    return {
        "eeg_bands": list(FW_EEG_BANDS_HZ),
        "hrv_bands": list(FW_HRV_BANDS_HZ),
        "by_stage": by_stage,
    }


def yeh_correlations(table: EpochTable, stages: Hypnogram, lack: str | None) -> dict[str, Any]:
    """The fast wave's amplitude with α1, beside delta power with HF / (LF + HF).

    The EEG's side is averaged over the five minutes that the heart's side covers.
    """
    pairs = {
        "fast_amplitude_dfa_a1": (_trailing_mean(table["fast_amplitude"]), table["dfa_a1"]),
        "delta_hf_norm": (_trailing_mean(table["delta_power"]), 1 / (1 + table["lf_hf"])),
    }
    found = {}
    for group, chosen in (("all", slice(None)), ("sleep", stages > WAKE)):
        figures, supports = {}, []
        for name, (eeg, hrv) in pairs.items():
            r, support = _correlations(eeg[None, chosen], hrv[None, chosen], lack)
            figures[name] = rounded(r.item())
            supports.append(support)
        weaker = min(supports, key=lambda support: (not support["reason"], support["epochs"]))
        found[group] = weaker | figures
    return found


def _groups(stages: Hypnogram) -> dict[str, NDArray[np.bool_]]:
    by_stage = {name: stages == stage for stage, name in enumerate(STAGES)}
    return by_stage | {"all": np.ones(len(stages), dtype=bool)}


def _known_means(sums: Floats, counts: Floats) -> Floats:
    return sums / np.where(counts > 0, counts, np.nan)


def _trailing_mean(values: Floats) -> Floats:
    """Over the known values of the last five minutes, for the epochs that have one themselves."""
    if not len(values):
        return values
    known = np.isfinite(values)
    sums, counts = (
        np.convolve(series, np.ones(_HRV_EPOCHS))[: len(values)]
        for series in (np.nan_to_num(values), known)
    )
    return _known_means(sums, counts * known)


def _correlations(rows: Floats, columns: Floats, lack: str | None) -> tuple[Floats, dict[str, Any]]:
    """r of each pair over the epochs that have both, with the most such epochs and any reason."""
    x, y = np.nan_to_num(rows), np.nan_to_num(columns).T
    has_x, has_y = np.isfinite(rows).astype(np.float64), np.isfinite(columns).T.astype(np.float64)
    counts = has_x @ has_y
    enough = np.where(counts >= MIN_EPOCHS, counts, np.nan)
    x_mean, y_mean = x @ has_y / enough, has_x @ y / enough
    x_variance = _variance((x * x) @ has_y / enough, x_mean)
    y_variance = _variance(has_x @ (y * y) / enough, y_mean)
    r = np.clip((x @ y / enough - x_mean * y_mean) / np.sqrt(x_variance * y_variance), -1, 1)

    epochs = int(counts.max())
    reason = None
    if epochs < MIN_EPOCHS:
        reason = lack or f"Needs {MIN_EPOCHS} epochs with both measures, and has {epochs}."
    elif np.isnan(r).all():
        reason = NO_VARIATION
    return r, {"epochs": epochs, "reason": reason}


def _variance(mean_square: Floats, mean: Floats) -> Floats:
    """NaN when it is no more than rounding error."""
    variance = mean_square - mean * mean
    return np.where(variance > 1e-12 * mean_square, variance, np.nan)
