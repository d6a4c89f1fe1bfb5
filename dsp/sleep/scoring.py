"""How the stages, warnings and onsets of a night compare with an expert's hypnogram."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..records import Epoch, Event
from ..stages import (
    AASM_STAGES,
    EPISODE_HORIZON_S,
    EPISODES,
    EPOCH_S,
    LEAD_S,
    LIGHT,
    MIN_LEAD_S,
    STAGES,
    TRANSITION_HORIZON_S,
    TRANSITIONS,
    UNSCORED,
    AasmHypnogram,
    Hypnogram,
)
from .outcomes import (
    between,
    episode_starts_s,
    followed,
    horizon_of,
    is_scored,
    transition_starts_s,
)

ONSET_TOLERANCE_S = 300
"""An onset catches an episode that begins this close to it, before or after."""


def stages_of(epochs: Sequence[Epoch], count: int) -> Hypnogram:
    """Our hypnogram of the first `count` epochs."""
    return _codes(epochs, count, "stage", STAGES)


def aasm_stages_of(epochs: Sequence[Epoch], count: int) -> AasmHypnogram:
    """Our five-stage hypnogram of the first `count` epochs."""
    return _codes(epochs, count, "aasm_stage", tuple(AASM_STAGES))


def _codes(epochs: Sequence[Epoch], count: int, column: str, names: Sequence[str]) -> Hypnogram:
    stages = np.full(count, UNSCORED, np.int8)
    for epoch in epochs:
        if epoch.epoch < count and (stage := epoch.values.get(column)) in names:
            stages[epoch.epoch] = names.index(stage)
    return stages


def confusion(
    hypnogram: Hypnogram, stages: Hypnogram, classes: int = len(STAGES)
) -> NDArray[np.intp]:
    """Counts by the expert's stage (rows) and ours (columns, with a last one for no answer)."""
    columns = classes + 1
    scored = hypnogram != UNSCORED
    cells = hypnogram[scored] * columns + stages[scored] % columns
    return np.bincount(cells, minlength=classes * columns).reshape(classes, columns)


def kappa(counts: NDArray[np.intp]) -> float | None:
    """Cohen's κ of a `confusion`, in which no answer is a wrong one."""
    total = float(counts.sum())
    chance = float(counts.sum(axis=1) @ counts.sum(axis=0)[:-1])
    return share(total * np.trace(counts) - chance, total * total - chance)


def share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 4) if whole else None


def agreement(
    hypnogram: Hypnogram,
    epochs: Sequence[Epoch],
    events: Sequence[Event],
    aasm_hypnogram: AasmHypnogram | None = None,
) -> dict[str, Any]:
    """The figures of `summary.json`, over the epochs that the expert scored and we have.

    `warnings` counts the warnings of transitions, and `episodes` those of episodes, with the
    onsets. `aasm` is None unless both the expert and we tell N1 from N2.
    """
    count = max((epoch.epoch + 1 for epoch in epochs), default=0)
    hypnogram = hypnogram[:count]
    return {
        **_stage_agreement(hypnogram, stages_of(epochs, len(hypnogram)), STAGES),
        "warnings": {
            kind: warning_outcomes(
                hypnogram, kind, warning_times_s(events, kind, TRANSITION_HORIZON_S)
            )
            for kind in TRANSITIONS
        },
        "episodes": {kind: episode_outcomes(kind, [(hypnogram, events)]) for kind in EPISODES},
        "aasm": None if aasm_hypnogram is None else _aasm_agreement(aasm_hypnogram[:count], epochs),
    }


def _stage_agreement(
    hypnogram: Hypnogram, stages: Hypnogram, names: Sequence[str]
) -> dict[str, Any]:
    counts = confusion(hypnogram, stages, len(names))
    return {
        "epochs": int(counts.sum()),
        "kappa": kappa(counts),
        "accuracy": share(np.trace(counts), counts.sum()),
        "confusion": {
            stage: dict(zip((*names, "none"), row, strict=True))
            for stage, row in zip(names, counts.tolist(), strict=True)
        },
    }


