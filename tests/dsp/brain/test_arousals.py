import numpy as np
import pytest
from eeg import background, during, real_night, real_run, run_eeg, times_s, tone

from somnocast.dsp.chunks import Samples
from somnocast.simulators.sleeper import Sleeper

DURATION_S = 120
CALM = background(DURATION_S)


def burst(frequency_hz, amplitude, start_s, length_s):
    return tone(frequency_hz, amplitude, DURATION_S) * during(
        start_s, start_s + length_s, DURATION_S
    )


def onsets_s(values):
    return [activation.onset_s for activation in run_eeg(values).activations]


@pytest.mark.parametrize("frequency_hz", [6, 10, 22])
@pytest.mark.parametrize("start_s", [50, 58.3])
def test_a_shift_is_reported_once_and_within_a_second_of_being_sure(frequency_hz, start_s):
    (found,) = run_eeg(CALM + burst(frequency_hz, 35, start_s, 8), start_s=600).activations
    assert found.kind == "cortical"
    assert found.onset_s == pytest.approx(600 + start_s, abs=0.8)
    assert 3 <= found.t_s - found.onset_s <= 3.5


@pytest.mark.parametrize(("frequency_hz", "amplitude"), [(10, 30), (10, 80), (22, 30)])
def test_three_seconds_count_and_two_do_not(frequency_hz, amplitude):
    def found_of_twenty(length_s):
        on = sum(during(s, s + length_s, 660) for s in 30.05 * np.arange(1, 21))
        return len(onsets_s(background(660) + on * tone(frequency_hz, amplitude, 660)))

    assert found_of_twenty(3) >= 18
    assert found_of_twenty(2) <= 2


@pytest.mark.parametrize("frequency_hz", [12, 13.5, 15])
def test_even_a_long_spindle_is_no_arousal(frequency_hz):
    assert onsets_s(CALM + burst(frequency_hz, 50, 50, 5)) == []


def test_a_run_of_k_complexes_is_no_arousal():
    since_s = times_s(DURATION_S)[:, None] - np.arange(50, 56, 0.8)
    waves = -150 * np.exp(-((since_s / 0.08) ** 2)) + 70 * np.exp(-(((since_s - 0.3) / 0.17) ** 2))
    assert onsets_s(CALM + waves.sum(axis=1)) == []


def test_a_gradual_change_is_no_arousal():
    assert onsets_s(CALM + tone(10, 1, DURATION_S) * np.geomspace(1, 60, len(CALM))) == []


@pytest.mark.parametrize(("pause_s", "count"), [(6, 1), (12, 2)])
def test_a_second_shift_needs_ten_stable_seconds_before_it(pause_s, count):
    values = CALM + burst(10, 30, 40, 14) + burst(22, 30, 54 + pause_s, 5)
    assert len(onsets_s(values)) == count


@pytest.mark.parametrize("lost", [np.nan, 0.0])
def test_the_return_of_a_lost_signal_is_no_arousal(lost):
    assert onsets_s(np.where(during(30, 60, DURATION_S), lost, CALM)) == []


def test_movement_counts_only_when_a_shift_led_into_it():
    movement = np.random.default_rng(0).normal(0, 300, len(CALM)) * during(52, 60, DURATION_S)
    assert onsets_s(CALM + movement) == []
    assert onsets_s(CALM + movement + burst(22, 40, 50, 10)) == [pytest.approx(50, abs=1)]


def test_the_synthetic_sleepers_arousals_are_found():
    sleeper = Sleeper(hours=3, seed=3, ecg_rate_hz=100, eeg_rate_hz=128)
    chunks = [chunk for chunk in sleeper.recording().chunks() if isinstance(chunk, Samples)]
    found = np.array(onsets_s(np.concatenate([c.values for c in chunks if c.kind == "eeg"])))
    near = np.abs(found[:, None] - sleeper.arousal_t_s) < 2
    asleep = sleeper.hypnogram[(found // 30).astype(int)] > 0
    assert near.any(axis=0).mean() > 0.9
    assert near.any(axis=1)[asleep].mean() > 0.85


@pytest.mark.slow
def test_a_real_night_has_a_plausible_rate_that_is_lowest_in_deep_sleep(data):
    stages = real_night(data)[1]
    found = stages[[int(activation.onset_s // 30) for activation in real_run(data).activations]]
    light, deep = (120 * np.sum(found == s) / np.sum(stages == s) for s in ("N2", "N3"))
    assert deep < 6 < light < 30
