"""Every real example gives its right values, or its right message."""

from datetime import UTC, datetime

import edfio
import numpy as np
import pytest
import pyxdf
import wfdb
from recording_files import labels, opened, refusal, samples, series

from somnocast.stream.files.registry import is_recording

# The file, what it is opened with, and the signal that each kind must be.
EDF = [
    ("formats/edf/Discontinuous1.edf", {"eeg": "sine 8 Hz"}, {"eeg": 5}),
    ("formats/edf/biosemi_test.bdf", {}, {"eeg": 12}),
    ("formats/edf/duplicate_channel_labels.edf", {}, {"eeg": 0}),
    ("formats/edf/duplicate_channel_labels.edf", {"eeg": "2"}, {"eeg": 2}),
    ("formats/edf/eegmat_Subject00_2.edf", {}, {"ecg": 20, "eeg": 8}),
    ("formats/edf/short_psg.bdf", {}, {"eeg": 0}),
    ("formats/edf/short_psg.edf", {}, {"eeg": 0}),
    (
        "formats/edf/test_generator_datarec_generator_2.bdf",
        {"ecg": "3", "eeg": "4"},
        {"ecg": 3, "eeg": 4},
    ),
    ("formats/edf/test_subsecond.edf", {}, {"eeg": 0}),
    ("formats/edf/test_uneven_samp.edf", {"ecg": "0", "eeg": "1"}, {"ecg": 0, "eeg": 1}),
    ("formats/edf/test_utf8.edf", {}, {"eeg": 0}),
    ("paired/nox_2min.edf", {}, {"ecg": 31, "eeg": 17}),
    ("paired/psg_15min.edf", {}, {"ecg": 14, "eeg": 5}),
]
REFUSED = {
    "edf/Discontinuous1.edf": "(it has squarewave, ramp",
    "edf/Invalid_DataRecord_Count.edf": "no data records",
    "edf/invalid-date.edf": "no data records",
    "edf/zero-data-records.edf": "no data records",
    "edf/test_generator_datarec_generator_2.bdf": "Choose one with --ecg",
    "edf/test_uneven_samp.edf": "Choose one with --ecg",
    "xdf/empty_streams.xdf": "No ECG, EEG, RR or heart-rate stream with samples",
    "xdf/openbci_justMarkers.xdf": "it has Blinky",
    "hypnogram/SC4001EC-Hypnogram.edf": "--hypnogram",
    "hypnogram/SC4291GA-Hypnogram.edf": "--hypnogram",
    "hypnogram/noxturnal_events_example_unicode.csv": "--hypnogram",
    "hypnogram/ucddb002_stage.txt": "--hypnogram",
    "hypnogram/unica_Hypno_type2.txt": "--hypnogram",
}
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_a_file_with_nothing_usable_says_why(data, name, cause):
    assert cause in refusal(data / "formats" / name)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "options", "expected"), EDF)
def test_edf_samples_equal_edfios(data, name, options, expected):
    recording = opened(data / name, **options)
    reference = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(data / name).signals
    assert [channel.kind for channel in recording.channels] == list(expected)
    for channel in recording.channels:
        signal = reference[expected[channel.kind]]
        # A test signal of several volts is no EEG, so its unit is not passed on.
        unit = channel.unit or {"ecg": "mV", "eeg": "uV"}[channel.kind]
        wanted = signal.data * VOLTS[signal.physical_dimension] / VOLTS[unit]
        assert channel.rate_hz == signal.sampling_frequency
        np.testing.assert_allclose(samples(recording, channel.kind)[1], wanted, 1e-6, 1e-6)


def test_real_discontinuous_records_start_at_their_onsets(data):
    path = data / "formats/edf/Discontinuous1.edf"
    records = np.frombuffer(path.read_bytes()[3328:], "S4514")
    onsets_s = np.array([float(record[4400:].split(b"\x14")[0]) for record in records])
    t_s, _ = samples(opened(path, eeg="5"), "eeg")
    np.testing.assert_allclose(t_s[::200], onsets_s - onsets_s[0], atol=1e-6)


def test_a_start_keeps_its_fraction_of_a_second(data):
    start = opened(data / "formats/edf/test_subsecond.edf").start
    assert start == datetime(2020, 1, 24, 4, 5, 56, 394531)


def test_referential_channels_subtract_to_the_recorded_derivation(data):
    path = data / "formats/edf/biosemi_test.bdf"
    c3, m2, both = (samples(opened(path, eeg=label), "eeg")[1] for label in ("C3", "M2", "C3-M2"))
    np.testing.assert_allclose(both, c3 - m2, atol=0.01)


def test_a_normalised_value_is_not_nanovolts(data):
    assert opened(data / "ucddb/ucddb022.edf").channels[0].unit is None


@pytest.mark.parametrize("record", ["mitdb/100", "nstdb/118e06"])
def test_wfdb_samples_equal_the_packages(data, record):
    reference = wfdb.rdrecord(str(data / "ecg" / record)).p_signal
    for index in (0, 1):
        recording = opened(data / "ecg" / f"{record}.hea", ecg=str(index))
        np.testing.assert_allclose(samples(recording, "ecg")[1], reference[:, index], 1e-6)


@pytest.mark.slow
def test_every_slpdb_night_opens_by_its_beats(data):
    paths = sorted(filter(is_recording, (data / "slpdb").iterdir()))
    assert paths == sorted((data / "slpdb").glob("*.ecg"))
    for path in paths:
        assert 500 < np.nanmedian(series(opened(path))[1]) < 1200


