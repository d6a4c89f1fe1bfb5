import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from recording_files import edf_bytes, labels, opened, refusal, samples, write

from somnocast.dsp.chunks import Channel, Samples

ECG = np.arange(600 * 100).reshape(600, 100) % 30000
EEG = -np.arange(600 * 64).reshape(600, 64) % 30000
BOTH = [("ECG", ECG), ("C3", EEG)]


def test_channels_of_mixed_rates_alternate_in_order_of_time(tmp_path):
    recording = opened(write(tmp_path, "NIGHT.EDF", edf_bytes(BOTH)))
    chunks = list(recording.chunks())
    assert chunks[:2] == [Channel("ecg", 100, "mV", "ECG"), Channel("eeg", 64, "uV", "C3")]
    assert [(c.kind, c.t_s) for c in chunks[2:]] == [
        (kind, t_s) for t_s in (0, 240, 480) for kind in ("ecg", "eeg")
    ]
    np.testing.assert_array_equal(samples(recording, "eeg")[1], EEG.ravel())


def test_a_span_is_read_alone(tmp_path):
    t_s, values = samples(opened(write(tmp_path, "a.edf", edf_bytes(BOTH))), "eeg", 230.5, 250.25)
    assert t_s[0] == 230.5
    np.testing.assert_array_equal(values, EEG.ravel()[round(230.5 * 64) : round(250.25 * 64)])


def test_a_simulated_night_stays_marked_as_synthetic(tmp_path):
    content = edf_bytes(BOTH)
    marked = content[:88] + b"Startdate X X X somnocast synthetic".ljust(80) + content[168:]
    assert not opened(write(tmp_path, "a.edf", content)).synthetic
    assert opened(write(tmp_path, "a.edf", marked)).synthetic


def test_a_negative_gain_inverts(tmp_path):
    path = write(tmp_path, "a.edf", edf_bytes(BOTH, physical=(32768, -32767)))
    np.testing.assert_array_equal(samples(opened(path), "eeg")[1], -EEG.ravel())


def test_a_range_of_zero_leaves_the_unit_unknown(tmp_path):
    recording = opened(write(tmp_path, "a.edf", edf_bytes(BOTH, physical=(0, 0))))
    assert recording.channels[1].unit is None
    np.testing.assert_array_equal(samples(recording, "eeg")[1], EEG.ravel())


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_labels_and_units_need_not_be_ascii(tmp_path, encoding):
    content = edf_bytes([("EEG dérivé".encode(encoding), EEG)], unit="µV".encode(encoding))
    assert opened(write(tmp_path, "a.edf", content)).channels == (
        Channel("eeg", 64, "uV", "EEG dérivé"),
    )


@pytest.mark.parametrize("records", [-1, 0, 17, 600])
def test_the_whole_records_present_are_read_whatever_the_count(tmp_path, records):
    recording = opened(write(tmp_path, "a.edf", edf_bytes(BOTH, records=records)[:-9]))
    assert recording.duration_s == 599
    assert any("599 whole" in remark for remark in recording.remarks) == (records > 0)


@pytest.mark.parametrize(
    ("date", "time", "start"),
    [
        ("14.03.24", "23.00.00", datetime(2024, 3, 14, 23)),
        ("14/03/89", "23:00:00", datetime(1989, 3, 14, 23)),
        ("00.00.00", "23.00.00", datetime(1985, 1, 1, 23)),
        ("14.03.24", "99.00.00", None),
    ],
)
def test_an_invalid_date_or_time_does_not_stop_the_file(tmp_path, date, time, start):
    assert opened(write(tmp_path, "a.edf", edf_bytes(BOTH, date=date, time=time))).start == start


def test_the_breaks_of_a_discontinuous_file_stay_gaps(tmp_path):
    onsets = [0.5, 1.5, 10.75, 11.75, 1000.5]
    recording = opened(write(tmp_path, "a.edf", edf_bytes([("C3", EEG[:5])], onsets=onsets)))
    spans = [(c.t_s, c.end_s) for c in recording.chunks() if isinstance(c, Samples)]
    assert spans == [(0, 2), (10.25, 12.25), (1000, 1001)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf_bytes(BOTH, records=99_999_999), "the limit is 31"),
        (edf_bytes(BOTH, record_s="1e-6"), "at most 50,000 Hz"),
        (edf_bytes(BOTH, record_s="1e300"), "the limit is 31"),
        (edf_bytes([("C3", EEG[:2])], onsets=[0, 99_999_999]), "the limit is 31"),
        (edf_bytes([("C3", EEG[:2])], onsets=[5, 0]), "overlap"),
        (edf_bytes(BOTH)[:252] + b"9999", "9,999 channels"),
        (edf_bytes(BOTH).replace(b"100     64      ", b"9999999999999999"), "claims records of"),
        (edf_bytes(BOTH)[:400], "ends within its header"),
        (edf_bytes([("Pleth", EEG)]), "it has Pleth"),
        (b"<html>Not found</html>", "is a web page"),
        (b"Not found", "does not start with an EDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_absurd_or_damaged_files_are_refused_without_naming_the_patient(tmp_path, content, cause):
    message = refusal(write(tmp_path, "a.edf", content))
    assert cause in message
    assert "Roe" not in message


def test_a_selector_for_one_kind_leaves_the_other_automatic_and_none_turns_it_off(tmp_path):
    path = write(tmp_path, "a.edf", edf_bytes([("X", ECG), *BOTH]))
    assert labels(opened(path, ecg="0")) == {"ecg": "X", "eeg": "C3"}
    assert labels(opened(path, ecg="none")) == {"eeg": "C3"}


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ten_times_the_file_takes_no_more_memory_and_no_heavy_library(tmp_path):
    script = (
        "import sys; from somnocast.stream.files.registry import open_recording\n"
        "for chunk in open_recording(sys.argv[1]).chunks(): pass\n"
        "assert not {'wfdb', 'pandas', 'pyxdf', 'scipy'} & set(sys.modules)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peaks = []
    for hours in (4, 40):
        path = write(tmp_path, "a.edf", edf_bytes(BOTH, records=-1))
        with path.open("ab") as file:
            file.truncate(hours * 3600 * 328)
        peaks.append(int(subprocess.check_output([sys.executable, "-c", script, path])))
    assert peaks[1] < 1.1 * peaks[0]