def _aasm_agreement(hypnogram: AasmHypnogram, epochs: Sequence[Epoch]) -> dict[str, Any] | None:
    stages = aasm_stages_of(epochs, len(hypnogram))
    if not (divides_light_sleep(hypnogram) and (stages != UNSCORED).any()):
        return None
    return _stage_agreement(hypnogram, stages, tuple(AASM_STAGES))


def divides_light_sleep(hypnogram: AasmHypnogram) -> bool:
    """Whether any epoch is N1 or N2. Otherwise five stages would leave all light sleep out."""
    light = [code for code, stage in enumerate(AASM_STAGES.values()) if stage == LIGHT]
    return bool(np.isin(hypnogram, light).any())


def warning_times_s(events: Iterable[Event], kind: str, horizon_s: int) -> Floats:
    """When the warnings of one kind and horizon were raised, in order."""
    warnings = (e for e in events if e.type == "warning" and e.kind == kind)
    return np.sort([e.t_s for e in warnings if horizon_of(e) == horizon_s])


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


def onsets_right(hypnogram: Hypnogram, kind: str, times_s: Floats) -> NDArray[np.bool_]:
    """Whether the expert has the episode's stage in the epoch of each onset, or in the next."""
    inside = np.flatnonzero(np.isin(hypnogram, EPISODES[kind].stages))
    epochs = np.ceil(times_s / EPOCH_S) - 1
    return np.isin(epochs, inside) | np.isin(epochs + 1, inside)


def episode_outcomes(
    kind: str, nights: Iterable[tuple[Hypnogram, Sequence[Event]]]
) -> dict[str, float | None]:
    """How the warnings and onsets of one kind of episode fared, pooled over the nights.

    Events in epochs that the expert left unscored are not counted. `chance` is how often a
    warning would come true if it were raised at any epoch outside the episode's stages.
    """
    episodes = warnings = true = onsets = right = outside = true_by_chance = 0
    leads_s: list[float] = []
    delays_s: list[float] = []
    for hypnogram, events in nights:
        starts_s = episode_starts_s(hypnogram, kind)
        episodes += len(starts_s)

        times_s = warning_times_s(events, f"to_{kind}", EPISODE_HORIZON_S)
        times_s = times_s[is_scored(hypnogram, times_s)]
        warnings += len(times_s)
        true += int(followed(hypnogram, f"to_{kind}", times_s, EPISODE_HORIZON_S).sum())
        first, found = between(times_s, starts_s - EPISODE_HORIZON_S, starts_s - MIN_LEAD_S)
        leads_s += (starts_s[found] - times_s[first[found]]).tolist()

        others = ~np.isin(hypnogram, (*EPISODES[kind].stages, UNSCORED))
        times_s = (np.flatnonzero(others) + 1.0) * EPOCH_S
        outside += len(times_s)
        true_by_chance += int(followed(hypnogram, f"to_{kind}", times_s, EPISODE_HORIZON_S).sum())

        times_s = np.sort([e.t_s for e in events if e.type == "onset" and e.kind == kind])
        times_s = times_s[is_scored(hypnogram, times_s)]
        onsets += len(times_s)
        right += int(onsets_right(hypnogram, kind, times_s).sum())
        first, found = between(times_s, starts_s - ONSET_TOLERANCE_S, starts_s + ONSET_TOLERANCE_S)
        delays_s += (times_s[first[found]] - starts_s[found]).tolist()
    return {
        "episodes": episodes,
        "warnings": warnings,
        "came_true": share(true, warnings),
        "chance": share(true_by_chance, outside),
        "foreseen": share(len(leads_s), episodes),
        "median_lead_s": float(np.median(leads_s)) if leads_s else None,
        "onsets": onsets,
        "onsets_right": share(right, onsets),
        "caught": share(len(delays_s), episodes),
        "median_delay_s": float(np.median(delays_s)) if delays_s else None,
    }
