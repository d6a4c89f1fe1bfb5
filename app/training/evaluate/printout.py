"""The cross-validation's figures, as `somnocast train` prints them."""

import math
from collections.abc import Iterator, Sequence

from ....dsp.sleep.model.model import Tuning
from ....dsp.stages import TRANSITIONS
from .metrics import Figure, Figures, Outcome

_COLUMNS = {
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


def describe(signals: str, outcomes: Sequence[Outcome], tuning: Tuning) -> Iterator[str]:
    """The lines for one input. `tuning` is the finished model's."""
    figures = Figures(outcomes)
    subjects = len({night.subject for night in outcomes})
    ours, theirs = figures.changes_per_hour()
    yield f"{signals}: {len(outcomes)} recordings of {subjects} subjects"
    yield (
        f"  kappa {with_interval(figures.kappa(), '.3f')}; "
        f"{ours:.1f} changes of stage an hour, to the hypnograms' {theirs:.1f}"
    )
    yield _line("kind", [heading for heading, _ in _COLUMNS.values()], "default")
    for kind, on in zip(TRANSITIONS, tuning.beats_chance, strict=True):
        found = figures.transition(kind)
        cells = [number(found[name].value, style) for name, (_, style) in _COLUMNS.items()]
        yield _line(kind, cells, "on" if on else "off")


def _line(kind: str, cells: Sequence[str], default: str) -> str:
    widths = (max(len(heading), 5) + 2 for heading, _ in _COLUMNS.values())
    aligned = (cell.rjust(width) for cell, width in zip(cells, widths, strict=True))
    return f"  {kind:<10}{''.join(aligned)}   {default}"
