"""Which early warning or onset is the news at one time of the night."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...dsp.records import Event
from ...dsp.sleep import outcomes
from ...dsp.stages import (
    EPISODE_HORIZON_S,
    EPISODE_WINDOW_EPOCHS,
    EPISODES,
    EPOCH_S,
    TRANSITIONS,
    Hypnogram,
)

ONSET_SHOWN_S = 300
OUTCOME_SHOWN_S = EPISODE_WINDOW_EPOCHS * EPOCH_S + 120
"""Counted from the start of what was foreseen. An episode takes its whole window to be sure."""
RELEVANT_S = EPISODE_HORIZON_S + OUTCOME_SHOWN_S + ONSET_SHOWN_S
"""No older event can be news."""


@dataclass(frozen=True, slots=True)
class Forecast:
    """A warning or an onset. `lead_s` is set once our own stages have borne a warning out."""

    event: Event
    lead_s: float | None = None


def current_forecast(
    events: Sequence[Event], stages: Hypnogram, first_epoch_s: float, t_s: float
) -> Forecast | None:
    """The newest among recent onsets, warnings that stand, and warnings that have just come true.

    `events` are in order, and neither they nor `stages` reach beyond `t_s`.
    """
    events = [event for event in events if bears_on_forecast(event)]
    for index in reversed(range(len(events))):
        event = events[index]
        if event.type == "onset" and t_s - event.t_s <= ONSET_SHOWN_S:
            warnings = (e for e in events[:index] if e.type == "warning" and _names(e, event))
            leads_s = (outcomes.lead_s(stages, each, first_epoch_s) for each in warnings)
            return Forecast(event, next(filter(None, leads_s), None))
        if event.type != "warning":
            continue
        later = events[index + 1 :]
        lead_s = outcomes.lead_s(stages, event, first_epoch_s)
        if lead_s is None:
            if _stands(event, later, t_s):
                return Forecast(event)
        elif t_s - event.t_s - lead_s <= OUTCOME_SHOWN_S:
            return Forecast(event, lead_s)
    return None


def bears_on_forecast(event: Event) -> bool:
    """Not so for a warning of a kind that this version does not know, as a broker may carry."""
    if event.type != "warning":
        return event.type in ("onset", "stage")
    if outcomes.horizon_of(event) == EPISODE_HORIZON_S:
        return event.kind in (f"to_{kind}" for kind in EPISODES)
    return event.kind in TRANSITIONS


def _names(warning: Event, onset: Event) -> bool:
    return warning.kind == f"to_{onset.kind}"


def _stands(warning: Event, later: Sequence[Event], t_s: float) -> bool:
    """An episode's warning outlasts a flicker of the stage, but not its own onset or waking."""
    horizon_s = outcomes.horizon_of(warning)
    if horizon_s == EPISODE_HORIZON_S:
        onsets = (event for event in later if event.type == "onset")
        overtaken = any(_names(warning, onset) or onset.kind == "wake" for onset in onsets)
    else:
        overtaken = any(event.type == "stage" for event in later)
    # What starts at the horizon's very end is staged one epoch later.
    return not overtaken and t_s - warning.t_s <= horizon_s + EPOCH_S
