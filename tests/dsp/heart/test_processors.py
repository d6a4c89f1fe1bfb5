import numpy as np
import pytest
import wfdb
from heartbeats import VENTRICULAR, annotated, beat_times, ecg
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.chunks import Channel
from somnocast.dsp.heart.processors import EcgProcessor, IntervalProcessor, RateProcessor

RATE_HZ = 256
BEATS_S = beat_times(180)
CLEAN = ecg(BEATS_S, 180)


def run_ecg(values, rate_hz=RATE_HZ, cuts=(), start_s=0):
    """Every beat, fault and epoch, with the pushes cut at epoch ends and at `cuts`."""
    processor = EcgProcessor(Channel("ecg", rate_hz), start_s)
    ends = np.ceil(np.arange(30, len(values) / rate_hz + 1e-6, 30) * rate_hz).astype(int).tolist()
    beats, faults, epochs, first = [], [], [], 0
    for end in sorted({*ends, *cuts, len(values)}):
        output = processor.push(values[first:end])
        beats += output.beats
        faults += output.faults
        if end in ends:
            epochs.append(processor.close_epoch(start_s + 30 * len(epochs) + 30))
        first = end
    return beats + processor.finish().beats, faults, epochs


def run_stamped(processor, t_s, values, end_s):
    epochs = []
    for epoch_end_s in range(30, end_s + 1, 30):
        now = (t_s >= epoch_end_s - 30) & (t_s < epoch_end_s)
        processor.push(t_s[now], values[now])
        epochs.append(processor.close_epoch(epoch_end_s))
    return epochs


def known(epoch):
    return {name: value for name, value in epoch.values.items() if not np.isnan(value)}


def test_an_ecg_gives_the_measures_of_its_true_intervals():
    beats, faults, epochs = run_ecg(CLEAN)
    truth = run_stamped(IntervalProcessor(0), BEATS_S[1:], 1000 * np.diff(BEATS_S), 180)
    assert [beat.normal for beat in beats] == [False] + [True] * (len(BEATS_S) - 1)
    assert len(faults) == 180
    assert [epoch.quality for epoch in epochs[1:] + truth[1:]] == pytest.approx([1] * 10)
    for name in ("hr_bpm", "sdnn_ms", "rmssd_ms", "hf_ms2", "dfa_a1", "fw_hrv_total_hz"):
        assert epochs[-1].values[name] == pytest.approx(truth[-1].values[name], rel=0.02)


@given(st.lists(st.integers(0, 9000), max_size=200), st.sampled_from([100, 128.7, 130]))
def test_chunking_changes_no_beat_fault_or_measure(cuts, rate_hz):
    values = ecg(BEATS_S, 91, rate_hz, noise_mv=0.12)
    values[2000:2400], values[5000:5500] = np.nan, 0
    beats, faults, epochs = run_ecg(values, rate_hz, cuts)
    whole_beats, whole_faults, whole_epochs = run_ecg(values, rate_hz)
    assert (beats, faults) == (whole_beats, whole_faults)
    assert [(e.quality, known(e)) for e in epochs] == [(e.quality, known(e)) for e in whole_epochs]


@given(
    st.lists(
        st.tuples(
            st.integers(0, 15_000),
            st.integers(1, 900),
            st.floats(width=32, allow_infinity=False) | st.just(np.nan),
        ),
        max_size=8,
    )
)
def test_wild_samples_never_crash_it_or_put_beats_out_of_order(damage):
    values = CLEAN[: 60 * RATE_HZ].copy()
    for first, count, value in damage:
        values[first : first + count] = value
    beats, _, epochs = run_ecg(values)
    assert np.all(np.diff([beat.t_s for beat in beats]) > 0)
    assert all(50 < known(epoch).get("hr_bpm", 60) < 70 for epoch in epochs)


def test_a_track_that_starts_late_gives_times_from_the_recordings_start():
    beats, _, epochs = run_ecg(CLEAN, start_s=600)
    np.testing.assert_allclose([beat.t_s for beat in beats], 600 + BEATS_S, atol=0.002)
    assert "sdnn_ms" in known(epochs[-1])


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_a_lost_epoch_is_empty_and_no_interval_bridges_it(filling):
    values = CLEAN.copy()
    values[90 * RATE_HZ : 120 * RATE_HZ] = filling
    beats, _, epochs = run_ecg(values)
    after = [beat for beat in beats if beat.t_s > 90]
    assert (epochs[3].quality, known(epochs[3])) == (0, {})
    assert after[0].rr_ms is None
    assert [beat.normal for beat in after[:3]] == [False, False, True]
    assert known(epochs[4])["rmssd_ms"] == pytest.approx(known(epochs[2])["rmssd_ms"], rel=0.05)


