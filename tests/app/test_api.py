import runpy
import sys

import numpy as np
import pytest
from needs import ROOT

from somnocast.app import api


def test_the_documented_example_runs(tmp_path, monkeypatch, capsys):
    (tmp_path / "night.txt").write_text("990\n1010\n" * 100)
    example = ROOT / "docs" / "examples" / "push_samples.py"
    monkeypatch.setattr(sys, "argv", [str(example), str(tmp_path / "night.txt")])
    runpy.run_path(str(example), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == [f"{t_s} s: 75 bpm, 10 Hz" for t_s in (30, 60, 90)]
    assert lines[3].startswith("6 epochs")


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []


def test_a_bad_file_raises_the_public_error():
    with pytest.raises(api.InputError, match="nowhere"):
        api.analyze_file("nowhere.edf")


def test_a_file_takes_an_index_and_the_commands_flags(tmp_path):
    (tmp_path / "night.txt").write_text("70\n" * 60)
    flags = ["--columns", "hr_bpm", "--sample-rate", 1]
    results = api.analyze_file(tmp_path / "night.txt", ecg=0, flags=flags)
    assert results.epochs[0].values["hr_bpm"] == 70
    with pytest.raises(api.InputError, match="--rate"):
        api.analyze_file(tmp_path / "night.txt", flags=["--rate", 1])


@pytest.mark.parametrize(
    "chunk",
    [
        api.Samples("eeg", 0, 128, np.zeros((128, 2))),
        api.Samples("eeg", 0, 0, np.zeros(128)),
        api.Samples("eeg", 0, 128, ["low"]),
        api.Intervals([1, 2], [1000]),
        np.zeros(128),
    ],
)
def test_a_malformed_chunk_raises_the_public_error(chunk):
    with pytest.raises(api.InputError):
        api.Engine([api.Channel("eeg", 128), api.Channel("rr")]).push(chunk)


def test_a_column_of_samples_is_as_good_as_a_row():
    eeg = np.random.default_rng(0).standard_normal(30 * 128)
    row, column = (
        api.Engine([api.Channel("eeg", 128)]).push(api.Samples("eeg", 0, 128, values))
        for values in (eeg, eeg[:, None])
    )
    assert row[0].values["eeg_quality"] == 1
    assert row == column


def test_a_devices_codes_for_no_reading_are_no_heart_rate():
    readings = api.HeartRates(range(1, 32), [0, 255, *[60] * 29])
    epoch = api.Engine([api.Channel("hr")]).push(readings)[0]
    assert epoch.values["hr_bpm"] == 60


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [180, 600])
def test_the_horizon_and_the_wake_window_are_keywords(data, horizon):
    night = min((data / "sleepedf").glob("*fpz*.csv"))
    events = api.analyze_file(night, horizon=horizon, wake="+5:00-5:30").events
    assert {event.horizon_s for event in events if event.type == "warning"} == {horizon}
    [ring] = [event for event in events if event.type == "wake_up"]
    assert 5 * 3600 <= ring.t_s <= 5.5 * 3600


def test_only_the_two_horizons_are_taken():
    with pytest.raises(api.InputError, match="600 or 180"):
        api.Engine([api.Channel("hr")], horizon=300)
