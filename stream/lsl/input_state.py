"""One live input, across its connections: stamps to chunks, and whether it is still alive."""

import math
from collections import deque
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.kinds import WAVEFORM_KINDS, Kind
from ...dsp.stages import EPOCH_S
from ..clock.irregular import BandClock, IntervalClock, IrregularClock, RateClock, first_beat_time
from ..clock.regular import SampleClock, Values, first_sample_time, measure_rate
from .arrival import Lateness, RateCheck, StampDrift
from .binding import rate_problem
from .repairs import Batch, IntervalRepair, StampRepair, interval_s, joined
from .selectors import Pick, Selectors
from .timeline import Timeline

State = Literal["waiting", "live", "frozen", "lost"]

_LEAST_PATIENCE_S = {"ecg": 2.5, "eeg": 2.5, "rr": 4.0, "hr": 4.0, "bands": 4.0}
_FIRST_PATIENCE_S = {"ecg": 6.0, "eeg": 6.0, "rr": 6.0, "hr": 15.0, "bands": 75.0}
_USUAL_PERIOD_S = {"ecg": 0.01, "eeg": 0.01, "rr": 1.0, "hr": 1.0, "bands": EPOCH_S}
_SURPLUS_S = {"ecg": 1.0, "eeg": 1.0, "rr": 3.0}
_BEHIND_S = 2.0
_CATCH_UP_S = 2.0  # a source that has gained nothing on the clock in this long has no backlog
_GAINED_S = 1.0
_MOST_UNTIMED = 1 << 20
_LEAST_RESTART_S = 1.1  # so that a fast source's first batch cannot close up the time it was away


@dataclass(frozen=True, slots=True)
class InputHealth:
    """A "frozen" stream is connected but silent; a "lost" one has closed its connection.

    A `starved` one sends far fewer samples than it declares, and one that is `too_fast` far more.
    `rate_ratio` is its true rate over `rate_hz`, if they differ. `late_s` is 0 unless its signal is
    stale. `offered` says that another device could take its place, if the user agrees.
    """

    kind: Kind
    name: str
    state: State
    silent_s: float
    dropped_samples: int
    starved: bool = False
    too_fast: bool = False
    rate_hz: float | None = None
    rate_ratio: float | None = None
    late_s: float = 0.0
    offered: bool = False


