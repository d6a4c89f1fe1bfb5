"""How far the night has got, which gives stamps from an unknown clock their place in it."""

from collections import deque

from ..clock.regular import LONGEST_GAP_S

_SLACK_S = 1.5  # of wall time: two streams on one clock never arrive further apart
_MARK_EVERY_S = 0.25
_MARKS = 512
_SPEED_WINDOW_S = 5.0
BACKLOG_S = 10.0  # when every input is silent nobody is held up, so a backlog may take this long


class Timeline:
    """`frontier_s` is the signal time of the newest data. `now` is always a `WallClock`'s time.

    `zero_at` is that time at signal time 0, once the night is running.
    """

    def __init__(self, resume_s: float, now: float) -> None:
        self.frontier_s = resume_s
        self.running = resume_s > 0
        self.zero_at = now - resume_s
        self._advanced_at = now
        self._marks = deque([(now, resume_s)], maxlen=_MARKS)
        self._origins: deque[float] = deque(maxlen=4)

    def advance(self, t_s: float, now: float) -> None:
        if t_s > self.frontier_s:
            self.frontier_s, self._advanced_at = t_s, now
            if now - self._marks[-1][0] >= _MARK_EVERY_S:
                self._marks.append((now, t_s))

    def origin_for(
        self, first: float, last: float, earliest_s: float | None, now: float, gap_s: float = 0.0
    ) -> float:
        """The stamp of signal time 0, for samples stamped `first` to `last` that have just come.

        A clock that is known already is kept if it puts them at about the present, and not before
        `earliest_s`. Any other is tied to the present by their arrival, at least `gap_s` later.
        """
        if not self.running:
            self.running, self._advanced_at = True, now
            self.zero_at = now - min(max(0.0, last - first), BACKLOG_S)
            self._marks[0] = (now, 0.0)
            self._origins.append(first)
            return first
        present_s, slack_s = self._present(now)
        for origin in reversed(self._origins):
            on_time = last - origin >= present_s - slack_s
            if on_time and self.can_follow(first - origin, earliest_s, now):
                return origin
        origin = first - max((earliest_s or 0.0) + gap_s, present_s - max(0.0, last - first))
        self._origins.append(origin)
        return origin

    def can_follow(self, t_s: float, earliest_s: float | None, now: float) -> bool:
        """Whether `t_s` lies between an input's last data and the present."""
        too_early = earliest_s is not None and t_s < earliest_s - _SLACK_S
        return not too_early and t_s <= sum(self._present(now))

    def present_s(self, now: float) -> float:
        """The signal time of this moment. A recording that is played fast is ahead of the clock."""
        return max(now - self.zero_at, self.frontier_s + now - self._advanced_at)

    def longest_gap_s(self, end_s: float, now: float) -> float:
        """In real time, stamps cannot skip from `end_s` to much beyond the present."""
        if now - self._marks[0][0] < _SPEED_WINDOW_S or self._speed() > 1.5:
            return LONGEST_GAP_S
        return 1.5 * (self.present_s(now) - end_s) + _SLACK_S

    def given_up_s(self, patience_s: float, alone: bool, now: float) -> float:
        """Up to where a silent input counts as missing. It is `alone` if no other is live."""
        if not self.running:
            return 0.0
        if alone and now - self._advanced_at > (wait_s := max(patience_s, BACKLOG_S)):
            return self.present_s(now) - wait_s
        return self._mark_before(now - patience_s)[1]

    def _mark_before(self, then: float) -> tuple[float, float]:
        if self._advanced_at <= then:
            return self._advanced_at, self.frontier_s
        return next((mark for mark in reversed(self._marks) if mark[0] <= then), self._marks[0])

    def _speed(self) -> float:
        then, then_s = self._mark_before(self._advanced_at - _SPEED_WINDOW_S)
        return max(1.0, (self.frontier_s - then_s) / max(1.0, self._advanced_at - then))

    def _present(self, now: float) -> tuple[float, float]:
        """The signal time of this moment, and how far off that may be."""
        silent_s, speed = now - self._advanced_at, self._speed()
        return self.present_s(now), _SLACK_S * speed + 2 * silent_s * (speed - 1)
