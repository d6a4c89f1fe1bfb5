"""Decides at once, from the past alone, whether an interval between beats is normal."""

from enum import Enum

NORMAL_MS = (300.0, 2000.0)  # The range of an interval that is fit for HRV,
POSSIBLE_MS = (200.0, 4000.0)  # and of one that counts towards the heart rate.

# Set by hand. A sinus node slows far more abruptly than it speeds up. So an interval may be much
# longer than the recent ones, but shorter only by a few spreads: the sleeper's usual change from
# beat to beat. Changes are shares of an interval.
_MAX_LONGER = 0.6  # Beyond this, a beat was missed.
_SHORTER_SPREADS = 3.5  # Beyond this, a beat is early,
_SHORTER_BOUNDS = (0.13, 0.25)  # though that limit stays within these.
_MAX_DROP = 0.3  # It is also early after such a drop from the very last interval.
_DIP_SPREADS = 1.5  # An interval is suspect when it is shorter by this,
_MIN_DIP = 0.08  # and by at least this.
_REBOUND = 2.0  # The next is a compensatory pause if it rebounds by this many times as much.
_FIRST_SPREAD = 0.06  # Before the sleeper's own is known.
_SPREAD_RATE = 0.03  # How much each normal interval moves the spread,
_MEAN_RATE = 0.2  # and the running mean.
_STEADY_CHANGE = 0.1  # Changes smaller than this,
_STEADY_RUN = 3  # this many in a row, establish a new rate.
_MAX_LATENESS = 4  # So does a score above this: 2 for each long interval, less 1 for any other.


class Verdict(Enum):
    NORMAL = "sinus rhythm, fit for HRV"
    IRREGULAR = "counts towards the heart rate, but not towards HRV"
    BROKEN = "not the time from one heartbeat to the next"


class IntervalCleaner:
    """Rejects intervals that are out of range, ectopic, missed, doubled or next to a gap.

    Each is compared with both the last normal interval and their running mean, so that a deep
    breath or an arousal, which leave only one of the two behind, pass. A steady run of intervals
    is accepted at any rate, which ends the rejections after a real change of rhythm.
    """

    def __init__(self) -> None:
        self._last_ms = 0.0
        self._mean_ms = 0.0
        self._spread = _FIRST_SPREAD
        self._dip = 0.0
        self._previous_ms = 0.0
        self._steady = 0
        self._lateness = 0
        self._starts_badly = False

    def judge(self, rr_ms: float, typical: bool = True) -> Verdict:
        """`rr_ms` is NaN across a gap. `typical` says that the ending beat has its usual shape."""
        if not POSSIBLE_MS[0] <= rr_ms <= POSSIBLE_MS[1]:
            self._starts_badly = self._previous_ms > 0 or not typical
            self._steady = 0
            return Verdict.BROKEN

        previous_ms, self._previous_ms = self._previous_ms or rr_ms, rr_ms
        steady = typical and abs(rr_ms - previous_ms) < _STEADY_CHANGE * rr_ms
        self._steady = self._steady + 1 if steady else 0
        last_ms, mean_ms = self._last_ms or rr_ms, self._mean_ms or rr_ms
        shorter = 1 - rr_ms / (last_ms if last_ms < mean_ms else mean_ms)
        early = shorter > _MIN_DIP and self._is_early(shorter, 1 - rr_ms / previous_ms)
        late = rr_ms > (1 + _MAX_LONGER) * (last_ms if last_ms > mean_ms else mean_ms)
        # A slightly early beat gives itself away only by the pause that follows it.
        rebounds = 0 < _REBOUND * self._dip < rr_ms / last_ms - 1 and rr_ms > mean_ms
        starts_badly, self._dip = self._starts_badly or rebounds, 0.0
        self._starts_badly = early or not typical or rr_ms < NORMAL_MS[0]
        if late or self._lateness:
            self._lateness += 2 if late else -1

        if early or late:
            # When every other interval seems too long, it is the short ones that are wrong.
            if self._steady >= _STEADY_RUN or self._lateness > _MAX_LATENESS:
                self._last_ms = self._mean_ms = rr_ms
                self._lateness, self._starts_badly = 0, not steady
                return Verdict.IRREGULAR
            return Verdict.BROKEN if late and not starts_badly else Verdict.IRREGULAR
        if starts_badly or self._starts_badly or rr_ms > NORMAL_MS[1]:
            return Verdict.IRREGULAR

        if shorter > _MIN_DIP and shorter > _DIP_SPREADS * self._spread:
            self._dip = shorter
        self._spread += _SPREAD_RATE * (abs(rr_ms - last_ms) / mean_ms - self._spread)
        self._last_ms, self._mean_ms = rr_ms, mean_ms + _MEAN_RATE * (rr_ms - mean_ms)
        return Verdict.NORMAL

    def _is_early(self, shorter: float, drop: float) -> bool:
        """By the shares that it falls short of the normal intervals, and of the very last one."""
        least, most = _SHORTER_BOUNDS
        if shorter > least and shorter > min(_SHORTER_SPREADS * self._spread, most):
            return True
        return drop > _MAX_DROP
