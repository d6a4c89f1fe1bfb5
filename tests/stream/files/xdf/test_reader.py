import struct

import numpy as np
import pytest
import pyxdf
from recording_files import (
    opened,
    refusal,
    samples,
    series,
    write,
    xdf_bytes,
    xdf_chunk,
    xdf_stream,
)

from somnocast.stream.clock.regular import SampleClock, first_sample_time
from somnocast.stream.files.xdf import validation

STAMPS = 500 + np.arange(2000) / 100
RAMP = np.arange(2000.0)


def channels(*names, tag="label", unit="microvolts"):
    rows = "".join(f"<channel><{tag}>{n}</{tag}><unit>{unit}</unit></channel>" for n in names)
    return f"<channels>{rows}</channels>"


def test_polar_bursts_that_step_back_are_timed_as_they_are_live(tmp_path):
    rng = np.random.default_rng(1)
    arrivals = 900 + np.arange(1, 201) * 73 / 129.4 + rng.uniform(0, 0.06, 200)
    arrivals[50::50] -= 0.7
    stamps, values = np.repeat(arrivals, 73), np.arange(200 * 73.0)
    stream = xdf_stream(
        1, "Polar", "ECG", 130, stamps, values, desc=channels("ECG", tag="name"), burst=73
    )
    t_s, read = samples(opened(write(tmp_path, "a.xdf", xdf_bytes(stream))), "ecg")
    clock = SampleClock("ecg", 130, first_sample_time(stamps, 130))
    live = [*clock.place(stamps, values), *clock.flush()]
    np.testing.assert_allclose(read, values / 1000, 1e-6)
    assert t_s[-1] == pytest.approx(live[-1].end_s - 1 / 130, abs=1e-3)
    assert np.abs(t_s - values / 129.4).max() < 0.2


def test_streams_are_aligned_through_their_clock_offsets(tmp_path):
    ecg = xdf_stream(1, "a", "ECG", 100, STAMPS, RAMP)
    eeg = xdf_stream(
        2, "b", "EEG", 100, STAMPS + 7003, RAMP, offsets=[(7503, -7000), (7520, -7000)]
    )
    recording = opened(write(tmp_path, "a.xdf", xdf_bytes(ecg, eeg)))
    assert [samples(recording, kind)[0][0] for kind in ("ecg", "eeg")] == pytest.approx([0, 3])


def test_a_stream_in_unix_time_starts_with_the_other(tmp_path):
    streams = (
        xdf_stream(1, "a", "ECG", 100, STAMPS, RAMP),
        xdf_stream(2, "Muse", "EEG", 100, STAMPS + 1.7e9, RAMP),
    )
    recording = opened(write(tmp_path, "a.xdf", xdf_bytes(*streams)))
    assert recording.duration_s == pytest.approx(20)
    assert "Unix time" in recording.remarks[-1]


def test_one_stream_may_hold_both_signals_and_a_reference(tmp_path):
    values = np.column_stack([RAMP, 5 * RAMP, 2 * RAMP])
    stream = xdf_stream(1, "amp", "EEG", 100, STAMPS, values, desc=channels("EKG", "C3", "M2"))
    recording = opened(write(tmp_path, "a.xdf", xdf_bytes(stream)), eeg="C3-M2")
    np.testing.assert_allclose(samples(recording, "ecg")[1], RAMP / 1000, 1e-6)
    np.testing.assert_array_equal(samples(recording, "eeg")[1], 3 * RAMP)


def test_two_streams_that_fit_are_never_guessed_between(tmp_path):
    streams = [xdf_stream(n, f"bed{n}", "ECG", 100, STAMPS, RAMP * n) for n in (1, 2)]
    path = write(tmp_path, "a.xdf", xdf_bytes(*streams))
    assert "--ecg bed1 or --ecg bed2" in refusal(path)
    assert "No stream or channel 'bed3'" in refusal(path, ecg="bed3")
    assert samples(opened(path, ecg="bed2"), "ecg")[1][1] == 2


