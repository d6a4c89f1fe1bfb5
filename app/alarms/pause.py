"""Tells a pause in the beats from a lead that has stopped showing them."""

import math

from ...dsp.records import Fault, Vitals

# A beat can be reported this long after its R peak, so the last moment is not yet silence.
REPORT_DELAY_S = 0.5
# An electrode that comes off jolts the signal, and the jolt may pass for a last beat.
CLEAN_BEFORE_S = 2.0


class BeatWatch:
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

    def second(self, vitals: Vitals) -> tuple[float, float]:
        """Seconds without a beat: in a signal that was good throughout, and in one that was not.

        Only the first is a pause. Neither counts time in which no samples came.
        """
        if self._unbroken_from_s is None or vitals.fault == Fault.MISSING:
            self._unbroken_from_s = vitals.t_s - (vitals.fault != Fault.MISSING)
        if vitals.fault != Fault.NONE:
            self._last_fault_s = vitals.t_s
        spans = [(self._last_beat_s, vitals.t_s - REPORT_DELAY_S)]
        spans += [self._ended] if self._ended else []
        self._ended = None

        trusted_from_s = max(self._last_fault_s, self._unbroken_from_s) + CLEAN_BEFORE_S
        pause_s = max((end - start for start, end in spans if start >= trusted_from_s), default=0.0)
        if self._last_beat_s >= trusted_from_s:
            return pause_s, 0.0
        return pause_s, vitals.t_s - max(self._unbroken_from_s, self._last_beat_s)
