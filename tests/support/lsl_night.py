"""A night's inputs on a simulated wall clock, with no LSL beneath them.

A sample's value is the wall time at which it was taken, so that its place can be judged.
"""

from dataclasses import dataclass

import numpy as np

from somnocast.dsp.chunks import Gap, Samples
from somnocast.stream.channels.selection import Signal
from somnocast.stream.lsl.selectors import Selectors, fitting
from somnocast.stream.lsl.stream_info import Stream
from somnocast.stream.lsl.synchroniser import Inputs

BOOT, UNIX = 5000.0, 1.79e9


@dataclass
class Run:
    """One connection, which sends from `start` to `end`, except in its `pause`."""

    kind: str
    start: float
    end: float
    base: float = BOOT
    rate_hz: float = 100.0
    pause: tuple = (0, 0)
    backlog: bool = False
    counts_stamps: bool = False
    clock_error: float = 0.0
    declared_hz: float | None = None

    def __post_init__(self):
        taken = np.arange(self.start, self.end, 1 / (self.rate_hz * (1 + self.clock_error)))
        paused = (taken >= self.pause[0]) & (taken < self.pause[1])
        self.taken = taken if self.backlog else taken[~paused]
        self.sent = np.where(paused, self.pause[1], taken) if self.backlog else self.taken
        counted = self.start + np.arange(len(self.taken)) / self.rate_hz
        self.stamps = self.base + (counted if self.counts_stamps else self.taken)
        self.values = 1000 / self.rate_hz + 0 * self.taken if self.kind == "rr" else self.taken
        declared_hz = self.rate_hz if self.declared_hz is None else self.declared_hz
        signal = Signal(self.kind, self.kind, rate_hz=declared_hz or None)
        self.pick = fitting(self.kind, [Stream("bed", self.kind, declared_hz, (signal,))])[0]
        self.side = "brain" if self.kind == "eeg" else "heart"


class Night:
    def __init__(self, *runs, seconds, step=0.125, resume_s=0.0, resumed=(), **stated):
        self.inputs = Inputs(resume_s, resumed, 0.0, Selectors(**stated))
        self.chunks, self.health = [], {}
        current = {}
        for now in np.arange(0, seconds, step):
            for run in runs:
                if now - step < run.start <= now:
                    current[run.side] = run
                    self.chunks += self.inputs.connect(run.side, run.pick, now)
            pulled = {}
            for side, run in current.items():
                due = slice(*np.searchsorted(run.sent, [now - step, now], side="right"))
                if due.start < due.stop:
                    pulled[side] = run.stamps[due], run.values[due]
            self.chunks += self.inputs.take(pulled, now)
            self.chunks += self.inputs.watch([s for s, r in current.items() if now > r.end], now)
            self.health[now] = {side: self.inputs.health(side, now) for side in current}

    def error_s(self, kind):
        """Signal time minus true time, for each sample."""
        samples = [c for c in self.chunks if isinstance(c, Samples) and c.kind == kind]
        return np.concatenate(
            [c.t_s + np.arange(len(c.values)) / c.rate_hz - c.values for c in samples]
        )

    def first(self, side, state):
        seen = ((now, each[side]) for now, each in self.health.items() if side in each)
        return next((now for now, health in seen if health.state == state), None)

    def given_up_s(self, kind):
        return max((c.until_s for c in self.chunks if c.kind == kind and type(c) is Gap), default=0)
