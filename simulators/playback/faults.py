"""What can go wrong between a sleeper and the monitor, to be injected on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats

MAINS_HZ = 50.0


@dataclass(frozen=True, slots=True)
class Span:
    """`length_s` seconds of signal from `start_s` on, and again `every_s` if that is given."""

    start_s: float
    length_s: float
    every_s: float | None = None

    def left_s(self, t_s: Floats) -> Floats:
        """How much of the span is still to come at each time; 0 outside it."""
        into_s = t_s - self.start_s
        phase_s = into_s % self.every_s if self.every_s else into_s
        return np.where(into_s >= 0, np.maximum(self.length_s - phase_s, 0.0), 0.0)


def within(spans: Iterable[Span], t_s: Floats) -> NDArray[np.bool_]:
    inside = np.zeros(len(t_s), dtype=bool)
    for span in spans:
        inside |= span.left_s(t_s) > 0
    return inside


@dataclass(frozen=True, slots=True)
class Faults:
    """They strike every stream, or `only` one; but `drift` strikes one alone, or nothing drifts.

    A dropout loses its samples, a freeze delivers them afterwards, and a restart closes the
    outlet. `drift` is the share by which the sample clock runs fast. The samples of a burst share
    one stamp, and `jitter_s` is the mean of a random delay in sending and stamping.
    """

    dropouts: tuple[Span, ...] = ()
    freezes: tuple[Span, ...] = ()
    restarts: tuple[Span, ...] = ()
    lead_off: tuple[Span, ...] = ()
    mains: tuple[Span, ...] = ()
    movement: tuple[Span, ...] = ()
    drift: float = 0.0
    burst_s: float = 0.0
    jitter_s: float = 0.0
    step_back: bool = False
    unix_time: bool = False
    clock_reset_s: float | None = None
    only: Literal["heart", "brain"] | None = None


NO_FAULTS = Faults()


def damage_signal(
    faults: Faults, t_s: Floats, values: Floats, size: float, rng: np.random.Generator
) -> Floats:
    """An ECG or EEG whose standard deviation is about `size`, with its artefacts."""
    if faults.mains:
        values = values + within(faults.mains, t_s) * 8 * size * np.sin(2 * np.pi * MAINS_HZ * t_s)
    if faults.movement:
        sway = sum(np.sin(2 * np.pi * hz * t_s + hz) for hz in (0.31, 0.83, 1.9, 3.7, 6.1))
        muscle = rng.standard_normal(len(t_s))
        values = values + within(faults.movement, t_s) * size * (14 * sway + 5 * muscle)
    if faults.lead_off:
        values = np.where(within(faults.lead_off, t_s), 20 * size, values)
    return values


def damage_readings(
    faults: Faults, t_s: Floats, values: Floats, rng: np.random.Generator
) -> Floats:
    """A strap that moves reports nonsense, and one that is off reports 0."""
    factors = np.where(within(faults.movement, t_s), rng.uniform(0.5, 1.7, len(t_s)), 1.0)
    return np.where(within(faults.lead_off, t_s), 0.0, values.T * factors).T
