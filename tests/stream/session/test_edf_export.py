import edfio
import mne
import numpy as np
import pytest
from sessions import START, epoch, note, status, store, warning

from somnocast.dsp.chunks import Channel, Gap, HeartRates, Intervals, Samples
from somnocast.stream.session.edf_export import write_edf
from somnocast.stream.session.reader import SessionReader

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def exported(tmp_path):
    """Gives the file as edfio reads it, as MNE reads it, and the remarks."""

    def export(items):
        path = tmp_path / "signals.edf"
        remarks = write_edf(SessionReader(store(tmp_path / "night.somno", items)), path)
        return edfio.read_edf(path), mne.io.read_raw_edf(path, preload=True), remarks

    return export


def wave(kind, t_s, duration_s, rate_hz, amplitude=1.0):
    times_s = t_s + np.arange(round(duration_s * rate_hz)) / rate_hz
    return Samples(kind, t_s, rate_hz, amplitude * np.sin(2 * np.pi * times_s))


def marks(edf):
    return {(each.onset, each.duration, each.text) for each in edf.annotations}


def test_signals_keep_their_times_and_gaps_and_events_are_marked(exported):
    ecg = [wave("ecg", 0, 20, 130), wave("ecg", 25, 65, 130)]
    eeg = wave("eeg", 10, 79.5, 256, 50)
    items = [status(), Channel("ecg", 130, "mV", "ECG II"), Channel("eeg", 256, "uV", "C3-M2")]
    items += [*ecg, eeg, epoch(0, stage="wake"), epoch(1, stage="light"), epoch(2, stage="light")]
    edf, raw, remarks = exported([*items, warning(60), note(70, "Tür\x14\x00 auf")])

    assert (edf.labels, edf.reserved, remarks) == (("ECG II", "EEG C3-M2"), "EDF+C", [])
    assert [(s.sampling_frequency, s.physical_dimension) for s in edf.signals] == [
        (130, "mV"),
        (256, "uV"),
    ]
    assert (edf.startdate, edf.starttime, edf.duration) == (START.date(), START.time(), 90)
    assert "synthetic" in edf.local_recording_identification
    expected = np.r_[ecg[0].values, np.zeros(650), ecg[1].values]
    assert edf.signals[0].data == pytest.approx(expected, abs=1e-4)
    assert raw.get_data("EEG C3-M2")[0, 2560:-128] * 1e6 == pytest.approx(eeg.values, abs=0.01)
    assert marks(edf) == {
        (20, 5, "BAD_gap ECG II"),
        (0, 10, "BAD_gap EEG C3-M2"),
        (89.5, 0.5, "BAD_gap EEG C3-M2"),
        (0, 30, "Estimated wake"),
        (30, 60, "Estimated light"),
        (60, 0, "warning to_deep"),
        (70, 0, "note: Tür auf"),
    }
    assert set(raw.annotations.description) == {text for *_, text in marks(edf)}


def test_a_drifting_clock_is_put_on_the_nominal_rate(exported):
    edf, _, remarks = exported([Channel("eeg", 200.0), wave("eeg", 0, 100, 202.0)])
    assert remarks == []
    assert edf.signals[0].data[9:-9] == pytest.approx(
        wave("eeg", 0, 100, 200).values[9:-9], abs=0.01
    )


@pytest.mark.parametrize(("rate_hz", "written_hz"), [(62.5, 62.5), (100.1, 100.1), (127.987, 128)])
def test_odd_rates_keep_their_time(exported, rate_hz, written_hz):
    edf, _, _ = exported([Channel("ecg", rate_hz), wave("ecg", 0, 60, rate_hz)])
    assert edf.signals[0].sampling_frequency == pytest.approx(written_hz)
    expected = wave("ecg", 0, 59, written_hz).values
    assert edf.signals[0].data[9 : len(expected)] == pytest.approx(expected[9:], abs=0.01)


def test_rr_intervals_become_a_stepped_trace(exported):
    beats = Intervals(
        np.array([1.0, 2.0, 2.5, 8.0, 9.0]), np.array([np.nan, 1000, 500, np.nan, 1000])
    )
    edf, raw, _ = exported([Channel("rr", label="RR"), beats, Gap("rr", 10.0)])
    assert (raw.ch_names, edf.signals[0].physical_dimension) == (["RR"], "ms")
    expected = np.repeat([0, 1000, 500, 0, 1000, 0], [4, 4, 2, 22, 4, 4])
    assert edf.signals[0].data == pytest.approx(expected, abs=0.02)
    assert (2.5, 5.5, "BAD_gap RR") in marks(edf)


def test_heart_rates_are_not_held_over_a_dropout(exported):
    rates = HeartRates(np.array([0.0, 5, 10, 100, 105]), np.array([60.0, 61, 62, 63, 64]))
    edf, _, _ = exported([Channel("hr"), rates])
    assert edf.signals[0].data[[0, 20, 200, 400]] == pytest.approx([61, 62, 0, 64], abs=0.01)
    assert marks(edf) == {(10, 90, "BAD_gap HR")}


def test_one_wild_sample_does_not_cost_the_night_its_resolution(exported):
    chunks = [wave("eeg", t_s, 30, 100, 50) for t_s in range(0, 120, 30)]
    chunks[2].values[7] = 1e30
    edf, _, [remark] = exported([Channel("eeg", 100.0, "uV"), *chunks])
    assert edf.signals[0].data[:3000] == pytest.approx(chunks[0].values, abs=0.2)
    assert "clipped in signals.edf: 1." in remark


@pytest.mark.parametrize("amplitude", [0, 3e-5, 2e9, np.nan])
def test_any_gain_fits_the_header(exported, amplitude):
    chunk = wave("eeg", 0, 10, 100, amplitude)
    [signal] = exported([Channel("eeg", 100.0, None, "Ф\n" * 20), chunk])[0].signals
    values = signal.data * float(signal.physical_dimension or 1)
    assert values == pytest.approx(
        np.nan_to_num(chunk.values), abs=amplitude * 1e-3 if amplitude > 0 else 1e-4
    )


def test_a_device_that_changes_in_the_night_gets_a_second_signal(exported):
    items = [Channel("ecg", 130.0), wave("ecg", 0, 10, 130), Channel("ecg", 250.0)]
    edf, _, _ = exported([*items, wave("ecg", 10, 10, 250)])
    assert [(s.label, s.sampling_frequency) for s in edf.signals] == [("ECG", 130), ("ECG 2", 250)]
    assert marks(edf) == {(10, 10, "BAD_gap ECG"), (0, 10, "BAD_gap ECG 2")}
