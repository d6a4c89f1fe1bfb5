import numpy as np
import pytest
from sleep_epochs import beats, readings

from somnocast.dsp.sleep.features.heart import BEAT_MEASURES, HEART_MEASURES, HeartMeasures


def last_measures(hearts):
    measures = HeartMeasures()
    rows = [measures.push(heart, 30.0 * (e + 1)) for e, heart in enumerate(hearts)]
    return dict(zip(HEART_MEASURES, rows[-1], strict=True))


def test_beats_that_swing_with_each_breath_give_their_rate_and_breathing():
    hearts = [beats(epoch) for epoch in range(10)]
    found, nn_ms = last_measures(hearts), hearts[-1].nn_ms
    assert np.exp(found["rate"]) == pytest.approx(60, abs=0.5)
    assert np.exp(found["rmssd"]) - 2 == pytest.approx(np.sqrt(np.mean(np.diff(nn_ms) ** 2)))
    assert np.exp(found["sdnn"]) - 2 == pytest.approx(nn_ms.std())
    assert found["breathing_rate"] == pytest.approx(0.25, abs=0.02)
    assert np.exp(found["hf_share"]) > 0.8


def test_heart_rate_alone_gives_no_measure_of_beats():
    found = last_measures([readings(np.arange(2, 30, 5) + 30 * e) for e in range(3)])
    assert [name for name, value in found.items() if np.isnan(value)] == list(BEAT_MEASURES)


def test_no_window_spans_a_lost_epoch():
    after_others = last_measures([beats(0), beats(1), None, beats(3)])
    assert after_others == last_measures([None, None, None, beats(3)])
