"""Prints the comparison with YASA in docs/validation.md: both on ucddb022, given only the past.

YASA scales each feature by the whole recording and smooths it over a centred window. Running it on
every prefix of the night would take hours, so its per-epoch features are computed once, and only
the smoothing and scaling are redone for each prefix. A few real prefixes check that shortcut.

YASA gets two favours: the night's missing epochs are cut out, and, as the file has no unit, it is
tried at several gains.
"""

import os
import warnings
from pathlib import Path

import edfio
import joblib
import mne
import numpy as np
import pandas as pd
import yasa
from sklearn.preprocessing import robust_scale

from somnocast.app.offline.analysis import Analysis, AnalysisOptions
from somnocast.dsp.arrays import Floats
from somnocast.dsp.records import Epoch
from somnocast.dsp.sleep.scoring import confusion, kappa, stages_of
from somnocast.dsp.stages import DEEP, EPOCH_S, LIGHT, REM, UNSCORED, WAKE, Hypnogram

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).resolve().parents[3] / "shared/data"))
NIGHT = DATA / "ucddb" / "ucddb022.edf"
LABELS = {"W": WAKE, "N1": LIGHT, "N2": LIGHT, "N3": DEEP, "R": REM}
RMS_UV = (15, 25, 40)
CHECKED_EPOCHS = (20, 50, 80, 110, 140, 170)


def yasa_features(epochs_uv: Floats) -> pd.DataFrame:
    info = mne.create_info(["C3"], epochs_uv.shape[1] / EPOCH_S, "eeg")
    raw = mne.io.RawArray(epochs_uv.reshape(1, -1) * 1e-6, info, verbose=False)
    return yasa.SleepStaging(raw, "C3").get_features()


def given_the_past(features: pd.DataFrame) -> pd.DataFrame:
    """Each row as it would be if the recording ended with it."""
    plain = features.filter(regex=r"^eeg_(?!.*_norm$)")
    rows = []
    for end in range(1, len(plain) + 1):
        past = plain[:end]
        centred = past.rolling(15, center=True, min_periods=1, win_type="triang").mean()
        trailing = past.rolling(4, min_periods=1).mean()
        rows.append(robust_scale(np.hstack((centred, trailing)), quantile_range=(5, 95))[-1])
    names = [f"{name}_{window}_norm" for window in ("c7min", "p2min") for name in plain]
    return features.assign(time_norm=1.0, **pd.DataFrame(rows, columns=names))


def yasa_stages(features: pd.DataFrame) -> Hypnogram:
    newest = max((Path(yasa.__file__).parent / "classifiers").glob("clf_eeg_lgb_*.joblib"))
    classifier = joblib.load(newest)
    return np.array([LABELS[s] for s in classifier.predict(features[classifier.feature_name_])])


def main() -> None:
    warnings.simplefilter("ignore")
    analysis = Analysis(NIGHT, AnalysisOptions(hypnogram_path=NIGHT.with_suffix(".stages")))
    rows = [record for record in analysis.records() if isinstance(record, Epoch)]
    assert analysis.hypnogram is not None
    hypnogram = analysis.hypnogram[: len(rows)]
    scored = hypnogram != UNSCORED
    print("somnocast: kappa", kappa(confusion(hypnogram, stages_of(rows, len(hypnogram)))))

    signal = edfio.read_edf(NIGHT).signals[0]
    length = round(signal.sampling_frequency * EPOCH_S)
    epochs = signal.data[: len(hypnogram) * length].reshape(-1, length)[scored]
    epochs = (epochs - epochs.mean()) / epochs.std()
    for rms_uv in RMS_UV:
        features = yasa_features(epochs * rms_uv)
        live, offline = yasa_stages(given_the_past(features)), yasa_stages(features)
        real = pd.concat([yasa_features(epochs[: e + 1] * rms_uv)[-1:] for e in CHECKED_EPOCHS])
        same = (yasa_stages(real) == live[list(CHECKED_EPOCHS)]).sum()
        print(
            f"YASA {yasa.__version__} at {rms_uv} µV RMS: "
            f"kappa {kappa(confusion(hypnogram[scored], live))} given the past, "
            f"{kappa(confusion(hypnogram[scored], offline))} given the whole night; "
            f"the shortcut agrees on {same} of {len(real)} prefixes",
            flush=True,
        )


if __name__ == "__main__":
    main()
