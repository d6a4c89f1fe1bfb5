"""One look at the network, for listing streams and for choosing among them."""

import threading
import time
from collections.abc import Collection, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.errors import InputError
from ...dsp.kinds import Kind
from ..channels.labels import rank
from ..channels.selection import Signal
from ..clock.regular import Values
from ..strings import printable
from .config import configured_scope
from .discovery import Scanner
from .inlet import Inlet, UnreachableError, describe
from .resolver import blocked, unresolved
from .selectors import SELECTABLE, Selectors, fitting, selected, unique_name
from .stream_info import Stream

__all__ = ["Candidate", "Preview", "Selectors", "candidates", "is_in_sight", "survey"]

_WAIT_S = 1.0
_LOCAL_WAIT_S = 0.3
_SCAN_S = 0.25
_GLANCE_S = 0.03


@dataclass(frozen=True, slots=True)
class Candidate:
    """A usable channel. `kind` is None if nothing says whether it is an ECG or an EEG."""

    selector: str
    kind: Kind | None
    description: str
    rate_hz: float | None


def survey(wait_s: float | None = None) -> tuple[list[Stream], list[str]]:
    """The streams that could be inputs, and what keeps others from being seen or used."""
    scope = configured_scope()
    local = not scope.multicast and set(scope.peers) <= {"127.0.0.1"}
    wait_s = wait_s or (_LOCAL_WAIT_S if local else _WAIT_S)
    deadline, found = time.monotonic() + wait_s, dict[str, Stream]()
    with closing(Scanner(scope)) as scanner:
        while (left_s := deadline - time.monotonic()) > 0:
            found |= {each.uid: each for each in scanner.scan(min(left_s, _SCAN_S))}
        streams, troubles = [], [unresolved(host) for host in scanner.unresolved]
    for stream in found.values():
        try:
            streams += [] if stream.is_output else [describe(stream)]
        except UnreachableError:
            troubles.append(blocked(stream.name))
    return sorted(streams, key=lambda stream: (stream.name, stream.type, stream.uid)), troubles


def is_in_sight(uids: Collection[str]) -> bool:
    """Whether one of these streams answers at once."""
    with closing(Scanner(replace(configured_scope(), multicast=False))) as scanner:
        return any(stream.uid in uids for stream in scanner.scan(_GLANCE_S))


def candidates(streams: Sequence[Stream] | None = None) -> list[Candidate]:
    """Every usable channel of `streams`, or of those that are visible now."""
    streams = survey()[0] if streams is None else streams
    found = []
    for stream in streams:
        for index, signal in enumerate(stream.signals if stream.numeric else ()):
            alone = (
                stream if len(stream.signals) == 1 else replace(stream, name="", signals=(signal,))
            )
            kind = next((kind for kind in SELECTABLE if fitting(kind, [alone])), None)
            if _may_be_anything(signal) and kind in ("eeg", None):
                kind = None
            elif kind is None:
                continue
            label = printable(signal.label) or f"channel {index}"
            selector = _selector(stream, index, streams)
            found.append(Candidate(selector, kind, f"{stream.title}: {label}", signal.rate_hz))
    return found


def _may_be_anything(signal: Signal) -> bool:
    """Sampled and unlabelled, with no type or unit that rules out an electrode."""
    electrode = rank("ecg", "", f"{signal.type} ECG", signal.unit)
    return bool(signal.rate_hz and electrode and not signal.label)


def _selector(stream: Stream, index: int, streams: Sequence[Stream]) -> str:
    """By label if that is enough, since labels read better than identifiers and indices."""
    label = printable(stream.signals[index].label)
    namesakes = [other for other in streams if other.name == stream.name]
    labels = [printable(signal.label) for other in namesakes for signal in other.signals]
    if label and labels.count(label) == 1:
        return f"{stream.title}:{label}"
    return f"{unique_name(stream, streams)}:{index}"


class Preview:
    """The samples of one candidate, to look at. It connects in the background."""

    def __init__(self, selector: str) -> None:
        self._inlet: Inlet | None = None
        self._closed = False
        threading.Thread(target=self._connect, args=(selector,), name="lsl-preview").start()

    def pull(self) -> Values:
        """The values since the last call. Never waits."""
        samples = self._inlet.pull() if self._inlet and not self._closed else None
        return samples[1] if samples else np.empty(0)

    def close(self) -> None:
        self._closed = True
        self._inlet = None

    def _connect(self, selector: str) -> None:
        with suppress(InputError, UnreachableError):
            picks = selected("eeg", selector, survey()[0])
            if len(picks) == 1 and not self._closed:
                inlet = Inlet(picks[0])
                inlet.open()
                self._inlet = None if self._closed else inlet
