"""One live input, across its connections: stamps to chunks, and whether it is still alive."""

from collections import deque
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.kinds import WAVEFORM_KINDS, Kind
from ...dsp.stages import EPOCH_S
from ..clock.irregular import BandClock, IntervalClock, IrregularClock, RateClock, first_beat_time
from ..clock.regular import SampleClock, Values, first_sample_time, measure_rate
from .arrival import ArrivalLag
from .binding import rate_problem
from .selectors import Pick
from .timeline import Timeline

State = Literal["waiting", "live", "frozen", "lost"]

_LEAST_PATIENCE_S = {"ecg": 2.5, "eeg": 2.5, "rr": 4.0, "hr": 4.0, "bands": 4.0}
_FIRST_PATIENCE_S = {"ecg": 6.0, "eeg": 6.0, "rr": 6.0, "hr": 15.0, "bands": 75.0}
_CATCH_UP_S = 2.0  # a source that is still behind after this long has no backlog
_MOST_UNTIMED = 1 << 20
_SECOND_STAMP_S = 10.0
_LEAST_RESTART_S = 1.1  # so that a fast source's first batch cannot close up the time it was away


@dataclass(frozen=True, slots=True)
class InputHealth:
    """A "frozen" stream is connected but silent; a "lost" one has closed its connection.

    A `starved` one sends far fewer samples than it declares.
    """

    kind: Kind
    name: str
    state: State
    silent_s: float
    dropped_samples: int
    starved: bool = False


