"""The cross-validation's figures, as `somnocast train` prints them."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....dsp.sleep.model.model import TOTALS, Tuning
from ....dsp.sleep.settings import WarningSettings
from ....dsp.stages import (
    DEEP,
    EPISODE_HORIZON_S,
    EPISODES,
    LIGHT,
    REM,
    STAGES,
    TRANSITION_HORIZON_S,
    TRANSITIONS,
)
from ..data.dataset import TrainingRecord
from ..data.weak_labels import DAY, IN_BED, stretches
from .cross_validation import HeldOut
from .metrics import Figure, Figures, Outcome
from .predictions import decode, wanted_warnings

Columns = Mapping[str, tuple[str, str]]
"""By figure: its heading and its format."""

_EPISODE_COLUMNS = {
    "episodes": ("count", ".0f"),
    "auc": ("AUC", ".3f"),
    "brier_skill": ("Brier skill", "+.3f"),
    "foreseen": ("foreseen", ".0%"),
    "came_true": ("came true", ".0%"),
    "chance": ("by chance", ".1%"),
    "median_lead_s": ("lead, s", ".0f"),
}
_ONSET_COLUMNS = {
    "onsets": ("count", ".0f"),
    "onsets_right": ("right", ".0%"),
    "caught": ("episodes caught", ".0%"),
    "median_delay_s": ("delay, s", ".0f"),
}
_TRANSITION_COLUMNS = {
    "transitions": ("count", ".0f"),
    "auc": ("AUC", ".3f"),
    "brier_skill": ("Brier skill", "+.3f"),
    "sensitivity": ("foreseen", ".0%"),
    "precision": ("came true", ".0%"),
    "chance_precision": ("by chance", ".1%"),
    "false_per_hour": ("false/h", ".2f"),
}


def number(value: float, style: str) -> str:
    return "–" if math.isnan(value) else format(value, style)


def with_interval(figure: Figure, style: str) -> str:
    if math.isnan(figure.value):
        return "–"
    return f"{figure.value:{style}} ({figure.low:{style}} to {figure.high:{style}})"


def describe(
    signals: str, outcomes: Sequence[Outcome], tuning: Tuning, settings: WarningSettings
) -> Iterator[str]:
    """The lines for one input. `tuning` is the finished model's."""
    assert tuning.episodes is not None
    figures = Figures(outcomes)
    subjects = len({night.subject for night in outcomes})
    ours, theirs = figures.changes_per_hour()
    yield f"{signals}: {len(outcomes)} recordings of {subjects} subjects"
    yield (
        f"  kappa {with_interval(figures.kappa(), '.3f')}; "
        f"{ours:.1f} changes of stage an hour, to the hypnograms' {theirs:.1f}"
    )
    if not math.isnan((five := figures.aasm_kappa()).value):
        yield f"  over five stages {with_interval(five, '.3f')}"
    typical = np.median(np.abs([night.errors_min() for night in outcomes]), axis=0)
    errors = (f"{name.replace('_', ' ')} {e:.0f}" for name, e in zip(TOTALS, typical, strict=True))
    yield f"  median error in a night's minutes: {', '.join(errors)}"

    episodes = {kind: figures.episode(kind) for kind in EPISODES}
    transitions = {kind: figures.transition(kind) for kind in TRANSITIONS}
    yield from _table(
        f"{EPISODE_HORIZON_S} s ahead", _EPISODE_COLUMNS, episodes, tuning.episodes.on_by_default
    )
    yield from _table("onsets", _ONSET_COLUMNS, episodes)
    yield from _table(
        f"{TRANSITION_HORIZON_S} s ahead",
        _TRANSITION_COLUMNS,
        transitions,
        tuning.transitions.on_by_default,
    )
    wanted = wanted_warnings(tuning, settings)
    rate = sum(figures.warnings_per_8_h([kind], horizon_s) for kind, horizon_s in wanted)
    yield f"  {rate:.1f} warnings in 8 h from the kinds that are on at --horizon {settings.horizon}"


def describe_unstaged(records: Sequence[TrainingRecord], held_out: HeldOut) -> Iterator[str]:
    """By folder. Each day and night is analysed alone, so that the clock tells nothing."""
    yield "Unstaged recordings, against weak labels. Shares of the epochs with a usable heart:"
    for folder in dict.fromkeys(record.entry.recording.parent for record in records):
        own = [record for record in records if record.entry.recording.parent == folder]
        day, night = (_stage_shares(own, label, held_out) for label in (DAY, IN_BED))
        asleep_by_day, asleep = (shares[[LIGHT, DEEP, REM]].sum() for shares in (day, night))
        deep, rem = night[[DEEP, REM]] / (asleep or math.nan)
        yield (
            f"  {folder.name}: asleep for {number(asleep_by_day, '.1%')} of the day and "
            f"{number(asleep, '.1%')} of the time in bed; {number(deep, '.1%')} of that sleep is "
            f"deep and {number(rem, '.1%')} REM"
        )


def _stage_shares(records: Sequence[TrainingRecord], label: int, held_out: HeldOut) -> np.ndarray:
    counts, usable = np.zeros(len(STAGES)), 0
    for record in records:
        assert record.weak is not None
        for epochs in stretches(record.weak == label):
            piece = record.excerpt(epochs)
            stages = decode([piece], {piece: held_out[record]}, WarningSettings()).outcome.stages
            counts += np.bincount(stages + 1, minlength=len(STAGES) + 1)[1:]
            usable += piece.usable.sum()
    return counts / (usable or math.nan)


def _table(
    title: str,
    columns: Columns,
    by_kind: Mapping[str, Mapping[str, Figure]],
    on_by_default: np.ndarray | None = None,
) -> Iterator[str]:
    def line(first: str, cells: Sequence[str], last: str) -> str:
        widths = (max(len(heading), 5) + 2 for heading, _ in columns.values())
        aligned = "".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))
        return f"  {first:<13}{aligned}   {last}".rstrip()

    headings = [heading for heading, _ in columns.values()]
    yield line(title, headings, "" if on_by_default is None else "default")
    for at, (kind, found) in enumerate(by_kind.items()):
        cells = [number(found[name].value, style) for name, (_, style) in columns.items()]
        default = "" if on_by_default is None else "on" if on_by_default[at] else "off"
        yield line(f"  {kind}", cells, default)
