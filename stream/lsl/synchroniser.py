"""The heart and the brain input together, on one timeline. It is told the time, and does no I/O."""

import math
from collections.abc import Collection, Mapping, Sequence

from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.errors import InputError
from ...dsp.kinds import modality_of
from .input_state import Feed, InputHealth, State
from .repairs import Batch
from .selectors import Pick, Selectors
from .timeline import Timeline

_ABSENT_PATIENCE_S = 2.5
_QUIET_S = 60.0  # a stream that drops again within this time gets no further remark
_NOTHING_STATED = Selectors()


class Inputs:
    """The inputs by modality, "heart" and "brain". `remarks` collects messages for the user."""

    def __init__(
        self,
        resume_s: float,
        resumed: Sequence[Channel],
        now: float,
        stated: Selectors = _NOTHING_STATED,
    ) -> None:
        self.feeds: dict[str, Feed] = {}
        self.silent: dict[str, State] = {}
        self.remarks: list[str] = []
        self.timeline = Timeline(resume_s, now)
        self._stated = stated
        self._started_at = now
        self._absent = {modality_of(channel.kind): channel for channel in resumed}
        self._absent_until_s = resume_s
        self._dropped_at: dict[str, float] = {}
        self._quiet: set[str] = set()

    def connect(self, modality: str, pick: Pick, now: float, same: bool = True) -> list[Chunk]:
        """Unless it is the `same` device as before, all that was learned of that one is dropped."""
        old = self.feeds.get(modality)
        chunks = old.reconnect(pick, now) if old else []
        if old and same:
            return chunks
        self.remarks.append(pick.remark)
        from_s = old.reached_s if old else self._absent_until_s
        feed = Feed(pick, self._stated, self.timeline, self.remarks, now, from_s)
        self.feeds[modality] = feed
        self.silent.pop(modality, None)
        return [*chunks, *feed.announcement()]

    def take(self, pulled: Mapping[str, Batch], now: float) -> list[Chunk]:
        pulled = {
            modality: usable
            for modality, batch in pulled.items()
            if (usable := self.feeds[modality].mend(*batch, now))
        }
        modalities = list(pulled)
        if not self.timeline.frontier_s:  # the earliest sample sets signal time 0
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
            if feed.problem and not self.timeline.frontier_s and len(self.feeds) == 1:
                raise InputError(feed.problem)
        states = {modality: feed.state(now) for modality, feed in self.feeds.items()}
        silent: dict[str, State] = {
            modality: state for modality, state in states.items() if state in ("frozen", "lost")
        }
        for modality, state in states.items():
            if silent.get(modality) != self.silent.get(modality):
                self._tell(modality, state, now)
        self.silent = silent
        alone = "live" not in states.values()
        chunks = [
            chunk for modality in silent for chunk in self.feeds[modality].move_on(alone, now)
        ]
        return chunks + self._move_absent_on(alone, now)

    def health(self, modality: str, now: float) -> InputHealth | None:
        if modality in self.feeds:
            return self.feeds[modality].health(now)
        if modality in self._absent:
            kind = self._absent[modality].kind
            return InputHealth(kind, kind.upper(), "lost", now - self._started_at, 0)
        return None

    def _tell(self, modality: str, state: State, now: float) -> None:
        if modality not in self.silent:
            again = now - self._dropped_at.get(modality, -math.inf) < _QUIET_S
            self._dropped_at[modality] = now
            (self._quiet.add if again else self._quiet.discard)(modality)
        if modality not in self._quiet:
            self.remarks.append(_news(self.feeds[modality], state))

    def _move_absent_on(self, alone: bool, now: float) -> list[Chunk]:
        """The inputs of a resumed night that have not been found again."""
        self._absent = {
            modality: channel
            for modality, channel in self._absent.items()
            if modality not in self.feeds or not self.feeds[modality].announcement()
        }
        until_s = self.timeline.given_up_s(_ABSENT_PATIENCE_S, alone, now) if self._absent else 0
        if until_s <= self._absent_until_s:
            return []
        self._absent_until_s = until_s
        return [Gap(channel.kind, until_s) for channel in self._absent.values()]


def _news(feed: Feed, state: State) -> str:
    stream = f"The {feed.pick.kind.upper()} stream {feed.pick.stream.title}"
    if feed.problem:
        return feed.problem
    if state == "lost":
        return f"{stream} has closed. Restart its program: it will be picked up again."
    if state == "frozen":
        return f"{stream} is connected but sends nothing. Check the device and its radio link."
    return f"{stream} is back."