def test_an_rr_streams_dropout_stays_a_gap(tmp_path):
    stream = xdf_stream(1, "RRinterval", "RR", 0, [101, 102, 110, 111], [1, 1, 1, 1])
    t_s, rr_ms = series(opened(write(tmp_path, "a.xdf", xdf_bytes(stream))))
    np.testing.assert_array_equal(t_s, [0, 1, 2, 9, 10, 11])
    np.testing.assert_array_equal(np.isnan(rr_ms), [1, 0, 0, 1, 0, 0])


def test_a_cut_off_file_gives_its_whole_chunks_and_says_so(tmp_path):
    content = xdf_bytes(xdf_stream(1, "a", "ECG", 100, STAMPS, RAMP))
    recording = opened(write(tmp_path, "a.xdf", content[:-3]))
    np.testing.assert_array_equal(samples(recording, "ecg")[1], RAMP[:1900])
    assert "cut off" in recording.remarks[-1]


def test_a_chunk_that_claims_absurdly_many_samples_is_skipped(tmp_path):
    claim = xdf_chunk(3, struct.pack("<IBQ", 1, 8, 2**50))
    content = xdf_bytes(xdf_stream(1, "a", "ECG", 100, STAMPS, RAMP), claim)
    assert opened(write(tmp_path, "a.xdf", content)).duration_s == pytest.approx(20)


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (xdf_stream(1, "a", "ECG", 100, np.r_[STAMPS, 1e8], np.r_[RAMP, 0]), "the limit is 31"),
        (xdf_stream(1, "a", "ECG", 1e9, STAMPS, RAMP), "at most 50,000 Hz"),
        (xdf_stream(1, "a", "ECG", 50_000, RAMP / 2, RAMP), "far fewer samples"),
        (xdf_stream(1, "a", "EEG", 100, [0], np.zeros(3000)), "3,000 channels"),
        (xdf_chunk(2, b'\1\0\0\0<!DOCTYPE a [<!ENTITY b "c">]><info>&b;</info>'), "XML entities"),
    ],
    ids=["years", "rate", "false rate", "channels", "entities"],
)
def test_absurd_claims_are_refused(tmp_path, stream, cause):
    assert cause in refusal(write(tmp_path, "a.xdf", xdf_bytes(stream)))


@pytest.mark.parametrize("dtype", ["int16", "float32", "double64"])
def test_samples_with_and_without_stamps_are_decoded_as_by_pyxdf(tmp_path, monkeypatch, dtype):
    monkeypatch.setattr(validation, "_BLOCK_BYTES", 500)
    rng = np.random.default_rng(0)
    values = rng.integers(-99, 99, (300, 2)).astype(dtype.replace("double", "float"))
    stamped = rng.random(300) < np.repeat([1, 0.5, 0], 100)
    rows = [
        (b"\x08" + struct.pack("<d", STAMPS[i] + rng.random() / 999) if stamped[i] else b"\0")
        + values[i].tobytes()
        for i in range(300)
    ]
    info = (
        "<info><name>a</name><type>EEG</type><channel_count>2</channel_count><nominal_srate>100"
        f"</nominal_srate><channel_format>{dtype}</channel_format></info>"
    )
    chunks = [
        xdf_chunk(3, b"\1\0\0\0\1\x14" + b"".join(rows[i : i + 20])) for i in range(0, 300, 20)
    ]
    path = write(tmp_path, "a.xdf", xdf_bytes(xdf_chunk(2, b"\1\0\0\0" + info.encode()), *chunks))
    _, stamps, decoded = zip(*validation.read_layout(path).samples([1]), strict=True)
    (wanted,), _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    np.testing.assert_allclose(np.concatenate(stamps), wanted["time_stamps"], rtol=0, atol=1e-9)
    np.testing.assert_array_equal(np.concatenate(decoded), values)
