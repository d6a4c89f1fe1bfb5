"""The part of a recording that its sleep statistics count: from lights-off to lights-on."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...dsp.records import Event
from ...dsp.stages import EPOCH_S


@dataclass(frozen=True, slots=True)
class TimeInBed:
    """Where a mark is None, the recording's start or end stands in."""

    lights_off_s: float | None
    lights_on_s: float | None

    @classmethod
    def from_events(cls, events: Iterable[Event]) -> "TimeInBed":
        """From the first lights-off to the last lights-on, unless the lights went off again."""
        marks = [e for e in events if e.type == "note" and e.kind in ("lights_off", "lights_on")]
        marks.sort(key=lambda mark: mark.t_s)
        off_s = next((mark.t_s for mark in marks if mark.kind == "lights_off"), None)
        return cls(off_s, marks[-1].t_s if marks and marks[-1].kind == "lights_on" else None)

    def epochs(self, count: int) -> slice:
        """Of a recording's `count` epochs, those that end in bed."""
        last = count if self.lights_on_s is None else min(int(self.lights_on_s // EPOCH_S), count)
        return slice(int((self.lights_off_s or 0) // EPOCH_S), last)
