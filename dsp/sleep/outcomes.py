"""The one rule for whether a warning came true, by an expert's hypnogram or by our own."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..records import Event
from ..stages import (
    EPISODE_HORIZON_S,
    EPISODE_MIN_EPOCHS,
    EPISODE_WINDOW_EPOCHS,
    EPISODES,
    EPOCH_S,
    MIN_LEAD_S,
    TRANSITION_HORIZON_S,
    TRANSITIONS,
    UNSCORED,
    Hypnogram,
)


def transition_starts_s(hypnogram: Hypnogram, kind: str) -> Floats:
    """When the transitions of one kind start. The new stage must hold for a minute."""
    left, entered = (np.isin(hypnogram, stages) for stages in TRANSITIONS[kind])
    return (np.flatnonzero(left[:-2] & entered[1:-1] & entered[2:]) + 1.0) * EPOCH_S


def episode_starts_s(hypnogram: Hypnogram, kind: str) -> Floats:
    """When the episodes of one kind begin. One that opens the recording has no start."""
    episode = EPISODES[kind]
    members = np.flatnonzero(np.isin(hypnogram, episode.stages))
    ahead = members.searchsorted(members + EPISODE_WINDOW_EPOCHS) - np.arange(len(members))
    lasting = np.flatnonzero(ahead >= EPISODE_MIN_EPOCHS)
    # A long absence parts the members into bouts, and a bout holds one episode at most.
    bouts = np.cumsum(np.diff(members, prepend=members[:1]) > episode.end_epochs)
    starts = members[lasting[np.unique(bouts[lasting], return_index=True)[1]]]
    opens_the_recording = np.count_nonzero(members < EPISODE_WINDOW_EPOCHS) >= EPISODE_MIN_EPOCHS
    return starts[int(opens_the_recording) :].astype(float) * EPOCH_S


def starts_s(hypnogram: Hypnogram, kind: str, horizon_s: int) -> Floats:
    """The starts that a warning of this kind and horizon is about."""
    if horizon_s == EPISODE_HORIZON_S:
        return episode_starts_s(hypnogram, kind.removeprefix("to_"))
    return transition_starts_s(hypnogram, kind)


def between(
    times_s: Floats, first_s: Floats, last_s: Floats
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each span, the index of the first of the sorted times in it, and whether there is one."""
    first = times_s.searchsorted(first_s)
    return first, first < times_s.searchsorted(last_s, "right")


def followed(
    hypnogram: Hypnogram, kind: str, times_s: Floats, horizon_s: int = TRANSITION_HORIZON_S
) -> NDArray[np.bool_]:
    """Whether a warning at each time would come true."""
    return between(starts_s(hypnogram, kind, horizon_s), times_s + MIN_LEAD_S, times_s + horizon_s)[
        1
    ]


def is_scored(hypnogram: Hypnogram, times_s: Floats) -> NDArray[np.bool_]:
    """Whether the epoch that ends at each time, or holds it, has a stage."""
    return np.isin(np.ceil(times_s / EPOCH_S) - 1, np.flatnonzero(hypnogram != UNSCORED))


def horizon_of(warning: Event) -> int:
    """A warning that was stored without a horizon is of a transition."""
    return warning.horizon_s or TRANSITION_HORIZON_S


def lead_s(hypnogram: Hypnogram, warning: Event, first_epoch_s: float = 0.0) -> float | None:
    """How far ahead a warning was, or None unless the hypnogram so far shows it to be true."""
    horizon_s = horizon_of(warning)
    leads_s = starts_s(hypnogram, warning.kind, horizon_s) + first_epoch_s - warning.t_s
    return next((lead for lead in leads_s.tolist() if MIN_LEAD_S <= lead <= horizon_s), None)


def came_true(hypnogram: Hypnogram, warning: Event) -> bool | None:
    """None for a warning in an epoch that has no stage."""
    if not is_scored(hypnogram, np.array([warning.t_s]))[0]:
        return None
    return lead_s(hypnogram, warning) is not None
