"""Follows the chunks on their way into the engine: where each input is, its gaps, and the end."""

import math
from dataclasses import replace

import numpy as np

from ...dsp.chunks import BandPowers, Channel, Chunk, Gap, HeartRates, Intervals, Samples
from ...dsp.kinds import Kind, modality_of
from ...dsp.records import Event

# Shorter ones are in the session's raw data, but a poor radio link would flood the log with them.
LOGGED_GAP_S = 1.0
UNREAD_S = 15.0  # between two heart-rate readings; watches leave up to 10 s
UNFINISHED_S = 2.5  # when a night stops, one input may be this far behind the other with no gap


class Intake:
    """`t_s` is the latest signal time of any input. Data after `end_s` is left out."""

    def __init__(self, start_s: float, duration_s: float | None) -> None:
        self.t_s = self._start_s = start_s
        self.end_s = math.inf if duration_s is None else start_s + duration_s
        self._kinds: dict[str, Kind] = {}
        self._signal_end_s: dict[str, float] = {}

    def admit(self, chunk: Chunk) -> tuple[list[Chunk], list[Event]]:
        """What of `chunk` goes into the engine, and an event for each gap that it ends."""
        modality = modality_of(chunk.kind)
        if chunk.kind != "bands":
            self._kinds[modality] = chunk.kind
            if self._start_s:  # a night that is continued has been without signal since
                self._signal_end_s.setdefault(modality, self._start_s)
        if isinstance(chunk, Channel | BandPowers):
            return [chunk], []
        reach_s = _reach_s(chunk)
        self.t_s = max(self.t_s, min(reach_s, self.end_s))
        events = [] if isinstance(chunk, Gap) else self._gaps_before(chunk, modality, reach_s)
        if reach_s <= self.end_s:
            return [chunk], events
        return [*_before(chunk, self.end_s), Gap(chunk.kind, self.end_s)], events

    def finish(self) -> list[Event]:
        """The gaps that are still open as the night stops."""
        return [
            _gap(self._kinds[modality], end_s, self.t_s)
            for modality, end_s in self._signal_end_s.items()
            if self.t_s - end_s >= (UNREAD_S if self._kinds[modality] == "hr" else UNFINISHED_S)
        ]

    def _gaps_before(
        self, chunk: Samples | Intervals | HeartRates, modality: str, reach_s: float
    ) -> list[Event]:
        if isinstance(chunk, Samples):
            starts_s, ends_s = [chunk.t_s], [reach_s]
        else:
            starts_s = ends_s = chunk.t_s.tolist()
        if isinstance(chunk, Intervals):
            starts_s = (chunk.t_s - np.nan_to_num(chunk.rr_ms) / 1000).tolist()
        least_s = UNREAD_S if chunk.kind == "hr" else LOGGED_GAP_S
        events = []
        for start_s, end_s in zip(starts_s, ends_s, strict=True):
            if start_s < self.end_s:
                onset_s = self._signal_end_s.get(modality, start_s)
                self._signal_end_s[modality] = end_s
                if start_s - onset_s >= least_s:
                    events.append(_gap(chunk.kind, onset_s, start_s))
        return events


def _gap(kind: Kind, onset_s: float, end_s: float) -> Event:
    return Event(end_s, "gap", kind, onset_s=onset_s, duration_s=end_s - onset_s)


def _reach_s(chunk: Samples | Intervals | HeartRates | Gap) -> float:
    if isinstance(chunk, Gap):
        return chunk.until_s
    return chunk.end_s if isinstance(chunk, Samples) else float(chunk.t_s.max(initial=0.0))


def _before(chunk: Samples | Intervals | HeartRates | Gap, end_s: float) -> list[Chunk]:
    if isinstance(chunk, Gap):
        return []
    if isinstance(chunk, Samples):
        count = math.ceil((end_s - chunk.t_s) * chunk.rate_hz - 1e-4)
        return [replace(chunk, values=chunk.values[:count])] if count > 0 else []
    kept = chunk.t_s < end_s
    if not kept.any():
        return []
    if isinstance(chunk, Intervals):
        return [Intervals(chunk.t_s[kept], chunk.rr_ms[kept])]
    return [HeartRates(chunk.t_s[kept], chunk.hr_bpm[kept])]
