"""Fits the weights of dsp/heart/irregular_rhythm.py, and cross-validates them by subject.

It reads the recordings in the folder that SOMNOCAST_DATA names. The rhythm labels of `afdb` and
`mitdb` are their experts'. The other data sets are taken to hold no fibrillation.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.special import expit

from somnocast.dsp.arrays import Floats
from somnocast.dsp.heart.irregular_rhythm import (
    INTERVAL_RANGE_MS,
    WINDOW_INTERVALS,
    RhythmFeatures,
    is_irregular,
    rhythm_features,
)
from somnocast.dsp.stages import EPOCH_S

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).parents[3] / "shared" / "data"))
ANNOTATED = {
    "afdb": "*.qrs",
    "nsrdb": "*.atr",
    "ecg/mitdb": "*.atr",
    "slpdb": "*.ecg",
    "apnea-ecg": "*.qrs",
}
APNEA_ECG_RATE_HZ = 100  # Its annotation files do not say.
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
SAME_SUBJECT = {"202": "201", "slp01b": "slp01a", "slp02b": "slp02a"}
UNDECIDED = ("(AFL", "(J", "(SVTA", "(VFL")  # Neither fibrillation nor a rhythm fit for HRV.
STEADY_S = 300  # An epoch counts when the experts gave it one rhythm for this long.
FIBRILLATION, OTHER, UNLABELLED = 1, 0, -1

# Set by hand. mitdb is small, but has the ectopic beats. By day, mmash has a strap's noise.
SET_WEIGHTS = {"ecg/mitdb": 5.0, "mmash": 0.3}
FIBRILLATION_WEIGHT = 3.0
L2_STRENGTH = 1.0
FOLDS = 5


@dataclass
class Recording:
    """A row of `features` an epoch, with NaN where the rhythm is plainly regular."""

    data_set: str
    subject: str
    features: Floats
    labels: Floats


def recordings() -> Iterator[Recording]:
    for data_set, pattern in ANNOTATED.items():
        for file in sorted((DATA / data_set).glob(pattern)):
            marks = wfdb.rdann(str(file.with_suffix("")), file.suffix[1:])
            rate_hz = marks.fs or APNEA_ECG_RATE_HZ
            t_s = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)] / rate_hz
            yield describe(data_set, file, t_s[1:], 1000 * np.diff(t_s))
    for file in sorted((DATA / "mmash").glob("*.csv")):
        rr_s = np.loadtxt(file, delimiter=",", skiprows=1, usecols=1)
        yield describe("mmash", file, np.cumsum(np.minimum(rr_s, 3)), 1000 * rr_s)


def describe(data_set: str, file: Path, t_s: Floats, rr_ms: Floats) -> Recording:
    kept = (rr_ms >= INTERVAL_RANGE_MS[0]) & (rr_ms <= INTERVAL_RANGE_MS[1])
    t_s, rr_ms = t_s[kept], rr_ms[kept]
    ends_s = np.arange(EPOCH_S, t_s[-1], EPOCH_S)
    ends_s = ends_s[ends_s > t_s[WINDOW_INTERVALS]]
    regular = [math.nan] * len(RhythmFeatures._fields)
    features = [
        rhythm_features(rr_ms[end - WINDOW_INTERVALS : end]) or regular
        for end in t_s.searchsorted(ends_s)
    ]
    subject = SAME_SUBJECT.get(file.stem, file.stem)
    return Recording(data_set, subject, np.array(features), labels(file, ends_s))


def labels(file: Path, ends_s: Floats) -> Floats:
    found = np.full(len(ends_s), OTHER)
    if file.with_suffix(".atr").exists():
        marks = wfdb.rdann(str(file.with_suffix("")), "atr")
        last = OTHER
        for t_s, note in zip(marks.sample / marks.fs, marks.aux_note, strict=True):
            rhythm = note.strip("\0")
            label = UNLABELLED if rhythm in UNDECIDED else int(rhythm == "(AFIB")
            if rhythm.startswith("(") and label != last:
                found[ends_s >= t_s] = UNLABELLED
                found[ends_s >= t_s + STEADY_S] = last = label
    return found


def fit(training: list[Recording]) -> Floats:
    """The intercept and the weights, by Newton's method."""
    x = np.vstack([each.features for each in training])
    y = np.concatenate([each.labels for each in training])
    weight = np.concatenate([[SET_WEIGHTS.get(r.data_set, 1.0)] * len(r.labels) for r in training])
    used = (y != UNLABELLED) & ~np.isnan(x[:, 0])
    x, y = np.insert(x[used], 0, 1, axis=1), y[used]
    weight = weight[used] * np.where(y == FIBRILLATION, FIBRILLATION_WEIGHT, 1)
    penalty = np.diag([0] + [L2_STRENGTH] * (x.shape[1] - 1))
    beta = np.zeros(x.shape[1])
    for _ in range(15):
        p = expit(x @ beta)
        hessian = (x.T * (weight * p * (1 - p))) @ x + penalty
        beta += np.linalg.solve(hessian, x.T @ (weight * (y - p)) - penalty @ beta)
    return beta


def flags(recording: Recording, beta: Floats) -> list[bool]:
    found = [False]
    for log_odds in np.nan_to_num(beta[0] + recording.features @ beta[1:], nan=-math.inf):
        found.append(is_irregular(log_odds, found[-1]))
    return found[1:]


def main() -> None:
    everything = list(recordings())
    subjects = list(dict.fromkeys(each.subject for each in everything))
    tally: dict[tuple[str, int], list[bool]] = {}
    for fold in range(FOLDS):
        held_out = subjects[fold::FOLDS]
        beta = fit([each for each in everything if each.subject not in held_out])
        for each in everything:
            if each.subject in held_out:
                for label, flag in zip(each.labels.tolist(), flags(each, beta), strict=True):
                    tally.setdefault((each.data_set, label), []).append(flag)
    for (data_set, label), found in sorted(tally.items()):
        if label != UNLABELLED:
            rhythm = "fibrillation" if label == FIBRILLATION else "other rhythms"
            hours = len(found) * EPOCH_S / 3600
            print(f"{data_set}, {rhythm}: {np.mean(found):.2%} of {hours:.1f} h flagged, held out")

    intercept, *weights = fit(everything)
    print(f"INTERCEPT = {intercept:.2f}\nWEIGHTS = RhythmFeatures(")
    for name, weight in zip(RhythmFeatures._fields, weights, strict=True):
        print(f"    {name}={weight:.2f},")
    print(")")


if __name__ == "__main__":
    main()
