"""The heart and the brain input together, on one timeline. It is told the time, and does no I/O."""

from collections.abc import Collection, Mapping, Sequence
from itertools import permutations

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.errors import InputError
from ...dsp.kinds import modality_of
from ..clock.regular import Values
from .input_state import Feed, InputHealth, State
from .selectors import Pick
from .timeline import Timeline

_ABSENT_PATIENCE_S = 2.5
_LATEST_STAMP = 1e11


class Inputs:
    """Sides are "heart" and "brain". `remarks` collects messages for the user."""

    def __init__(self, resume_s: float, resumed: Sequence[Channel], now: float) -> None:
        self.feeds: dict[str, Feed] = {}
        self.silent: dict[str, State] = {}
        self.remarks: list[str] = []
        self._timeline = Timeline(resume_s, now)
        self._started_at = now
        self._absent = {modality_of(channel.kind): channel for channel in resumed}
        self._absent_until_s = 0.0

    def connect(self, modality: str, pick: Pick, now: float) -> list[Chunk]:
        if modality in self.feeds:
            return self.feeds[modality].reconnect(pick)
        self.feeds[modality] = Feed(pick, self._timeline, now)
        self.remarks.append(pick.remark)
        return list(self.feeds[modality].announcement())

    def take(self, pulled: Mapping[str, tuple[Floats, Values]], now: float) -> list[Chunk]:
        pulled = {
            modality: usable for modality, each in pulled.items() if (usable := _stamped(*each))
        }
        pulled = {s: ready for s, each in pulled.items() if (ready := self.feeds[s].mend(*each))}
        modalities = list(pulled)
        if not self._timeline.frontier_s:  # the earliest sample sets signal time 0
            modalities.sort(key=lambda modality: self.feeds[modality].first_time(*pulled[modality]))
        return [
            chunk
            for modality in modalities
            for chunk in self.feeds[modality].take(*pulled[modality], now)
        ]

    def watch(self, closed: Collection[str], now: float) -> list[Chunk]:
        """Moves on the inputs that are silent. Those in `closed` have lost their connection."""
        for modality, feed in self.feeds.items():
            feed.lost |= modality in closed
            if feed.problem and not self._timeline.frontier_s and len(self.feeds) == 1:
                raise InputError(feed.problem)
        states = {modality: feed.state(now) for modality, feed in self.feeds.items()}
        silent: dict[str, State] = {
            modality: state for modality, state in states.items() if state in ("frozen", "lost")
        }
        self.remarks += [
            _news(self.feeds[modality], state)
            for modality, state in states.items()
            if silent.get(modality) != self.silent.get(modality)
        ]
        self.silent = silent
        alone = "live" not in states.values()
        chunks = [
            chunk for modality in silent for chunk in self.feeds[modality].move_on(alone, now)
        ]
        return chunks + self._move_absent_on(alone, now) + self._realign()

    def health(self, modality: str, now: float) -> InputHealth | None:
        if modality in self.feeds:
            return self.feeds[modality].health(now)
        if modality in self._absent:
            kind = self._absent[modality].kind
            return InputHealth(kind, kind.upper(), "lost", now - self._started_at, 0)
        return None

    def _move_absent_on(self, alone: bool, now: float) -> list[Chunk]:
        """The inputs of a resumed night that have not been found again."""
        self._absent = {
            modality: channel
            for modality, channel in self._absent.items()
            if modality not in self.feeds or not self.feeds[modality].announcement()
        }
        until_s = self._timeline.given_up_s(_ABSENT_PATIENCE_S, alone, now) if self._absent else 0
        if until_s <= self._absent_until_s:
            return []
        self._absent_until_s = until_s
        return [Gap(channel.kind, until_s) for channel in self._absent.values()]

    def _realign(self) -> list[Chunk]:
        for feed, other in permutations(self.feeds.values(), 2):
            if not (feed.by_arrival or self.silent) and feed.lag.strays_from(other.lag):
                self.remarks.append(
                    f"The stamps of {feed.pick.stream.title} have drifted by "
                    f"{abs(feed.lag.drift_s):.1f} s. Its samples are now timed by their arrival."
                )
                return feed.time_by_arrival()
        return []


def _stamped(stamps: Floats, values: Values) -> tuple[Floats, Values] | None:
    """The samples whose stamps could be seconds on some clock."""
    usable = np.abs(stamps) < _LATEST_STAMP
    if not usable.all():
        stamps, values = stamps[usable], values[usable]
    return (stamps, values) if len(stamps) else None


def _news(feed: Feed, state: State) -> str:
    stream = f"The {feed.pick.kind.upper()} stream {feed.pick.stream.title}"
    if feed.problem:
        return feed.problem
    if state == "lost":
        return f"{stream} has closed. Restart its program: it will be picked up again."
    if state == "frozen":
        return f"{stream} is connected but sends nothing. Check the device and its radio link."
    return f"{stream} is back."