class Feed:
    """`problem` says why the stream's samples cannot be used, if so."""

    def __init__(self, pick: Pick, timeline: Timeline, now: float) -> None:
        self.pick = pick
        self.problem: str | None = None
        self.lost = False
        self.lag = ArrivalLag()
        self.by_arrival = False
        self._timeline = timeline
        self._channel = pick.choice.channel
        self._clock: SampleClock | IrregularClock | None = None
        self._anchored = self._reconnected = False
        self._heard = False
        self._heard_at = self._woke_at = now
        self._pauses_s: deque[float] = deque(maxlen=5)
        self._patience_s = _FIRST_PATIENCE_S[pick.kind]
        self._given_up_s = 0.0
        self._stride_s = 0.0
        self._untimed: list[tuple[Floats, Values]] = []
        self._first: list[tuple[Floats, Values]] | None = []

    @property
    def end_s(self) -> float:
        return self._clock.end_s if self._clock else 0.0

    @property
    def may_end_epoch(self) -> bool:
        """Whether the next samples may be an epoch's last. Resampling needs a few beyond it."""
        return (self.end_s - 0.05) % EPOCH_S > EPOCH_S - 0.3 - 1.5 * self._stride_s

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
        dropped = self._clock.dropped if self._clock else 0
        name, silent_s = self.pick.stream.title, now - self._heard_at
        starved = isinstance(self._clock, SampleClock) and self._clock.starved
        return InputHealth(self.pick.kind, name, self.state(now), silent_s, dropped, starved)

    def reconnect(self, pick: Pick) -> list[Chunk]:
        """Go on with a new connection. The input counts as lost until it sends again."""
        self.pick, self._first, self._reconnected = pick, [], True
        return self._let_go()

    def mend(self, stamps: Floats, values: Values) -> tuple[Floats, Values] | None:
        """liblsl turns a stamp of 0 into the present time, which only the next stamp reveals."""
        if self._first is None:
            return stamps, values
        stamps, values = map(np.concatenate, zip(*self._first, (stamps, values), strict=True))
        if len(stamps) == 1 and self.pick.kind in WAVEFORM_KINDS:
            self._first.append((stamps, values))
            return None
        self._first = None
        if len(stamps) > 1 and 0 < stamps[1] < min(_SECOND_STAMP_S, stamps[0] - 1):
            stamps[0] = 0.0
        return stamps, values

    def first_time(self, stamps: Floats, values: Values) -> float:
        """When the stream's signal began, on the stamps' clock."""
        if self.pick.kind == "rr":
            return first_beat_time(stamps, values)
        rate_hz = self._channel.rate_hz
        return first_sample_time(stamps, rate_hz) if rate_hz else float(stamps[0])

    def take(self, stamps: Floats, values: Values, now: float) -> list[Chunk]:
        if self.problem:
            return []
        if self.by_arrival:
            stamps = stamps + (now - stamps[-1])
        silent_s = now - self._heard_at
        woke = self.state(now) != "live"
        self._hear(len(stamps), now)
        chunks: list[Chunk] = []
        if self._lacks_rate:
            stamps, values = self._learn_rate(stamps, values)
            if self._lacks_rate:
                return []
            chunks += self.announcement()
        if woke:
            self._woke_at = now
        if self._anchored and self._has_changed_clocks(stamps, woke, now):
            chunks += self._let_go()
        clock = self._anchor(stamps, values, now)
        from_s = clock.end_s
        chunks += clock.place(stamps, values, self._timeline.longest_gap_s(silent_s, now))
        self._stride_s = min(max(clock.end_s - from_s, 0.8 * self._stride_s), EPOCH_S)
        self._timeline.advance(clock.end_s, now)
        self.lag.note(clock.end_s, now)
        return chunks

    def time_by_arrival(self) -> list[Chunk]:
        """Stop believing the stamps, and go back to the lag with which the input began."""
        assert self._clock
        self.by_arrival = True
        held: list[Chunk] = list(self._clock.flush())
        self._clock.restart(self.lag.first_s)
        return held

    def move_on(self, alone: bool, now: float) -> list[Chunk]:
        """For a silent input: what it held back, and a gap up to where it is given up."""
        until_s = self._timeline.given_up_s(self._patience_s, alone, now)
        overtaken = self.lost or until_s > self.end_s
        chunks: list[Chunk] = list(self._clock.flush()) if self._clock and overtaken else []
        if until_s > max(self._given_up_s, self.end_s):
            if self._clock:
                self._clock.skip_to(until_s)
            self._given_up_s = until_s
            chunks.append(Gap(self.pick.kind, until_s))
        return chunks

    @property
    def _lacks_rate(self) -> bool:
        return self._channel.kind in WAVEFORM_KINDS and not self._channel.rate_hz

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

    def _learn_rate(self, stamps: Floats, values: Values) -> tuple[Floats, Values]:
        self._untimed.append((stamps, values))
        stamps, values = (np.concatenate(parts) for parts in zip(*self._untimed, strict=True))
        self._untimed = [(stamps[-_MOST_UNTIMED:], values[-_MOST_UNTIMED:])]
        if rate_hz := measure_rate(stamps):
            self._untimed = []
            self.problem = rate_problem(self.pick.kind, rate_hz, self.pick.stream)
            if not self.problem:
                self._channel = replace(self._channel, rate_hz=rate_hz)
        return stamps, values

    def _has_changed_clocks(self, stamps: Floats, woke: bool, now: float) -> bool:
        """After a silence: do the stamps leap elsewhere, or go on as if there had been none?"""
        assert self._clock
        origin_s = self._clock.origin_s
        if woke:
            return not self._timeline.can_follow(stamps[0] - origin_s, self.end_s, now)
        behind = max(self.end_s, stamps[-1] - origin_s) < self._given_up_s
        return bool(behind and now - self._woke_at > _CATCH_UP_S)

    def _let_go(self) -> list[Chunk]:
        self._anchored = False
        return list(self._clock.flush()) if self._clock else []

    def _anchor(self, stamps: Floats, values: Values, now: float) -> SampleClock | IrregularClock:
        if self._clock and self._anchored:
            return self._clock
        earliest_s = max(self.end_s, self._given_up_s) or None
        first = self.first_time(stamps, values)
        gap_s = _LEAST_RESTART_S if self._reconnected and self._clock else 0.0
        origin_s = self._timeline.origin_for(first, stamps[-1], earliest_s, now, gap_s)
        self._reconnected = False
        if self._clock:
            self._clock.restart(origin_s)
        else:
            self._clock = _clock_for(self._channel, self.pick.stream.rate_hz, origin_s)
            self._clock.skip_to(self._given_up_s)
        self._anchored = True
        self.lag = ArrivalLag()
        return self._clock


def _clock_for(channel: Channel, rate_hz: float, origin_s: float) -> SampleClock | IrregularClock:
    if channel.kind == "rr":
        return IntervalClock(origin_s)
    if channel.kind == "hr":
        return RateClock(origin_s, rate_hz)
    if channel.kind == "bands":
        return BandClock(origin_s)
    return SampleClock(channel.kind, channel.rate_hz or rate_hz, origin_s)
