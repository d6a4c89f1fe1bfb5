"""The monitor's live input: LSL streams in, chunks for the engine out."""

import time
from collections import deque
from collections.abc import Sequence

from ...dsp.chunks import Channel, Chunk, Samples
from ...dsp.kinds import MODALITIES
from .config import configure
from .inlet import Inlet
from .input_state import InputHealth
from .resolver import Finder
from .selectors import Selectors
from .synchroniser import Inputs

__all__ = ["InputHealth", "LiveSource"]

_URGENT_BATCH_S = 0.015
_STALL_S = 2.0
_PULLS, _FEW_SAMPLES = 64, 256
_HANDED_SAMPLES = 1 << 16
_QUEUED_SAMPLES = 1 << 24


class LiveSource:
    """Finds the streams, waits for late ones, and takes back those that return.

    Signal time 0 is the first sample. A night that is resumed has been running for `resume_s`,
    and its clock runs on from now; its `resumed` inputs count as missing until they are found.
    Samples are collected every `batch_s`, which is cheap, and at once when they may end an epoch.
    Use it from one thread.
    """

    def __init__(
        self,
        selectors: Selectors,
        resume_s: float = 0.0,
        resumed: Sequence[Channel] = (),
        batch_s: float = 0.1,
    ) -> None:
        configure()
        self.synthetic = False
        self._selectors = selectors
        self._batch_s = batch_s
        self._started_at = self._pulled_at = time.monotonic()
        self._inputs = Inputs(resume_s, resumed, self._started_at)
        self._inlets: dict[str, Inlet] = {}
        self._queue: deque[Chunk] = deque()
        self._queued_samples = 0
        self._finder = Finder(selectors)

    def poll(self, timeout_s: float) -> list[Chunk]:
        """What has come, perhaps nothing, after at most `timeout_s`.

        Raises InputError if the streams do not allow the night to start. Once it has started,
        every trouble is a remark.
        """
        if not self._queue:
            time.sleep(max(0.0, min(timeout_s, self._next_pull_at() - time.monotonic())))
        if time.monotonic() - self._pulled_at > _STALL_S:
            time.sleep(0.1)  # we were held up ourselves: let liblsl's threads catch up first
        now = self._pulled_at = time.monotonic()
        self._adopt_findings(now)
        if self._queued_samples < _QUEUED_SAMPLES:
            self._drain(now)
            closed = [modality for modality, inlet in self._inlets.items() if inlet.lost]
            self._enqueue(self._inputs.watch(closed, now))
            self._finder.silent = set(self._inputs.silent)
        return self._hand_over()

    def health(self) -> list[InputHealth]:
        """The inputs that were found, and those that were asked for or belong to the night."""
        now = self._pulled_at
        health = []
        for modality in MODALITIES:
            wanted = [
                (kind, name) for kind, name in self._selectors.wanted(modality).items() if name
            ]
            if known := self._inputs.health(modality, now):
                health.append(known)
            elif wanted:
                health.append(InputHealth(*wanted[0], "waiting", now - self._started_at, 0))
        return health

    def remarks(self) -> list[str]:
        """The messages for the user since the last call."""
        remarks, self._inputs.remarks = self._inputs.remarks, []
        return remarks

    def close(self) -> None:
        self._finder.close()
        while not self._finder.findings.empty():
            if isinstance(finding := self._finder.findings.get(), dict):
                self._inlets |= finding
        for inlet in self._inlets.values():
            inlet.close()

    def _next_pull_at(self) -> float:
        feeds, silent = self._inputs.feeds, self._inputs.silent
        urgent = any(
            feed.may_end_epoch for modality, feed in feeds.items() if modality not in silent
        )
        return self._pulled_at + (_URGENT_BATCH_S if urgent else self._batch_s)

    def _adopt_findings(self, now: float) -> None:
        while not self._finder.findings.empty():
            finding = self._finder.findings.get()
            if isinstance(finding, Exception):
                raise finding
            if isinstance(finding, str):
                self._inputs.remarks.append(finding)
            else:
                for modality, inlet in finding.items():
                    self._adopt(modality, inlet, now)

    def _adopt(self, modality: str, inlet: Inlet, now: float) -> None:
        if modality in self._inlets:
            self._inlets[modality].close()
        self._inlets[modality] = inlet
        self.synthetic |= inlet.pick.stream.synthetic
        self._enqueue(self._inputs.connect(modality, inlet.pick, now))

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
