"""How the stages and warnings of a night compare with an expert's hypnogram."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..records import Epoch, Event
from ..stages import EPOCH_S, LEAD_S, STAGES, TRANSITIONS, UNSCORED, Hypnogram
from .outcomes import between, followed, is_scored, transition_starts_s


def stages_of(epochs: Sequence[Epoch], count: int) -> Hypnogram:
    """Our hypnogram of the first `count` epochs."""
    stages = np.full(count, UNSCORED, np.int8)
    for epoch in epochs:
        if epoch.epoch < count and (stage := epoch.values.get("stage")) in STAGES:
            stages[epoch.epoch] = STAGES.index(stage)
    return stages


def confusion(hypnogram: Hypnogram, stages: Hypnogram) -> NDArray[np.intp]:
    """Counts by the expert's stage (rows) and ours (columns, with a last one for no answer)."""
    columns = len(STAGES) + 1
    scored = hypnogram != UNSCORED
    cells = hypnogram[scored] * columns + stages[scored] % columns
    return np.bincount(cells, minlength=len(STAGES) * columns).reshape(len(STAGES), columns)


def kappa(counts: NDArray[np.intp]) -> float | None:
    """Cohen's κ of a `confusion`, in which no answer is a wrong one."""
    total = float(counts.sum())
    chance = float(counts.sum(axis=1) @ counts.sum(axis=0)[: len(STAGES)])
    return share(total * np.trace(counts) - chance, total * total - chance)


def share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 4) if whole else None


def agreement(
    hypnogram: Hypnogram, epochs: Sequence[Epoch], events: Sequence[Event]
) -> dict[str, Any]:
    """The figures of `summary.json`, over the epochs that the expert scored and we have."""
    count = max((epoch.epoch + 1 for epoch in epochs), default=0)
    hypnogram = hypnogram[:count]
    counts = confusion(hypnogram, stages_of(epochs, len(hypnogram)))
    warned = [event for event in events if event.type == "warning"]
    return {
        "epochs": int(counts.sum()),
        "kappa": kappa(counts),
        "accuracy": share(np.trace(counts), counts.sum()),
        "confusion": {
            stage: dict(zip((*STAGES, "none"), row, strict=True))
            for stage, row in zip(STAGES, counts.tolist(), strict=True)
        },
        "warnings": {
            kind: warning_outcomes(
                hypnogram, kind, np.sort([e.t_s for e in warned if e.kind == kind])
            )
            for kind in TRANSITIONS
        },
    }


def warning_outcomes(hypnogram: Hypnogram, kind: str, times_s: Floats) -> dict[str, float | None]:
    """How the warnings of one kind, raised at the sorted times, fared in the scored epochs."""
    times_s = times_s[is_scored(hypnogram, times_s)]
    starts_s = transition_starts_s(hypnogram, kind)
    first, foreseen = between(times_s, starts_s - LEAD_S[1], starts_s - LEAD_S[0])
    leads_s = starts_s[foreseen] - times_s[first[foreseen]]
    true = int(followed(hypnogram, kind, times_s).sum())
    scored_s = (np.flatnonzero(hypnogram != UNSCORED) + 1.0) * EPOCH_S
    return {
        "transitions": len(starts_s),
        "hits": len(leads_s),
        "warnings": len(times_s),
        "false": len(times_s) - true,
        "sensitivity": share(len(leads_s), len(starts_s)),
        "precision": share(true, len(times_s)),
        "chance_precision": share(followed(hypnogram, kind, scored_s).sum(), len(scored_s)),
        "false_per_hour": share(len(times_s) - true, len(scored_s) * EPOCH_S / 3600),
        "median_lead_s": float(np.median(leads_s)) if len(leads_s) else None,
    }
