from datetime import datetime

import numpy as np
import pytest
import wfdb
from recording_files import labels, opened, refusal, samples, series, write

from somnocast.stream.files.registry import is_recording

VALUES = np.column_stack([np.arange(1001) - 500, np.arange(1001) % 100])


def record(folder, header, name="a"):
    write(folder, f"{name}.dat", VALUES.astype("<i2").tobytes())
    return write(folder, f"{name}.hea", header)


@pytest.mark.parametrize("fmt", ["16", "212", "24", "32", "516"])
def test_any_span_of_each_format_is_decoded(tmp_path, fmt):
    wfdb.wrsamp("a", 100, ["mV", "uV"], ["V5", "EEG"], d_signal=VALUES, fmt=[fmt] * 2,
                adc_gain=[100, 2], baseline=[0, 10], write_dir=str(tmp_path))  # fmt: skip
    recording = opened(tmp_path / "a.hea")
    np.testing.assert_allclose(samples(recording, "ecg")[1], VALUES[:, 0] / 100, 1e-6)
    np.testing.assert_allclose(samples(recording, "eeg", 3.01, 7)[1], (VALUES[301:700, 1] - 10) / 2)


@pytest.mark.parametrize(
    ("calibration", "gain", "zero", "unit"),
    [
        ("-500", -500, 7, "mV"),
        ("0", 200, 7, None),
        ("2e2(3)/uV", 2e5, 3, "mV"),
        ("4,5/mV", 4.5, 7, "mV"),
    ],
)
def test_odd_gains_and_missing_units(tmp_path, calibration, gain, zero, unit):
    lines = f"a 2 100\na.dat 16 {calibration} 12 7 0 0 0 II\na.dat 16\n"
    recording = opened(record(tmp_path, lines))
    assert recording.channels[0].unit == unit
    np.testing.assert_allclose(samples(recording, "ecg")[1], (VALUES[:, 0] - zero) / gain, 1e-6)


@pytest.mark.parametrize(
    ("when", "start"),
    [
        ("1:05:30 20/7/89", datetime(1989, 7, 20, 1, 5, 30)),
        ("0:49:0 1/2/1989", datetime(1989, 2, 1, 0, 49)),
        ("1:05:30 0/0/0", datetime(1985, 1, 1, 1, 5, 30)),
        ("0:0:0 0/0/0", None),
        ("25:00:00", None),
    ],
)
def test_odd_dates(tmp_path, when, start):
    path = record(tmp_path, f"a 2 100 1001 {when}\na.dat 16\na.dat 16\n")
    assert opened(path, ecg="0").start == start


def test_an_invalid_sample_is_missing_and_a_short_file_is_read_to_its_end(tmp_path):
    write(tmp_path, "a.dat", np.array([200, -32768, 400], "<i2").tobytes())
    recording = opened(write(tmp_path, "a.hea", "a 1 100 5000\na.dat 16 200 12 0 0 0 0 ECG\n"))
    np.testing.assert_array_equal(samples(recording, "ecg")[1], [1, np.nan, 2])
    assert "ends earlier" in recording.remarks[-1]


def test_signals_may_have_several_samples_in_a_frame(tmp_path):
    path = record(tmp_path, "a 2 50 500\na.dat 16x3 1 12 0 0 0 0 ECG\na.dat 16 1 12 0 0 0 0 BP\n")
    recording = opened(path)
    assert recording.channels[0].rate_hz == 150
    expected = VALUES.ravel()[:2000].reshape(-1, 4)[:, :3].ravel()
    np.testing.assert_array_equal(samples(recording, "ecg", 1.01, 99)[1], expected[152:])


def test_segments_keep_their_gaps_and_their_own_order_of_signals(tmp_path):
    line = "{}.dat 16 1 12 0 0 0 0 {}\n".format
    write(tmp_path, "l.hea", "l 2 100 0\n~ 0 1 12 0 0 0 0 II\n~ 0 1 12 0 0 0 0 BP\n")
    record(tmp_path, "s 2 100 1001\n" + line("s", "II") + line("s", "BP"), "s")
    record(tmp_path, "t 2 100 1001\n" + line("t", "BP") + line("t", "II"), "t")
    recording = opened(write(tmp_path, "a.hea", "a/4 2 100 2501\nl 0\ns 1001\n~ 499\nt 1001\n"))
    t_s, values = samples(recording, "ecg")
    assert (labels(recording), t_s[1001]) == ({"ecg": "II"}, 15)
    np.testing.assert_array_equal(values, VALUES.T.ravel())


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("a 1 100 99999999999999\na.dat 16\n", "the limit is 31"),
        ("a 1 1e9\na.dat 16\n", "at most 50,000 Hz"),
        ("a 999999 100\n", "999,999 channels"),
        ("a 2 100\na.dat 16\n", "one line for each signal"),
        ("a 1 100\na.dat 77\n", "unknown WFDB format 77"),
        ("a 1 100 500\na.dat 516\n", "Cannot decode"),
    ],
)
def test_absurd_headers_are_refused(tmp_path, header, cause):
    assert cause in refusal(record(tmp_path, header), ecg="0")


def annotate(folder, **fields):
    marks = np.array([100, 150, 200, 320])
    wfdb.wrann("a", "qrs", marks, ["N", "~", "V", "N"], write_dir=str(folder), **fields)
    return folder / "a.qrs"


@pytest.mark.parametrize("folder", ["plain", "night [2] {a,b}", "a::b"])
def test_only_beats_are_taken_from_annotations(tmp_path, folder):
    (tmp_path / folder).mkdir()
    t_s, rr_ms = series(opened(annotate(tmp_path / folder, fs=100)))
    np.testing.assert_allclose([t_s, rr_ms], [[1, 2, 3.2], [np.nan, 1000, 1200]])


def test_annotations_without_a_rate_ask_for_it(tmp_path):
    path = annotate(tmp_path)
    assert "--sample-rate" in refusal(path)
    assert opened(path, sample_rate_hz=200).duration_s == 1.6


@pytest.mark.timeout(60)
@pytest.mark.parametrize("damage", [b"time resolution: x00", b"tame resolution: 100"])
def test_a_note_that_would_hang_the_wfdb_package_is_refused(tmp_path, damage):
    content = annotate(tmp_path, fs=100).read_bytes().replace(b"time resolution: 100", damage)
    assert "not a WFDB annotation file" in refusal(write(tmp_path, "a.qrs", content))


@pytest.mark.parametrize("description", ["", " 200 12 0 0 0 0 record 30, signal 0"])
def test_an_undescribed_signal_is_taken_for_an_ecg(tmp_path, description):
    recording = opened(record(tmp_path, f"a 2 100\na.dat 16{description}\na.dat 16\n"))
    np.testing.assert_allclose(samples(recording, "ecg")[1], VALUES[:, 0] / 200, 1e-6)
    assert "the first of 2" in recording.remarks[0]


def test_a_scan_takes_the_annotations_that_hold_beats(tmp_path):
    write(tmp_path, "a.hea", "a 0 250 10000\n")
    for suffix, symbol in (("atr", "+"), ("qrs", "N")):
        wfdb.wrann("a", suffix, np.arange(1, 9) * 250, [symbol] * 8, write_dir=str(tmp_path))
    assert [file.name for file in tmp_path.iterdir() if is_recording(file)] == ["a.qrs"]
    assert "a.qrs" in refusal(tmp_path / "a.hea")
