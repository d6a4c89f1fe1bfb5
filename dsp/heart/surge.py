"""Finds the abrupt rise in heart rate that goes with an arousal (Mendez et al.)."""

import math

# Set by hand, with the arousal marks of the MIT-BIH Polysomnographic Database in view.
_FAST_S = 2.0  # The time constants of the present rate,
_BASELINE_S = 15.0  # of its baseline,
_SWING_S = 180.0  # and of the usual swing between the two.
_DROPOUT_S = 15.0  # After so long without a reading,
_SETTLE_S = 30.0  # there is no surge for this long.
_MIN_RISE = 0.07  # A surge rises above the baseline by this share,
_MIN_SWINGS = 0.5  # plus this many usual swings,
_MAX_CLIMB_S = 20.0  # within this time.
_REFRACTORY_S = 20.0  # The least time between two.


class SurgeDetector:
    """Compares the heart rate of the last two or three beats with that of the last 15 s.

    A surge climbs from that baseline, within 20 s, by 7% plus half of the usual swing between the
    two. That is more than breathing does.
    """

    def __init__(self) -> None:
        self._t_s = -math.inf
        self._quiet_until_s = -math.inf
        self._onset_s = -math.inf
        self._fast_bpm = self._baseline_bpm = 0.0
        self._swing = 0.03

    def push(self, t_s: float, hr_bpm: float) -> float | None:
        """Takes one trusted reading. Returns the surge's onset when this reading makes it sure."""
        step_s, self._t_s = t_s - self._t_s, t_s
        if step_s > _DROPOUT_S:
            self._fast_bpm = self._baseline_bpm = hr_bpm
            self._quiet_until_s = t_s + _SETTLE_S
            return None
        self._fast_bpm += (hr_bpm - self._fast_bpm) * step_s / (step_s + _FAST_S)
        self._baseline_bpm += (hr_bpm - self._baseline_bpm) * step_s / (step_s + _BASELINE_S)
        rise = self._fast_bpm / self._baseline_bpm - 1
        self._swing += (abs(rise) - self._swing) * step_s / (step_s + _SWING_S)
        if rise <= 0 or hr_bpm <= self._baseline_bpm:
            self._onset_s = t_s
        elif (
            rise > _MIN_RISE + _MIN_SWINGS * self._swing
            and self._quiet_until_s <= t_s <= self._onset_s + _MAX_CLIMB_S
        ):
            self._quiet_until_s = t_s + _REFRACTORY_S
            return self._onset_s
        return None
