"""Says in plain words what a warning rests on.

A measure is named only if it has moved, in the way that physiology expects before the change, and
the model gives a clearly lower probability when the last minutes are run again without that move.
"""

from collections.abc import Callable

import numpy as np

from ..stages import EPOCH_S, STAGE_TABLE
from .features.baseline import ABOVE, BELOW, FAST, MEDIUM, OFFSET, VALUE
from .features.vector import MEASURES, by_measure
from .model.gru import Weights

WINDOW_EPOCHS = 10
# These three are hand-set.
MIN_MOVE = 0.05  # of the measure's range in this night
MIN_EFFECT = 0.05  # of the probability
MAX_PHRASES = 2

_MEASURES = {
    "slow-wave power": ("delta", "delta_share", "delta_over_beta"),
    "theta power": ("theta", "theta_share"),
    "alpha power": ("alpha", "alpha_share"),
    "spindle power": ("sigma", "sigma_share", "sigma_peak"),
    "beta power": ("beta", "beta_share", "delta_over_beta"),
    "heart rate": ("rate", "rate_floor"),
    "heart-rate swings": ("rate_spread", "rate_swing", "rate_wander"),
    "RMSSD": ("rmssd",),
    "LF power": ("lf",),
    "HF power": ("hf", "hf_share"),
    "α1": ("dfa_a1",),
    "regularity of breathing": ("breathing_regularity",),
}
"""By its name in a warning: the measure, and then those that are mostly made of it."""

_VAGAL = {
    "heart rate": -1,
    "heart-rate swings": -1,
    "RMSSD": 1,
    "LF power": -1,
    "HF power": 1,
    "α1": -1,
    "regularity of breathing": 1,
}
_SYMPATHETIC = {name: -sign for name, sign in _VAGAL.items()}
EXPECTED_SIGNS = {
    "to_sleep": _VAGAL
    | {"alpha power": -1, "beta power": -1, "theta power": 1, "spindle power": 1},
    "to_wake": _SYMPATHETIC | {"alpha power": 1, "beta power": 1, "slow-wave power": -1},
    "to_deep": _VAGAL | {"slow-wave power": 1, "beta power": -1},
    "from_deep": _SYMPATHETIC | {"slow-wave power": -1, "beta power": 1},
    "to_rem": _SYMPATHETIC | {"slow-wave power": -1, "spindle power": -1},
    "from_rem": _VAGAL | {"slow-wave power": 1, "spindle power": 1},
}
"""Which way each measure is known to move as each change nears."""

_STAGE_PHRASES = {stage.name: stage.phrase for stage in STAGE_TABLE}


def contributing_measures(
    kind: str, signal: str, recent: Weights, forecast: Callable[[Weights], float]
) -> list[str]:
    """`recent` has the last epochs' features, and `forecast` gives the probability after such."""
    names = MEASURES[signal]
    aspects = by_measure(recent, signal)
    first, last = aspects[0], aspects[-1]
    least = MIN_MOVE * (last[:, BELOW] + last[:, ABOVE])
    trend = last[:, FAST] - last[:, MEDIUM]
    # A power's own value is withheld from the features, as it depends on the gain.
    level = aspects[..., FAST] + (aspects[..., VALUE] - aspects[..., OFFSET]) * (signal != "eeg")
    probability = forecast(recent)
    effects = {}
    for name, sign in EXPECTED_SIGNS[kind].items():
        if _MEASURES[name][0] not in names:
            continue
        group = [names.index(each) for each in _MEASURES[name]]
        at = group[0]
        if np.minimum(sign * trend[at], sign * (level[-1, at] - level[0, at])) > least[at]:
            held = recent.copy()
            by_measure(held, signal)[:, group] = first[group]
            effect = 1 - forecast(held) / probability
            if effect >= MIN_EFFECT:
                effects[f"{name} {'rising' if sign > 0 else 'falling'}"] = effect
    return sorted(effects, key=lambda phrase: -effects[phrase])[:MAX_PHRASES]


def time_in_stage(stage: str, epochs: int) -> str:
    return f"{epochs * EPOCH_S / 60:g} min {_STAGE_PHRASES[stage]}"
