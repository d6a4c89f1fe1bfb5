"""The shipped model on the raw EEG of another lab, which it was never trained on."""

import numpy as np
import pytest

from somnocast.dsp.frontend.frontend import Frontend
from somnocast.dsp.frontend.measurements import MeasuredEpoch
from somnocast.dsp.sleep.estimator import SleepEstimator
from somnocast.dsp.sleep.scoring import confusion, kappa
from somnocast.dsp.sleep.settings import WarningSettings
from somnocast.dsp.stages import STAGES, UNSCORED
from somnocast.stream.files.registry import open_recording
from somnocast.stream.hypnograms.registry import read_hypnogram
from somnocast.stream.model.npz import load_model


@pytest.fixture(scope="module")
def ucddb(data):
    recording = open_recording(data / "ucddb" / "ucddb022.edf")
    frontend = Frontend()
    found = [each for chunk in recording.chunks() for each in frontend.push(chunk)]
    epochs = [each for each in found + frontend.finish() if isinstance(each, MeasuredEpoch)]
    hypnogram = read_hypnogram(data / "ucddb" / "ucddb022.stages", recording.start)
    return epochs[: len(hypnogram)], hypnogram[: len(epochs)]


def stages(epochs):
    estimator = SleepEstimator(load_model(), WarningSettings())
    names = [estimator.push(epoch)[0]["stage"] for epoch in epochs]
    return np.array([STAGES.index(name) if name else UNSCORED for name in names])


@pytest.mark.slow
def test_agrees_with_the_expert(ucddb):
    epochs, hypnogram = ucddb
    assert kappa(confusion(hypnogram, stages(epochs))) >= 0.79


@pytest.mark.slow
def test_changes_stage_no_more_often_than_the_expert(ucddb):
    epochs, hypnogram = ucddb
    scored = hypnogram != UNSCORED
    ours, theirs = (np.count_nonzero(np.diff(s[scored])) for s in (stages(epochs), hypnogram))
    assert ours <= theirs


@pytest.mark.slow
def test_still_agrees_when_restarted_every_ninety_minutes(ucddb):
    epochs, hypnogram = ucddb
    naps = [stages(epochs[start : start + 180]) for start in range(0, len(epochs), 180)]
    assert kappa(confusion(hypnogram, np.concatenate(naps))) >= 0.65