def test_a_pause_in_a_good_signal_keeps_its_interval():
    beats, _, _ = run_ecg(ecg(np.delete(BEATS_S, range(50, 54)), 180))
    assert beats[50].rr_ms == pytest.approx(1000 * (BEATS_S[54] - BEATS_S[49]), abs=2)
    assert not beats[50].normal


def test_a_ventricular_beat_on_time_is_not_normal():
    values = ecg(np.delete(BEATS_S, 50), 180) + ecg(BEATS_S[50:51], 180, waves=VENTRICULAR)
    beats, _, _ = run_ecg(values)
    assert [i for i, beat in enumerate(beats) if not beat.normal] == [0, 50, 51]


@pytest.mark.parametrize("record", ["119", "200", "221", "222"])
def test_heart_rate_holds_through_bigeminy_and_fibrillation(data, record):
    values, t_s, _ = annotated(data / "ecg" / "mitdb" / record, 1800)
    rates_bpm = [epoch.values["hr_bpm"] for epoch in run_ecg(values, 360)[2]]
    expected = [60 / np.diff(t_s)[t_s[1:] // 30 == epoch].mean() for epoch in range(60)]
    np.testing.assert_allclose(rates_bpm, expected, rtol=0.1)


@pytest.mark.parametrize("hr_bpm", [24, 60, 240])
def test_the_present_rate_is_given_beyond_the_normal_range_until_it_is_stale(hr_bpm):
    t_s = np.arange(1, 25, 60 / hr_bpm)
    processor = IntervalProcessor(0)
    processor.push(t_s, np.full(len(t_s), 60_000 / hr_bpm))
    assert processor.hr_bpm(25) == pytest.approx(hr_bpm)
    assert np.isnan(processor.hr_bpm(31))


def test_a_dropout_that_only_the_stamps_reveal_is_a_gap():
    t_s = np.r_[1.0:11, 18:30]
    processor = IntervalProcessor(0)
    beats = processor.push(t_s, np.full(len(t_s), 1000.0)).beats
    assert [beat.t_s for beat in beats if not beat.normal] == [18]
    assert processor.close_epoch(30).quality == pytest.approx(22 / 30)


def test_a_surge_is_an_autonomic_activation():
    rr_ms = np.interp(np.arange(100), [60, 65, 75, 90], [1000, 750, 750, 1000])
    [activation] = IntervalProcessor(0).push(np.cumsum(rr_ms) / 1000, rr_ms).activations
    assert activation.kind == "autonomic"
    assert 59 < activation.onset_s < activation.t_s < 66


def test_heart_rate_alone_gives_no_variability_and_ignores_absurd_readings():
    t_s = np.arange(0.0, 60, 5)
    hr_bpm = np.array([60, 0, np.nan, 62, 999, 64, *[70] * 6])
    first, second, silent = run_stamped(RateProcessor(0), t_s, hr_bpm, 90)
    assert (first.quality, known(first)) == (1, {"hr_bpm": 62, "hr_median_bpm": 62})
    assert not second.has_beats
    assert (silent.quality, known(silent)) == (0, {})


@pytest.mark.slow
def test_hrv_frequency_rises_with_depth_of_sleep_on_real_nights(data):
    by_stage = {"W": [], "2": [], "3": []}
    for beats in sorted((data / "slpdb").glob("*.ecg")):
        night = str(beats.with_suffix(""))
        t_s = wfdb.rdann(night, "ecg").sample / 250
        epochs = run_stamped(IntervalProcessor(0), t_s[1:], 1000 * np.diff(t_s), int(t_s[-1]) + 60)
        marks = wfdb.rdann(night, "st")
        for sample, note in zip(marks.sample, marks.aux_note, strict=True):
            by_stage.get(note[0].replace("4", "3"), []).append(
                epochs[sample // 7500].values["fw_hrv_total_hz"]
            )
    wake, light, deep = map(np.nanmean, by_stage.values())
    assert (wake, light, deep) == pytest.approx((0.078, 0.090, 0.114), abs=0.008)
    assert wake + 0.01 < light < deep - 0.01