class Feed:
    """`problem` says why the stream's samples cannot be used, if so.

    It adds what it has found out about the stream to `remarks`. Its signal starts at `from_s` at
    the earliest.
    """

    def __init__(
        self,
        pick: Pick,
        stated: Selectors,
        timeline: Timeline,
        remarks: list[str],
        now: float,
        from_s: float = 0.0,
    ) -> None:
        kind, stream = pick.kind, pick.stream
        self.pick = pick
        self.problem: str | None = None
        self.lost = False
        self._timeline, self._remarks = timeline, remarks
        self._channel = pick.choice.channel
        if stated_hz := stated.stated_rate_hz(kind):
            self._channel = replace(self._channel, rate_hz=stated_hz)
        rate_hz = self._channel.rate_hz
        self._stamps = StampRepair(
            1 / rate_hz if rate_hz else _USUAL_PERIOD_S[kind],
            regular=bool(rate_hz),
            # They were spaced by the declared rate.
            unusable=bool(stated_hz and stream.rate_hz not in (0, stated_hz)),
            checked=not stream.played,
        )
        self._intervals = IntervalRepair(stream.rate_hz, stated.rr_unit) if kind == "rr" else None
        self._rate = RateCheck(_SURPLUS_S.get(kind, 0.0))
        self._drift = StampDrift()
        self._lateness = Lateness(now)
        self._clock: SampleClock | IrregularClock | None = None
        self._anchored = self._reconnected = self._heard = False
        self._heard_at = self._connected_at = now
        self._pauses_s: deque[float] = deque(maxlen=5)
        self._patience_s = _FIRST_PATIENCE_S[kind]
        self._given_up_s = from_s
        self._stride_s = 0.0
        self._untimed: list[Batch] = []
        self._held: list[Batch] = []
        self._woke_behind: tuple[float, float] | None = None

    @property
    def end_s(self) -> float:
        return self._clock.end_s if self._clock else 0.0

    @property
    def origin_s(self) -> float:
        """The stamp of signal time 0."""
        return self._clock.origin_s if self._clock else math.nan

    @property
    def ran_ahead(self) -> bool:
        return self._lateness.ran_ahead

    @property
    def reached_s(self) -> float:
        """How far the input has got, by signal or by gap."""
        return max(self.end_s, self._given_up_s)

    @property
    def may_end_epoch(self) -> bool:
        """Whether the next samples may be an epoch's last. Resampling needs a few beyond it."""
        near_s = 0.1 + 1.5 * self._stride_s
        return self._anchored and (self.end_s - 0.05) % EPOCH_S > EPOCH_S - near_s

    def late_s(self, now: float) -> float:
        return self._lateness.behind_s if self._lateness.late and self.state(now) == "live" else 0.0

    def announcement(self) -> list[Channel]:
        """Nothing yet for an ECG or EEG whose rate has still to be measured."""
        return [] if self._lacks_rate else [self._channel]

    def state(self, now: float) -> State:
        if self.lost:
            return "lost"
        if now - self._heard_at > self._patience_s:
            return "frozen"
        return "live" if self._heard else "waiting"

    def health(self, now: float) -> InputHealth:
        return InputHealth(
            self.pick.kind,
            self.pick.stream.title,
            self.state(now),
            silent_s=now - self._heard_at,
            dropped_samples=self._clock.dropped if self._clock else 0,
            starved=isinstance(self._clock, SampleClock)
            and (self._clock.starved or self._rate.sparse),
            too_fast=self._rate.too_fast,
            rate_hz=self._channel.rate_hz,
            rate_ratio=self._rate.ratio,
            late_s=self.late_s(now),
        )

    def reconnect(self, pick: Pick, now: float) -> list[Chunk]:
        """Go on with a new connection. The input counts as lost until it sends again."""
        chunks = self._place_before_silence() + self._let_go(now)
        self.pick, self._reconnected, self._connected_at = pick, True, now
        self._stamps.reconnect()
        self._rate = RateCheck(_SURPLUS_S.get(pick.kind, 0.0))
        return chunks

    def mend(self, stamps: Floats, values: Values, now: float) -> Batch | None:
        """What `take` can use of a batch that has just come."""
        was_unusable = self._stamps.unusable
        batch = self._stamps.push(stamps, values, now)
        if self._stamps.unusable and not was_unusable:
            self._anchored = False
            self._remark(
                "has time stamps that are not in seconds, as LSL requires (milliseconds, perhaps). "
                "Its samples are timed by their arrival."
            )
        if batch is None or self._intervals is None or self.pick.stream.played:
            return batch
        held, ticks = self._intervals.held, self._intervals.ticks
        batch = self._intervals.push(*batch)
        if self._intervals.held and not held:
            self._remark("repeats each interval until the next. Each is taken as one beat.")
        if self._intervals.ticks and not ticks:
            self._remark(
                "counts in 1/1024 s, and is converted from here on. Its earlier intervals are 2.4% "
                "too long: next time, give --rr-unit 1/1024."
            )
        return batch

    def first_time(self, stamps: Floats, values: Values) -> float:
        """When the stream's signal began, on the stamps' clock."""
        if self.pick.kind == "rr":
            return first_beat_time(stamps, values)
        rate_hz = self._channel.rate_hz
        return first_sample_time(stamps, rate_hz) if rate_hz else float(stamps[0])

    def take(self, stamps: Floats, values: Values, now: float) -> list[Chunk]:
        if self.problem:
            return []
        woke = self.state(now) != "live"
        chunks = self._place_before_silence() if woke else []
        self._hear(len(stamps), now)
        if self._lacks_rate:
            stamps, values = self._learn_rate(stamps, values)
            if self._lacks_rate:
                return []
            chunks += self.announcement()
        if woke:
            chunks += self._wake(stamps, now)
        self._check_rate(stamps, values, now)
        if self._rate.too_fast:
            return chunks + self._withhold(now)
        self._held.append((stamps, values))
        if self._rate.doubtful or self._may_have_backlog(now):
            return chunks
        return chunks + self._place(now)

    def move_on(self, alone: bool, now: float) -> list[Chunk]:
        """For a silent input: what it held back, and a gap up to where it is given up."""
        chunks = self._place_before_silence()
        until_s = self._timeline.given_up_s(self._patience_s, alone, now)
        if self.lost or until_s > self.end_s:
            chunks += self._flush(now)
        return chunks + self._give_up(until_s)

    @property
    def _lacks_rate(self) -> bool:
        return self._channel.kind in WAVEFORM_KINDS and not self._channel.rate_hz

    def _remark(self, news: str) -> None:
        self._remarks.append(f"The {self.pick.kind.upper()} stream {self.pick.stream.title} {news}")

    def _hear(self, count: int, now: float) -> None:
        """Be as patient as the stream's own rhythm asks: a watch speaks only every few seconds."""
        kind, rate_hz = self.pick.kind, self._channel.rate_hz
        if self._heard and now > self._heard_at:
            self._pauses_s.append(now - self._heard_at)
        elif not self._heard and rate_hz:
            self._pauses_s.append(min(count / rate_hz, 10.0))
        if len(self._pauses_s) >= (1 if rate_hz else 3):
            factor = 1.5 if rate_hz else 2.5
            self._patience_s = max(_LEAST_PATIENCE_S[kind], factor * median(self._pauses_s))
        self._heard, self._heard_at, self.lost = True, now, False

    def _learn_rate(self, stamps: Floats, values: Values) -> Batch:
        stamps, values = joined([*self._untimed, (stamps, values)])
        self._untimed = [(stamps[-_MOST_UNTIMED:], values[-_MOST_UNTIMED:])]
        if rate_hz := measure_rate(stamps):
            self._untimed = []
            self.problem = rate_problem(self.pick.kind, rate_hz, self.pick.stream)
            if not self.problem:
                self._channel = replace(self._channel, rate_hz=rate_hz)
                self._stamps.set_rate(rate_hz)
        return stamps, values

    def _check_rate(self, stamps: Floats, values: Values, now: float) -> None:
        if self.pick.stream.played or self.pick.kind not in _SURPLUS_S:
            return
        rate_hz = self._channel.rate_hz
        signal_s = len(values) / rate_hz if rate_hz else sum(map(interval_s, values.tolist()))
        behind = self._anchored and self._behind_s(stamps, now) > _GAINED_S
        self._rate.note(signal_s, float(stamps[-1]), now, behind)

    def _withhold(self, now: float) -> list[Chunk]:
        """At a wrong rate every measure would be wrong, and the night would outrun the clock."""
        self._held, self._anchored = [], False
        self._timeline.advance(self._timeline.present_s(now), now)
        return self._give_up(self._timeline.frontier_s)

    def _give_up(self, until_s: float) -> list[Chunk]:
        if until_s <= self.reached_s:
            return []
        if self._clock:
            self._clock.skip_to(until_s)
        self._given_up_s = until_s
        return [Gap(self.pick.kind, until_s)]

    def _stamped_s(self, stamp: float) -> float:
        return float(stamp) - self.origin_s

    def _behind_s(self, stamps: Floats, now: float) -> float:
        return self._lateness.of(max(self.end_s, self._stamped_s(stamps[-1])), now)

    def _wake(self, stamps: Floats, now: float) -> list[Chunk]:
        """After a silence, stamps may leap to another clock, or go on as if there were none."""
        self._rate.interrupt()
        if not self._anchored:
            return []
        if not self._timeline.can_follow(self._stamped_s(stamps[0]), self.end_s, now):
            return self._let_go(now)
        stamped_s = max(self.end_s, self._stamped_s(stamps[-1]))
        if self._lateness.ran_ahead and stamped_s >= self._given_up_s:
            self._lateness.forgive(stamped_s, now)
        elif not self._lateness.late:
            self._woke_behind = now, self._behind_s(stamps, now)
        return []

    def _may_have_backlog(self, now: float) -> bool:
        """Whether old stamps may yet prove a backlog, and not a clock that stood still."""
        if self._woke_behind is None or not self._anchored:
            return False
        woke_at, first_behind_s = self._woke_behind
        if self._behind_s(self._held[-1][0], now) < max(_BEHIND_S, first_behind_s - _GAINED_S):
            return False
        if now - woke_at < _CATCH_UP_S:
            return True
        # The first batch may be partly from before the silence.
        self._held, self._anchored = self._held[1:], False
        return False

    def _place_before_silence(self) -> list[Chunk]:
        """What was held back. Old stamps that have proved nothing are judged anew on its return."""
        undecided = self._woke_behind is not None
        chunks = self._place(self._heard_at)
        self._lateness.late &= not undecided
        return chunks

    def _place(self, now: float) -> list[Chunk]:
        held, self._held, self._woke_behind = self._held, [], None
        if not held:
            return []
        stamps, values = joined(held)
        clock = self._anchor(stamps, values, now)
        from_s = clock.end_s
        longest_gap_s = self._timeline.longest_gap_s(from_s, now)
        chunks: list[Chunk] = list(clock.place(stamps, values, longest_gap_s))
        self._stride_s = min(max(clock.end_s - from_s, 0.8 * self._stride_s), EPOCH_S)
        self._timeline.advance(clock.end_s, now)
        stamped_s = self._stamped_s(stamps[-1])
        self._lateness.note(clock.end_s, stamped_s, now)
        if not self._stamps.by_arrival and self._drift.note(stamped_s, now):
            self._remark(
                f"has time stamps that have drifted by {abs(self._drift.drift_s):.1f} s. "
                "Its samples are timed by their arrival from here on."
            )
            self._stamps.by_arrival = True
            chunks += self._flush(now)
            clock.restart(self._drift.first_s)
        return chunks

    def _flush(self, now: float) -> list[Chunk]:
        if not isinstance(self._clock, SampleClock):
            return []
        return list(self._clock.flush(self._timeline.longest_gap_s(self.end_s, now)))

    def _let_go(self, now: float) -> list[Chunk]:
        self._anchored = False
        return self._flush(now)

    def _anchor(self, stamps: Floats, values: Values, now: float) -> SampleClock | IrregularClock:
        if self._clock and self._anchored:
            return self._clock
        first = self.first_time(stamps, values)
        gap_s = _LEAST_RESTART_S if self._reconnected and self._clock else 0.0
        # A first batch may be a backlog since the connection. What of it was given up is dropped.
        connected_s = self._timeline.present_s(now) - (now - self._connected_at)
        earliest_s = min(self.reached_s, max(self.end_s, connected_s - gap_s))
        origin_s = self._timeline.origin_for(first, stamps[-1], earliest_s or None, now, gap_s)
        self._reconnected = False
        if self._clock:
            self._clock.restart(origin_s)
        else:
            self._clock = _clock_for(self._channel, self.pick.stream.rate_hz, origin_s)
            self._clock.skip_to(self._given_up_s)
        self._anchored = True
        self._drift = StampDrift()
        self._lateness = Lateness(max(self._timeline.zero_at, now - self._stamped_s(stamps[-1])))
        return self._clock


def _clock_for(channel: Channel, rate_hz: float, origin_s: float) -> SampleClock | IrregularClock:
    if channel.kind == "rr":
        return IntervalClock(origin_s)
    if channel.kind == "hr":
        return RateClock(origin_s, rate_hz)
    if channel.kind == "bands":
        return BandClock(origin_s)
    return SampleClock(channel.kind, channel.rate_hz or rate_hz, origin_s)
