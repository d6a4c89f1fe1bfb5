"""Every layer handles each kind of input and each stage that `dsp` declares."""

import csv
import json
from functools import cache

import numpy as np
import pytest
from lsl_bed import beats_and_rows, play_all, unique_name
from screens import ManualClock, settle, show
from sessions import epoch, monitored, status, store

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import BandPowers, Channel, HeartRates, Intervals, Samples
from somnocast.dsp.columns import EPOCH_COLUMNS
from somnocast.dsp.kinds import INPUT_KINDS
from somnocast.dsp.stages import (
    AASM_STAGES,
    EPISODES,
    STAGE_LABELS,
    STAGES,
    TRANSITION_LABELS,
    TRANSITIONS,
)
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.gui.format import palette
from somnocast.simulators.playback.player import Player
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.files.registry import open_recording
from somnocast.stream.hypnograms.registry import read_hypnogram
from somnocast.stream.lsl.selectors import Selectors

DURATION_S = 420
each_kind = pytest.mark.parametrize("kind", INPUT_KINDS)


@cache
def synthetic_inputs():
    """A new kind of input needs its example here."""
    sleeper = Sleeper(hours=DURATION_S / 3600, seed=1)
    chunks = list(sleeper.recording().chunks())
    beat_s, rr_ms = sleeper.beat_t_s[1:], 1000 * np.diff(sleeper.beat_t_s)
    start_s = np.arange(0.0, DURATION_S, 30)
    powers = np.random.default_rng(0).uniform(0.8, 1.2, (len(start_s), 5)) * [200, 30, 10, 5, 3]
    return {
        **{
            k: [c for c in chunks if type(c) in (Channel, Samples) and c.kind == k]
            for k in ("ecg", "eeg")
        },
        "rr": [Channel("rr"), Intervals(beat_s, rr_ms)],
        "hr": [Channel("hr"), HeartRates(beat_s[::3], 60_000 / rr_ms[::3])],
        "bands": [Channel("bands"), BandPowers(start_s, powers)],
    }


@cache
def monitored_night(kind):
    engine = create_engine(vitals=True)
    return monitored(engine, synthetic_inputs()[kind]) + engine.finish()


def stages_in(path):
    with path.open(encoding="utf-8") as file:
        return [row["stage"] for row in csv.DictReader(file)]


@pytest.mark.slow
@each_kind
def test_each_input_is_staged_stored_exported_and_reported(kind, cli, tmp_path):
    session = store(tmp_path / "night.somno", monitored_night(kind))
    for command, out in ("export", "exported"), ("analyze", "again"), ("report", "night.html"):
        done = cli(command, session, "--out", out)
        assert done.returncode == 0, done.stderr
    stages = stages_in(tmp_path / "exported" / "night" / "epochs.csv")
    assert stages[-1] in STAGES
    assert stages == stages_in(tmp_path / "again" / "night" / "epochs.csv")
    assert "Total sleep" in (tmp_path / "night.html").read_text("utf-8")


@pytest.mark.live
def test_each_input_comes_through_lsl_as_itself(tmp_path):
    beds = []
    for kind, declared in INPUT_KINDS.items():
        name = unique_name()
        recording = open_recording(store(tmp_path / f"{kind}.somno", monitored_night(kind)))
        flag, other = ("eeg", "ecg") if declared.modality == "brain" else (kind, "eeg")
        selectors = Selectors(**{flag: name, other: "none"})
        beds.append((Player(recording, 1000, name), selectors))
    for kind, receiver in zip(INPUT_KINDS, play_all(beds, short_by_s=60), strict=True):
        assert {chunk.kind for chunk in receiver.chunks} == {kind}
        assert beats_and_rows(receiver.chunks)[1][-1]["stage"] in STAGES


@each_kind
def test_the_window_shows_a_stage_from_each_input(kind, qtbot):
    window = show(qtbot, BedsideWindow(ManualClock()))
    night = monitored_night(kind)
    window.inbox.post([*night, status(DURATION_S)])
    settle(window)
    assert window.tiles.stage.content.value in STAGE_LABELS.values()


def test_the_window_shows_each_stage(qtbot):
    window = show(qtbot, BedsideWindow(ManualClock()))
    window.inbox.post([Channel("bands")])
    for number, stage in enumerate(STAGES):
        row = epoch(number, stage=stage, signals="eeg", **{f"p_{stage}": 0.9})
        window.inbox.post([row, status(row.t_s)])
        settle(window)
        assert window.tiles.stage.content.value == STAGE_LABELS[stage]


def test_each_stage_transition_and_episode_has_its_column_colour_and_name():
    columns = {column.name for column in EPOCH_COLUMNS}
    assert columns >= {f"p_{name}" for name in (*STAGES, *TRANSITIONS)}
    assert columns >= {f"p_{name}_10min" for name in EPISODES}
    assert palette.STAGE_COLOURS.keys() == set(STAGES)
    assert palette.AASM_COLOURS.keys() == AASM_STAGES.keys()
    assert palette.EPISODE_COLOURS.keys() == EPISODES.keys()
    assert palette.TRANSITION_COLOURS.keys() == TRANSITION_LABELS.keys() == TRANSITIONS.keys()


def test_each_stage_is_read_from_a_hypnogram_and_counted(cli, tmp_path):
    (tmp_path / "expert.txt").write_text("\n".join([*STAGES, *AASM_STAGES]))
    expected = [*range(len(STAGES)), *AASM_STAGES.values()]
    assert list(read_hypnogram(tmp_path / "expert.txt", None)) == expected

    session = store(tmp_path / "night.somno", monitored_night("bands"))
    assert cli("analyze", session, "--hypnogram", "expert.txt", "--out", "out").returncode == 0
    summary = json.loads((tmp_path / "out" / "night" / "summary.json").read_text())
    for index, stage in enumerate(STAGES):
        assert summary["expert_statistics"][f"{stage}_min"] == expected.count(index) / 2
