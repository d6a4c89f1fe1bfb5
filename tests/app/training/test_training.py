"""The mechanics of training, on synthetic band powers."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from sleep_epochs import CYCLE, band_powers, covariates

from somnocast.app.cli import main
from somnocast.app.training.data.corpus import find_entries
from somnocast.app.training.data.dataset import measure
from somnocast.app.training.evaluate.cross_validation import Plan, assign_folds, cross_validate
from somnocast.app.training.evaluate.predictions import decode, wanted_warnings
from somnocast.app.training.fit.tuning import tune
from somnocast.dsp.engine import Engine
from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.sleep.model.model import SleepModel
from somnocast.dsp.sleep.model.outputs import OUTPUTS
from somnocast.dsp.sleep.settings import WarningSettings
from somnocast.dsp.stages import EPISODES, TRANSITIONS
from somnocast.stream.files.options import ReadOptions
from somnocast.stream.files.registry import open_recording
from somnocast.stream.model.npz import model_bytes

LABELS = np.array(["W", "N2", "N3", "R"])
pytestmark = pytest.mark.slow

QUICK = Plan(folds=3, effort=0.01)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    for seed, name in enumerate(("a_1", "a_2", "b_1", "b_2", "c_1", "d_1")):
        hypnogram = np.roll(np.tile(CYCLE, 2), 17 * seed)
        rows = np.column_stack((30 * np.arange(len(hypnogram)), band_powers(hypnogram, seed)))
        rows = np.delete(rows, range(100, 110), axis=0)
        header = "t_s,delta,theta,alpha,sigma,beta"
        np.savetxt(folder / f"{name}.csv", rows, "%.5g", ",", header=header, comments="")
        (folder / f"{name}.stages").write_text("\n".join(LABELS[hypnogram]))
    return folder


@pytest.fixture(scope="module")
def nights(folder):
    entries = find_entries([folder], "^.", None, print)
    return [night for entry in entries for night in measure(entry, ReadOptions(), print)]


@pytest.fixture(scope="module")
def trained(nights):
    return cross_validate(nights, QUICK, lambda share: None)


def test_a_subject_is_in_one_fold(nights):
    assert list(assign_folds(nights, 3).values()) == [0, 0, 1, 1, 2, 0]


def test_the_same_nights_give_the_same_file(nights, trained):
    again = cross_validate(nights, QUICK, lambda share: None)[0]
    assert model_bytes(SleepModel("a", again)) == model_bytes(SleepModel("a", trained[0]))


def test_a_subjects_own_hypnogram_never_reaches_the_networks_that_predict_it(nights, trained):
    changed = [
        replace(n, hypnogram=3 - n.hypnogram) if n.entry.subject == "c" else n for n in nights
    ]
    _, held_out = cross_validate(changed, QUICK, lambda share: None)
    for (night, before), after in zip(trained[1].items(), held_out.values(), strict=True):
        same = np.array_equal(before.ensemble.entry, after.ensemble.entry)
        assert same == (night.entry.subject == "c")


@pytest.mark.parametrize("horizon", [180, 600])
def test_cross_validated_rows_are_those_of_the_engine(trained, horizon, tmp_path):
    night, predictor = next(iter(trained[1].items()))
    settings = WarningSettings(on=tuple(TRANSITIONS), horizon=horizon)
    decode([night], trained[1], settings).write(
        tmp_path, wanted_warnings(predictor.tuning, settings)
    )
    engine = Engine(model=SleepModel("fold", {"eeg": predictor}), warnings=settings)
    chunks = open_recording(night.entry.recording).chunks()
    records = [record for chunk in chunks for record in engine.push(chunk)] + engine.finish()
    live = [record.values for record in records if isinstance(record, Epoch)]
    with (tmp_path / "epochs.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["stage"] or None for row in rows] == [row["stage"] for row in live]
    assert [float(row["p_to_deep"] or 0) for row in rows] == pytest.approx(
        [row["p_to_deep"] or 0 for row in live], rel=1e-3
    )
    with (tmp_path / "events.csv").open(encoding="utf-8") as file:
        events = [(float(e["t_s"]), e["type"], e["kind"]) for e in csv.DictReader(file)]
    assert events == [(e.t_s, e.type, e.kind) for e in records if isinstance(e, Event)]
    assert {"warning", "onset"} < {event[1] for event in events}


def test_only_a_kind_that_beats_chance_is_on_by_default(nights):
    rng = np.random.default_rng(0)
    foretold = np.isin(range(OUTPUTS), (6, 12))
    outputs = [rng.normal(night.labels.targets * 9 * foretold - 3) for night in nights]
    for each in outputs:
        each[:, 1] += 2
    predictions = dict(zip(nights, map(covariates, outputs), strict=True))
    tuning = tune(predictions, predictions)["eeg"]
    assert tuning.transitions.on_by_default.tolist() == [kind == "to_deep" for kind in TRANSITIONS]
    assert tuning.episodes.on_by_default.tolist() == [kind == "deep" for kind in EPISODES]


def test_a_lab_trains_a_model_and_analyses_with_it(folder, tmp_path, capsys):
    model, results, out = (str(tmp_path / name) for name in ("lab.npz", "results", "out"))
    options = ["--subject", "^.", "--folds", "2", "--effort", "0.04", "--name", "lab"]
    assert main(["train", str(folder), "--out", model, "--results", results, *options]) == 0
    printed = capsys.readouterr().out
    assert "eeg: 6 recordings of 4 subjects" in printed
    assert float(printed.split("kappa ")[1].split()[0]) > 0.7
    assert len(list((tmp_path / "results").glob("*/epochs.csv"))) == 6
    assert (
        main(
            [
                "analyze",
                str(folder / "a_1.csv"),
                "--model",
                model,
                "--out",
                out,
                "--hypnogram",
                str(folder / "a_1.stages"),
            ]
        )
        == 0
    )
    summary = json.loads((tmp_path / "out" / "a_1" / "summary.json").read_text(encoding="utf-8"))
    assert summary["model"].startswith("lab+")
    assert summary["trained_on_this_night"] is True
    assert (summary["expected_error"]["nights"], summary["expected_error"]["subjects"]) == (6, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--subject", r"\d"], "Too few subjects have eeg"),
        (["--unstaged", "absent"], "finds no recording"),
        (["--folds", "1"], "--folds 2 or more"),
        (["--out", "a_1.csv"], "no name for a model"),
        (["--results", "a_1.csv/below"], "Cannot write in"),
    ],
)
def test_bad_input_is_refused_before_the_fitting(folder, options, message, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["train", ".", "--out", "lab.npz", *options]) == 2
    assert message in capsys.readouterr().err
    assert not (folder / "lab.npz").exists()
