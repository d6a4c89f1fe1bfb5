import numpy as np
import pytest
from eeg import background, during, run_eeg, tone
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.brain.columns import BANDS_HZ, BRAIN_COLUMNS
from somnocast.dsp.brain.processors import BandProcessor, EegProcessor
from somnocast.dsp.chunks import Channel
from somnocast.dsp.errors import InputError

NAMES = [column.name for column in BRAIN_COLUMNS]


def table(run):
    return np.column_stack([run.column(name) for name in NAMES])


def eventful(rate_hz):
    values = background(90, rate_hz) + tone(22, 30, 90, rate_hz) * during(28, 35, 90, rate_hz)
    values[during(50, 52.3, 90, rate_hz)] = np.nan
    values[during(70, 71, 90, rate_hz)] *= 100
    return values


def assert_identical(one, other):
    np.testing.assert_array_equal(table(one), table(other))
    np.testing.assert_array_equal(one.faults, other.faults)
    assert one.activations == other.activations
    for ours, theirs in zip(one.epochs, other.epochs, strict=True):
        np.testing.assert_array_equal(ours.band_powers, theirs.band_powers)
        np.testing.assert_array_equal(ours.spectrum, theirs.spectrum)


@given(st.sampled_from([64, 130.5, 256]), st.lists(st.floats(0, 1), max_size=200))
def test_chunking_changes_nothing(rate_hz, shares):
    values = eventful(rate_hz)
    whole = run_eeg(values, rate_hz)
    assert len(whole.activations) == 1
    assert_identical(whole, run_eeg(values, rate_hz, cuts=[int(s * len(values)) for s in shares]))


def test_one_sample_at_a_time_changes_nothing():
    values = eventful(100)
    assert_identical(run_eeg(values, 100), run_eeg(values, 100, cuts=range(len(values))))


def test_a_push_longer_than_the_buffers_loses_no_second():
    values = eventful(128)
    output = EegProcessor(Channel("eeg", 128), 0).push(values)
    np.testing.assert_array_equal(output.faults, run_eeg(values).faults)


@pytest.mark.parametrize("rate_hz", [62.5, 64, 100, 130.275, 199.975, 500, 4096, 20000])
def test_every_rate_gives_the_same_measures(rate_hz):
    found, expected = run_eeg(background(120, rate_hz), rate_hz), run_eeg(background(120))
    assert len(found.faults) == 120
    np.testing.assert_allclose(table(found), table(expected), rtol=0.03)
    np.testing.assert_allclose(
        found.epochs[3].band_powers, expected.epochs[3].band_powers, rtol=0.03
    )


@pytest.mark.parametrize("gain", [1e-9, -1, 1e8])
def test_gain_and_offset_change_only_amplitudes(gain):
    found = run_eeg(gain * (eventful(128) + 2e5), unit=None)
    expected = run_eeg(eventful(128), unit=None)
    powers = [2 * (name == "swa_uv2") + name.endswith("amplitude") for name in NAMES]
    np.testing.assert_allclose(
        table(found) / float(abs(gain)) ** np.array(powers), table(expected), rtol=1e-3
    )
    assert found.activations == expected.activations


@pytest.mark.parametrize("bad_s", [[45], [37, 45, 53], [30, 31, 32, 33, 58]])
def test_an_epoch_with_a_few_bad_seconds_is_measured_from_the_rest(bad_s):
    values = tone(2, 40, 60) + tone(10, 20, 60)
    clean = table(run_eeg(values))[1]
    for second in bad_s:
        values += tone(7, 1000, 60) * during(second, second + 1, 60)
    run = run_eeg(values)
    assert run.epochs[1].quality == pytest.approx(1 - len(bad_s) / 30)
    np.testing.assert_allclose(
        table(run)[1, [0, 1, 3, 6, 7, 8, 9, 10, 11]],
        clean[[0, 1, 3, 6, 7, 8, 9, 10, 11]],
        rtol=0.05,
    )


def test_a_mostly_missing_epoch_is_empty_and_leaves_no_trace_in_the_next():
    values = np.where(during(30, 60, 90), tone(20, 30, 90), tone(5, 30, 90))
    values[during(40, 58, 90)] = np.nan
    run = run_eeg(values)
    assert run.epochs[1].quality == pytest.approx(0.4)
    assert np.isnan(table(run)[1]).all()
    assert run.column("f_eeg_hz")[2] == 5


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.tuples(
            st.floats(0, 90), st.floats(0, 40), st.sampled_from([np.nan, 0, 1e-40, 1e3, 1e36])
        ),
        max_size=6,
    )
)
def test_any_damage_gives_sound_measures_or_none(spans):
    values = background(90)
    for start_s, length_s, gain in spans:
        span = during(start_s, start_s + length_s, 90)
        values[span] = gain * background(90)[span]
    for epoch in run_eeg(values, unit=None).epochs:
        measures = np.array([v for name, v in epoch.values.items() if name != "swa_uv2"])
        if epoch.band_powers is None:
            assert np.isnan(measures).all()
        else:
            assert epoch.quality >= 0.5
            assert np.isfinite([*measures, *epoch.band_powers, *epoch.spectrum]).all()


@pytest.mark.parametrize("rate_hz", [None, 50, 1e6, np.nan])
def test_an_unusable_rate_is_refused_with_the_range_that_works(rate_hz):
    with pytest.raises(InputError, match="need 62 to 50000 Hz"):
        EegProcessor(Channel("eeg", rate_hz), 0)


def test_band_powers_pass_through_for_their_own_epoch_only():
    processor = BandProcessor()
    processor.push(np.arange(1.0, 6.0))
    first, second = processor.close_epoch(30), processor.close_epoch(60)
    assert (first.quality, list(first.band_powers)) == (1, [1, 2, 3, 4, 5])
    assert (first.values["delta_power"], first.values["beta_power"]) == (1, 5)
    assert (second.quality, second.band_powers) == (0, None)


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf])
def test_impossible_band_powers_count_as_missing(bad):
    processor = BandProcessor()
    processor.push(np.array([1, 2, bad, 4, 5]))
    assert processor.close_epoch(30).band_powers is None


def test_the_band_power_columns_hold_the_power_in_each_band():
    eeg = background(60)
    values = run_eeg(eeg).epochs[1].values
    power = np.abs(np.fft.rfft(eeg)) ** 2 * 2 / len(eeg) ** 2
    for band, (low, high) in BANDS_HZ.items():
        assert values[f"{band}_power"] == pytest.approx(
            power[60 * int(2 * low) // 2 : 60 * int(high)].sum(), rel=0.3
        )


@pytest.mark.parametrize("gain", [1e-6, 1e-3, 1e3])
def test_an_eeg_of_impossible_size_gives_no_size_but_keeps_its_frequencies(gain):
    found, expected = (run_eeg(g * background(60)).epochs[1].values for g in (gain, 1))
    for name, value in found.items():
        assert (
            value == pytest.approx(expected[name], rel=1e-3) if "_hz" in name else np.isnan(value)
        )
