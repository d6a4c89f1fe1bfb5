"""Prints the tables of docs/validation.md from cross-validated result folders.

    python benchmarks/accuracy/sleep.py RESULTS

RESULTS is the folder that `somnocast train --results` wrote: see docs/training.md. The hypnograms
come from the folder that SOMNOCAST_DATA names. The two baselines are logistic regressions,
cross-validated by subject. One knows only the clock, and the other also our estimated stage and
the time in it.
"""

import csv
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from somnocast.app.training.data.corpus import Entry, find_entries
from somnocast.app.training.data.dataset import targets
from somnocast.app.training.evaluate.metrics import Figures, Outcome, outcome
from somnocast.app.training.evaluate.printout import number
from somnocast.dsp.arrays import Floats
from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.stages import EPOCH_S, STAGES, TRANSITIONS, UNSCORED
from somnocast.stream.hypnograms.registry import read_hypnogram
from somnocast.stream.model.npz import load_model

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).resolve().parents[3] / "shared/data"))
SUBJECT = r"^(sc\d\d|slp\d\d|\d+)"
SETS = {
    "EEG, Fpz": ("eeg", "sleepedf", "_fpz"),
    "EEG, Pz": ("eeg", "sleepedf", "_pz"),
    "Heart rate": ("hr", "watch", ""),
    "Beats": ("beats", "slpdb", ""),
}
FOLDS = 5
FITTED_EPOCHS = 30_000
KNOTS_H = (0, 0.15, 0.3, 0.6, 1, 1.5, 2, 3, 4, 6, 9)
KNOTS_IN_STAGE = (1, 3, 10, 30, 100)


def read_outcome(entry: Entry, results: Path) -> Outcome:
    def rows(name: str) -> list[dict[str, str]]:
        with (results / entry.name / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    names = [f"p_{kind}" for kind in TRANSITIONS]
    epochs = [
        Epoch(e, 0, {"stage": row["stage"], **{name: float(row[name] or 0) for name in names}})
        for e, row in enumerate(rows("epochs.csv"))
    ]
    warned = [row for row in rows("events.csv") if row["type"] == "warning"]
    events = [Event(float(row["t_s"]), "warning", row["kind"]) for row in warned]
    return outcome(entry.subject, read_hypnogram(entry.hypnogram, None), epochs, events)


def hats(values: Floats, knots: Sequence[float]) -> Floats:
    """The basis of the curves that run straight from knot to knot."""
    return np.column_stack([np.interp(values, knots, row) for row in np.eye(len(knots))])


def clock(night: Outcome) -> Floats:
    return hats(np.arange(len(night.stages)) * EPOCH_S / 3600, KNOTS_H)


def stage_and_clock(night: Outcome) -> Floats:
    epochs = np.arange(len(night.stages))
    entered = np.maximum.accumulate(epochs * (np.diff(night.stages, prepend=UNSCORED) != 0))
    times = np.hstack((hats(epochs - entered + 1.0, KNOTS_IN_STAGE), clock(night)))
    return np.hstack([times * (night.stages == stage)[:, None] for stage in range(len(STAGES))])


def baseline(
    nights: Sequence[Outcome], knowledge: Callable[[Outcome], Floats], *, stages: bool
) -> Figures:
    """Its forecasts, and if asked its stages, in place of ours."""
    subjects = sorted({night.subject for night in nights})
    predicted = []
    for fold in range(FOLDS):
        others = [night for night in nights if night.subject not in subjects[fold::FOLDS]]
        y = np.concatenate([targets(night.hypnogram) for night in others])
        rows = np.flatnonzero(y[:, : len(STAGES)].any(axis=1))[:: -(-len(y) // FITTED_EPOCHS)]
        x, y = np.concatenate([knowledge(night) for night in others])[rows], y[rows]
        fits = [LogisticRegression(solver="newton-cholesky").fit(x, column) for column in y.T]
        for night in (night for night in nights if night.subject in subjects[fold::FOLDS]):
            known = knowledge(night)
            p = np.column_stack([fit.predict_proba(known)[:, 1] for fit in fits])
            # Against each stage's share: by plain odds, the clock would always say light sleep.
            guess = (p - y.mean(axis=0))[:, : len(STAGES)].argmax(axis=1)
            predicted.append(
                replace(
                    night, stages=guess if stages else night.stages, forecasts=p[:, len(STAGES) :]
                )
            )
    return Figures(predicted)


def cell(figure: Sequence[float], style: str) -> str:
    value, low, high = (number(each, style) for each in figure)
    return value if value == "–" else f"{value} ({low}, {high})"


def table(heading: str, rows: Sequence[Sequence[object]]) -> None:
    names = heading.split(", ")
    for row in (names, ["---"] * len(names), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def main(results: Path) -> None:
    stage_rows, kind_rows = [], []
    for label, (signal, folder, ending) in SETS.items():
        entries = find_entries([DATA / folder], SUBJECT, None, print)
        nights = [read_outcome(e, results) for e in entries if e.name.endswith(ending)]
        ours = Figures(nights)
        by_clock = baseline(nights, clock, stages=True)
        by_stage = baseline(nights, stage_and_clock, stages=False)
        stage_rows.append(
            [
                label,
                len(nights),
                len({night.subject for night in nights}),
                cell(ours.kappa(), ".3f"),
                cell(by_clock.kappa(), ".2f"),
                *(f"{changes:.1f}" for changes in ours.changes_per_hour()),
            ]
        )
        defaults = load_model().predictors[signal].tuning.beats_chance
        for kind, on in zip(TRANSITIONS, defaults, strict=True):
            found = ours.transition(kind)
            warned = found["false_per_hour"].value + found["sensitivity"].value > 0
            kind_rows.append(
                [
                    label,
                    f"`{kind}`",
                    "**on**" if on else "off",
                    number(found["transitions"].value, ".0f"),
                    cell(found["auc"], ".3f"),
                    *(cell(each.transition(kind)["auc"], ".2f") for each in (by_clock, by_stage)),
                    number(found["auc_within_stage"].value, ".2f"),
                    cell(found["brier_skill"], ".3f"),
                    cell(found["sensitivity"], ".0%") if warned else "–",
                    cell(found["precision"], ".0%"),
                    number(found["chance_precision"].value, ".1%"),
                    cell(found["false_per_hour"], ".2f") if warned else "–",
                ]
            )
    table("Input, Nights, Subjects, κ, κ by clock alone, Changes an hour, The experts'", stage_rows)
    table(
        "Input, Kind, Default, Count, AUC, AUC by clock, AUC by stage and clock, AUC within stage, "
        "Brier skill, Foreseen, Came true, Chance, False an hour",
        kind_rows,
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
