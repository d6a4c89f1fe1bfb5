"""The monitor's live input: LSL streams in, chunks for the engine out."""

import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import pylsl

from ...dsp.chunks import Channel, Chunk, Samples
from ...dsp.kinds import MODALITIES, Modality, modality_of
from ...dsp.records import DeviceOffer
from ..clock.wall import WallClock
from .identity import Identity
from .inlet import Inlet
from .input_state import InputHealth
from .resolver import Finder, Opened
from .selectors import Selectors
from .stream_info import Stream
from .synchroniser import Inputs
from .timeline import BACKLOG_S

__all__ = ["InputHealth", "Joined", "LiveSource"]

_LEAST_BATCH_S = 0.003
_URGENT_WAIT_S = 0.05
_STALL_S = 2.0
_PULLS = 64
_FEW_SAMPLES = 256
_HANDED_SAMPLES = 1 << 16
_QUEUED_SAMPLES = 1 << 24
_SAME_CLOCK_S = 2.0


@dataclass(frozen=True, slots=True)
class Joined:
    """A device that this run of the monitor has taken. A `note` says whose place it took."""

    identity: dict[str, Any]
    note: str | None


class LiveSource:
    """Finds the streams, waits for late ones, and takes back those that return.

    Signal time 0 is the first sample, and `start` its time of day. A night that is resumed has been
    running for `resume_s`, and its clock runs on from now; its `resumed` inputs count as missing
    until they are found. Only the user can put others in the place of the earlier `devices`.
    Samples are collected every `batch_s`, which is cheap, and at once when they may end an epoch.
    Use it from one thread, except for `offers`, `accept` and `visible`.
    """

    def __init__(
        self,
        selectors: Selectors,
        resume_s: float = 0.0,
        resumed: Sequence[Channel] = (),
        batch_s: float = 0.1,
        devices: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        self.synthetic = False
        self.start = datetime.now().astimezone() - timedelta(seconds=resume_s) if resume_s else None
        self._selectors = selectors
        self._batch_s = batch_s
        self._clock = WallClock()
        self._started_at = self._pulled_at = self._clock.now()
        self._inputs = Inputs(resume_s, resumed, self._started_at, selectors)
        self._inlets: dict[str, Inlet] = {}
        self._joined: list[Joined] = []
        self._queue: deque[Chunk] = deque()
        self._queued_samples = 0
        self._finder = Finder(selectors, map(Identity.from_stored, devices))

    @property
    def offers(self) -> tuple[DeviceOffer, ...]:
        """The devices in sight that could serve a missing input, if the user says so."""
        return self._finder.offers

    @property
    def late_s(self) -> dict[Modality, float]:
        """The inputs whose signal is stale, and how far behind the wall clock each is."""
        feeds = self._inputs.feeds.values()
        late_s = {modality_of(feed.pick.kind): feed.late_s(self._pulled_at) for feed in feeds}
        return {modality: round(each_s, 1) for modality, each_s in late_s.items() if each_s}

    def accept(self, offer_id: str) -> None:
        """Lets a device join. An offer that no longer stands is passed over."""
        self._finder.accept(offer_id)

    def visible(self) -> list[Stream]:
        """Every stream in sight, without its channels."""
        return list(self._finder.visible.values())

    def joined(self) -> list[Joined]:
        """The devices that were taken since the last call."""
        joined, self._joined = self._joined, []
        return joined

    def lsl_time(self, t_s: float) -> float:
        """A signal time on this machine's LSL clock."""
        timeline, now, lsl_now = self._inputs.timeline, self._clock.now(), pylsl.local_clock()
        # A stream that is stamped on that clock tells it more exactly than its arrival does.
        for feed in self._inputs.feeds.values():
            later_s = feed.origin_s - (lsl_now - now + timeline.zero_at)
            if -_SAME_CLOCK_S < later_s < _SAME_CLOCK_S + BACKLOG_S * feed.ran_ahead:
                return t_s + feed.origin_s
        return t_s + float(lsl_now) - timeline.present_s(now)

    def signal_time(self, stamp: float) -> float:
        return stamp - self.lsl_time(0.0)

    def poll(self, timeout_s: float) -> list[Chunk]:
        """What has come, perhaps nothing, after at most `timeout_s`.

        Raises InputError if the streams do not allow the night to start. Once it has started,
        every trouble is a remark.
        """
        if not self._queue:
            self._wait(timeout_s)
        if self._clock.now() - self._pulled_at > _STALL_S:
            time.sleep(0.1)  # we were held up ourselves: let liblsl's threads catch up first
        now = self._pulled_at = self._clock.now()
        self._adopt_findings(now)
        if self._queued_samples < _QUEUED_SAMPLES:
            self._drain(now)
            closed = [modality for modality, inlet in self._inlets.items() if inlet.lost]
            self._enqueue(self._inputs.watch(closed, now))
            self._finder.report_silent(self._inputs.silent)
        if self.start is None and self._inputs.timeline.running:
            since_s = now - self._inputs.timeline.zero_at
            self.start = datetime.now().astimezone() - timedelta(seconds=since_s)
        return self._hand_over()

    def health(self) -> list[InputHealth]:
        """The inputs that were found, asked for or belong to the night, or else those on offer."""
        now, waited_s = self._pulled_at, self._pulled_at - self._started_at
        offered = {modality_of(offer.kind): offer for offer in reversed(self.offers)}
        health = []
        for modality in MODALITIES:
            known = self._inputs.health(modality, now)
            for kind, name in self._selectors.wanted(modality).items():
                known = known or (InputHealth(kind, name, "waiting", waited_s, 0) if name else None)
            if known:
                health.append(replace(known, offered=True) if modality in offered else known)
        return health or [
            InputHealth(offer.kind, offer.label, "waiting", waited_s, 0, offered=True)
            for offer in offered.values()
        ]

    def remarks(self) -> list[str]:
        """The messages for the user since the last call."""
        remarks = self._inputs.remarks.copy()
        self._inputs.remarks.clear()
        return remarks

    def close(self) -> None:
        self._finder.close()
        inlets = list(self._inlets.values())
        while not self._finder.findings.empty():
            if isinstance(finding := self._finder.findings.get(), dict):
                inlets += [opened.inlet for opened in finding.values()]
        for inlet in inlets:
            inlet.close()

    def _wait(self, timeout_s: float) -> None:
        """Until the next batch is due, or the input that an epoch waits for has sent something."""
        urgent = [
            (feed.end_s, modality)
            for modality, feed in self._inputs.feeds.items()
            if feed.may_end_epoch and modality not in self._inputs.silent
        ]
        due_s = self._pulled_at + (_LEAST_BATCH_S if urgent else self._batch_s) - self._clock.now()
        if (sleep_s := min(timeout_s, due_s)) > 0:
            time.sleep(sleep_s)
        if urgent:
            self._inlets[min(urgent)[1]].wait(min(timeout_s, _URGENT_WAIT_S))

    def _adopt_findings(self, now: float) -> None:
        while not self._finder.findings.empty():
            finding = self._finder.findings.get()
            if isinstance(finding, Exception):
                raise finding
            if isinstance(finding, str):
                self._inputs.remarks.append(finding)
            else:
                for modality, opened in finding.items():
                    self._adopt(modality, opened, now)

    def _adopt(self, modality: str, opened: Opened, now: float) -> None:
        old, pick, before = self._inlets.get(modality), opened.inlet.pick, opened.before
        if old:
            old.close()
        self._inlets[modality] = opened.inlet
        self.synthetic |= pick.stream.synthetic
        known = before is not None and before.fits(pick.stream)
        if old is None or not known:
            note = _change(before, opened.device) if before and not known else None
            self._joined.append(Joined(opened.device.stored(), note))
        same = known and old is not None and old.pick.choice == pick.choice
        self._enqueue(self._inputs.connect(modality, pick, now, same))

    def _drain(self, now: float) -> None:
        """Empty liblsl's buffers, which overflow silently and vanish with their source."""
        for _ in range(_PULLS):
            pulled = {
                modality: got for modality, inlet in self._inlets.items() if (got := inlet.pull())
            }
            self._enqueue(self._inputs.take(pulled, now))
            if all(len(stamps) < _FEW_SAMPLES for stamps, _ in pulled.values()):
                return

    def _enqueue(self, chunks: Sequence[Chunk]) -> None:
        self._queue += chunks
        self._queued_samples += sum(map(_size, chunks))

    def _hand_over(self) -> list[Chunk]:
        """A share of the queue, so that a backlog does not keep the caller from polling."""
        chunks: list[Chunk] = []
        left = self._queued_samples - _HANDED_SAMPLES
        while self._queue and self._queued_samples > left:
            chunks.append(self._queue.popleft())
            self._queued_samples -= _size(chunks[-1])
        return chunks


def _size(chunk: Chunk) -> int:
    return len(chunk.values) if isinstance(chunk, Samples) else 0


def _change(before: Identity, now: Identity) -> str:
    return (
        f"This night was recorded from {before.title}, and now goes on from {now.title}. "
        "If that is another sleeper, stop and start again with --new."
    )
