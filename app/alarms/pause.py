"""Tells a pause in the beats from a lead that has stopped showing them."""

import math
from typing import NamedTuple

from ...dsp.records import Fault, Vitals

# A beat can be reported this long after its R peak, so the last moment is not yet silence.
REPORT_DELAY_S = 0.5
# An electrode that comes off jolts the signal, and the jolt may pass for a last beat.
CLEAN_BEFORE_S = 2.0


class Pause(NamedTuple):
    """The time since a beat in a signal that was good throughout. Another beat has `ended` it."""

    onset_s: float
    duration_s: float
    ended: bool


class PauseTimer:
    """Times the silence since the last beat of an ECG."""

    def __init__(self) -> None:
        self._last_beat_s = -math.inf
        self._last_fault_s = -math.inf
        self._unbroken_from_s: float | None = None
        self._ended: tuple[float, float] | None = None

    def beat(self, t_s: float) -> None:
        if self._ended is None or t_s - self._last_beat_s > self._ended[1] - self._ended[0]:
            self._ended = (self._last_beat_s, t_s)
        self._last_beat_s = t_s

    def second(self, vitals: Vitals) -> tuple[Pause | None, float]:
        """The longest pause that reaches into this second, and the seconds without a beat in a
        signal that had a fault. Neither counts time in which no samples came.
        """
        if self._unbroken_from_s is None or vitals.fault == Fault.MISSING:
            self._unbroken_from_s = vitals.t_s - (vitals.fault != Fault.MISSING)
        if vitals.fault != Fault.NONE:
            self._last_fault_s = vitals.t_s
        spans = [(self._last_beat_s, vitals.t_s - REPORT_DELAY_S, False)]
        spans += [(*self._ended, True)] if self._ended else []
        self._ended = None

        trusted_from_s = max(self._last_fault_s, self._unbroken_from_s) + CLEAN_BEFORE_S
        pauses = [Pause(a, b - a, ended) for a, b, ended in spans if a >= trusted_from_s]
        pause = max(pauses, key=lambda each: each.duration_s, default=None)
        if self._last_beat_s >= trusted_from_s:
            return pause, 0.0
        return pause, vitals.t_s - max(self._unbroken_from_s, self._last_beat_s)
