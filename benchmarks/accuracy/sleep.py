"""Prints the tables of stages, warnings and onsets in docs/validation.md.

    python benchmarks/accuracy/sleep.py RESULTS

RESULTS is the folder that `somnocast train --warn all --results` wrote: see docs/training.md. The
hypnograms come from the folder that SOMNOCAST_DATA names.
"""

import sys
from pathlib import Path

import numpy as np
from baselines import announced_by_stages, staged_by_clock
from held_out import INPUTS, entries, print_table, read_outcome

from somnocast.app.training.evaluate.metrics import Figures
from somnocast.app.training.evaluate.printout import number, with_interval
from somnocast.dsp.stages import EPISODE_HORIZON_S, EPISODES, UNSCORED
from somnocast.stream.model.npz import load_model


def main(results: Path) -> None:
    stage_rows, warning_rows, onset_rows = [], [], []
    for label, (signal, _, _) in INPUTS.items():
        nights = [read_outcome(entry, results) for entry in entries(label)]
        ours, plain = Figures(nights), Figures(announced_by_stages(nights))
        defaults = load_model().predictors[signal].tuning.episodes.on_by_default
        on = [f"to_{kind}" for kind, is_on in zip(EPISODES, defaults, strict=True) if is_on]
        stage_rows.append(
            [
                label,
                with_interval(ours.kappa(), ".3f"),
                number(Figures(staged_by_clock(nights)).kappa().value, ".2f"),
                number(ours.aasm_kappa().value, ".3f"),
                *np.median(np.abs([n.errors_min() for n in nights]), axis=0)[[0, 3, 4]].round(),
                f"{ours.warnings_per_8_h(on, EPISODE_HORIZON_S):.1f}",
            ]
        )
        expert = np.concatenate([night.hypnogram for night in nights])
        for kind, episode in EPISODES.items():
            found, beside = ours.episode(kind), plain.episode(kind)
            warning_rows.append(
                [
                    label,
                    kind,
                    "on" if f"to_{kind}" in on else "off",
                    with_interval(found["came_true"], ".0%"),
                    number(found["chance"].value, ".0%"),
                    number(beside["came_true"].value, ".0%"),
                    *(number(each["foreseen"].value, ".0%") for each in (found, beside)),
                    number(found["median_lead_s"].value / 60, ".1f"),
                ]
            )
            onset_rows.append(
                [
                    label,
                    kind,
                    with_interval(found["onsets_right"], ".0%"),
                    f"{np.isin(expert[expert != UNSCORED], episode.stages).mean():.0%}",
                    number(beside["onsets_right"].value, ".0%"),
                    *(number(each["caught"].value, ".0%") for each in (found, beside)),
                    number(found["median_delay_s"].value / 60, ".1f"),
                ]
            )
    print_table(
        "Input; κ; By the clock alone; κ, five stages; Error in total sleep, min; In deep; In REM; "
        "Warnings in 8 h",
        stage_rows,
    )
    print_table(
        "Input; Episode; Default; Came true; Chance; Baseline; Foreseen; Baseline; Lead, min",
        warning_rows,
    )
    print_table("Input; Episode; Right; Chance; Baseline; Caught; Baseline; Delay, min", onset_rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