def test_a_header_with_a_two_digit_year_still_gives_rate_and_start(data):
    recording = opened(data / "slpdb/slp32.ecg")
    assert (recording.duration_s, recording.start) == (19200, datetime(1989, 7, 20, 1, 5, 30))
    assert "'slp32.dat', which is not beside it" in refusal(data / "slpdb/slp32.hea")


@pytest.mark.parametrize(
    ("name", "count", "first_ms", "last_ms", "sum_s", "start"),
    [
        ("exercise_rri.hrm", 4117, 1589, 557, 2561.79, datetime(2008, 2, 8, 8, 50, 31)),
        ("kubios_SampleExport.txt", 423, 766, 633, 299.29, None),
        ("rest_rri.txt", 910, 1114, 1021, 963.43, None),
        ("test_empatica.csv", 4139, 718, 928, 4128.34, datetime(2023, 6, 30, 11, 47, tzinfo=UTC)),
        ("vuams_test_vu.txt", 3040, 936, 683, 2887.17, datetime(2023, 6, 30, 14, 8, 59, 580000)),
    ],
)
def test_unbroken_exports_give_each_interval(data, name, count, first_ms, last_ms, sum_s, start):
    recording = opened(data / "formats/rr" / name)
    t_s, rr_ms = series(recording)
    assert (len(rr_ms) - 1, rr_ms[1], rr_ms[-1], recording.start) == (
        count,
        first_ms,
        last_ms,
        start,
    )
    assert (t_s[0], t_s[-1]) == (0, pytest.approx(sum_s, abs=0.01))
    np.testing.assert_allclose(np.diff(t_s) * 1000, rr_ms[1:], atol=0.01)


def assert_follows_stamps(recording, stamps_s, listed_ms, within_s):
    t_s, rr_ms = series(recording)
    known = ~np.isnan(rr_ms)
    np.testing.assert_allclose(rr_ms[known], listed_ms)
    late_s = stamps_s - t_s[known]
    assert np.percentile(np.abs(late_s - np.median(late_s)), 99) < within_s
    np.testing.assert_allclose((np.diff(t_s) * 1000)[known[1:]], rr_ms[known], rtol=0.031)
    return (~known).sum() - 1


def test_hrv_loggers_lost_beats_become_gaps(data):
    path = data / "formats/rr/hrvlogger_test_kyto.csv"
    stamps_ms, rr_ms, _ = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert assert_follows_stamps(opened(path), stamps_ms / 1000, rr_ms, 2) > 100


def test_the_mmash_strap_loses_seven_seconds_in_every_33(data):
    path = data / "formats/rr/mmash_user5_RR.csv"
    rows = [line.split(",") for line in path.read_text().split()[1:]]
    stamps_s = np.array([[row[2], *row[3].split(":")] for row in rows], float) @ [
        86400,
        3600,
        60,
        1,
    ]
    rr_ms = np.array([row[1] for row in rows], float) * 1000
    assert 2200 < assert_follows_stamps(opened(path), stamps_s, rr_ms, 1.5) < 2700


@pytest.mark.parametrize(
    ("name", "eeg", "first", "start"),
    [
        ("slp01a_1min.csv", "EEG (C4-A1)", (0.085, -39), datetime(1989, 1, 19, 23, 7)),
        ("slp16_1min.txt", "C3-O1", (-0.176, 21), None),
    ],
)
def test_physionets_text_exports_give_both_signals(data, name, eeg, first, start):
    recording = opened(data / "paired" / name)
    assert (labels(recording), recording.start) == ({"ecg": "ECG", "eeg": eeg}, start)
    for kind, value in zip(("ecg", "eeg"), first, strict=True):
        t_s, values = samples(recording, kind)
        np.testing.assert_allclose(t_s, np.arange(15000) / 250)
        assert values[0] == pytest.approx(value)


@pytest.mark.parametrize("name", ["watch/7749105.csv", "sleepedf/sc00_1_fpz.csv"])
def test_the_plain_tables_are_read_as_they_stand(data, name):
    expected = np.loadtxt(data / name, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.column_stack(series(opened(data / name))), expected)


@pytest.mark.parametrize(
    ("name", "options", "kind", "stream"),
    [("minimal.xdf", {}, "eeg", 0), ("openbci_markersPlusEKG.xdf", {"ecg": "0"}, "ecg", 1)],
)
def test_xdf_samples_equal_pyxdfs(data, name, options, kind, stream):
    path = data / "formats/xdf" / name
    t_s, values = samples(opened(path, **options), kind)
    reference = pyxdf.load_xdf(path)[0][stream]
    np.testing.assert_array_equal(values, reference["time_series"][:, 0])
    np.testing.assert_allclose(
        t_s, reference["time_stamps"] - reference["time_stamps"][0], atol=0.05
    )


def test_openbcis_unlabelled_channels_come_with_a_word_about_ecg(data):
    assert (
        "--ecg must name it" in opened(data / "formats/xdf/openbci_markersPlusEKG.xdf").remarks[0]
    )


def test_a_clock_reset_leaves_one_long_gap_at_the_right_time(data):
    t_s, _ = samples(opened(data / "formats/xdf/clock_resets.xdf"), "eeg")
    assert t_s[-1] == pytest.approx(1383.09 - 810.09, abs=1.5)
    assert np.diff(t_s).max() == pytest.approx(273.6, abs=1.5)
