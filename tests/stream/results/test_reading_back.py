"""What we write is read as it was written: by us, after a spreadsheet too, and by other tools."""

import csv
import json
import re
from datetime import datetime, timedelta, timezone

import edfio
import numpy as np
import pytest
from recording_files import opened, refusal, series, write

from somnocast.dsp.records import Beat, Epoch, Summary
from somnocast.stream.hypnograms.registry import read_expert_stages
from somnocast.stream.results.tables import write_tables

START = datetime(2024, 3, 14, 23, 58, 7)
AASM = ["W", "W", "N1", "N2", None, "N3", "N2", "R"]
STAGES = ["wake", "wake", "light", "light", None, "deep", "light", "rem"]
RR_MS = np.random.default_rng(0).uniform(800, 1200, 200).round(1)
BEATS_S = (3 + np.cumsum(RR_MS) / 1000 + 9 * (np.arange(200) >= 100)).round(4)
RR_MS[[0, 100]] = np.nan


def written(folder, start=START, aasm=AASM):
    records = [
        Epoch(i, 30.0 * (i + 1), {"stage": stage, "aasm_stage": five, "ecg_quality": 0.98})
        for i, (stage, five) in enumerate(zip(STAGES, aasm, strict=True))
    ]
    for t_s, rr_ms in zip(BEATS_S.tolist(), RR_MS.tolist(), strict=True):
        records.append(Beat(t_s, None if np.isnan(rr_ms) else rr_ms, True))
    write_tables(folder, records, lambda: Summary(0.0, {}), start)
    return folder


def with_clock(text, spell):
    return re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+", lambda m: spell(datetime.fromisoformat(m[0])), text)


def german(text):
    text = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    return with_clock(re.sub(r"(:\d\d),", r"\1.", text), lambda at: f"{at:%d.%m.%Y %H:%M}")


SPREADSHEETS = {
    "untouched": lambda text: text,
    "german, to the minute": lambda text: german(text).encode("utf-8-sig"),
    "american": lambda text: with_clock(text, lambda at: f"{at:%m/%d/%Y %I:%M:%S %p}"),
    "dates as numbers": lambda text: with_clock(
        text, lambda at: f"{(at - datetime(1899, 12, 30)) / timedelta(1):.8f}"
    ),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "quoted": lambda text: re.sub("[^,\n]+", r'"\g<0>"', text),
}


@pytest.mark.parametrize("saved", SPREADSHEETS)
def test_epochs_read_back_as_a_hypnogram(tmp_path, saved):
    text = (written(tmp_path) / "epochs.csv").read_text()
    path = write(tmp_path, "again.csv", SPREADSHEETS[saved](text))
    expert = read_expert_stages(path, START)
    assert expert.hypnogram.tolist() == [0, 0, 1, 1, -1, 2, 1, 3]
    assert expert.aasm.tolist() == [0, 0, 1, 2, -1, 3, 2, 4]
    assert "--hypnogram" in refusal(path)


@pytest.mark.parametrize("saved", SPREADSHEETS)
def test_beats_read_back_as_a_recording(tmp_path, saved):
    text = (written(tmp_path) / "beats.csv").read_text()
    recording = opened(write(tmp_path, "again.csv", SPREADSHEETS[saved](text)))
    np.testing.assert_allclose(series(recording), [BEATS_S, RR_MS])
    if "minute" in saved:
        assert recording.start is None
    else:
        assert abs(recording.start - START).total_seconds() < (
            0.6 if saved == "american" else 0.002
        )


@pytest.mark.parametrize("start", [START, START.replace(tzinfo=timezone(timedelta(hours=9))), None])
@pytest.mark.parametrize("aasm", [AASM, [None] * 8])
def test_the_edf_hypnogram_reads_back(tmp_path, start, aasm):
    expert = read_expert_stages(written(tmp_path, start, aasm) / "hypnogram.edf", start)
    assert expert.hypnogram.tolist() == [0, 0, 1, 1, -1, 2, 1, 3]
    assert expert.divides_light == (aasm is AASM)


@pytest.mark.slow
def test_mne_edfio_and_yasa_read_the_edf_hypnogram_as_stages(tmp_path):
    import mne
    import yasa

    path = written(tmp_path) / "hypnogram.edf"
    wanted = [(30 * i, 30, f"Sleep stage {name or '?'}") for i, name in enumerate(AASM)]
    edf = edfio.read_edf(path)
    assert ([tuple(note) for note in edf.annotations], edf.startdatetime) == (wanted, START)
    notes = mne.read_annotations(path)
    assert list(zip(notes.onset, notes.duration, notes.description, strict=True)) == wanted
    # YASA reads no annotation files itself: it takes MNE's labels without their prefix.
    names = [text.removeprefix("Sleep stage ").replace("?", "UNS") for text in notes.description]
    statistics = yasa.Hypnogram(names, n_stages=5).sleep_statistics()
    assert [statistics[name] for name in ("TST", "N1", "N2", "N3", "REM")] == [
        2.5,
        0.5,
        1,
        0.5,
        0.5,
    ]


@pytest.mark.parametrize(
    ("start", "stated", "first_epoch"),
    [
        (START, "2024-03-14T23:58:07", "2024-03-14T23:58:37.000"),
        (START.replace(tzinfo=timezone(timedelta(hours=1))), "2024-03-14T23:58:07+01:00",
         "2024-03-14T23:58:37.000+01:00"),
        (START.replace(1985, 1, 1), None, ""),
        (None, None, ""),
    ],
)  # fmt: skip
def test_the_clock_time_is_written_only_with_a_known_date(tmp_path, start, stated, first_epoch):
    assert json.loads((written(tmp_path, start) / "summary.json").read_text())["start"] == stated
    with (tmp_path / "epochs.csv").open() as file:
        assert next(csv.DictReader(file))["clock_time"] == first_epoch
