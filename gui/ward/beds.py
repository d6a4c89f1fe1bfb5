"""What the ward knows of each bed, and in which order the beds deserve attention."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...dsp.records import AlarmState, Epoch, Event
from ..bed.snapshot import FRESH_S, PRIORITY_RANK, WARNING_LIFE_S, Quality, by_urgency

OFFLINE_S = 6.0
"""A running monitor speaks every second, so this much silence means that it is gone."""
MAX_BEDS = 500
MAX_ALARMS = 64


@dataclass(slots=True)
class Bed:
    """`t_s` is the bed's signal time; times named `wall` are the ward's monotonic clock."""

    name: str
    synthetic: bool = False
    t_s: float = 0.0
    hr_bpm: float | None = None
    qualities: Mapping[str, Quality] = field(default_factory=dict)
    heard_wall_s: float = -math.inf
    signed_off: bool = False
    alarms: Sequence[AlarmState] = ()
    _epoch: Epoch | None = None
    _warning: Event | None = None

    def take(self, record: Epoch | Event | AlarmState) -> None:
        if isinstance(record, Epoch):
            self._epoch = record
        elif isinstance(record, AlarmState):
            others = (alarm for alarm in self.alarms if alarm.kind != record.kind)
            self.alarms = by_urgency((record, *others))[:MAX_ALARMS]
        elif record.type in ("warning", "stage"):
            self._warning = record if record.type == "warning" else None

    def online(self, wall_s: float) -> bool:
        return not self.signed_off and wall_s - self.heard_wall_s <= OFFLINE_S

    @property
    def epoch(self) -> Epoch | None:
        """The last epoch, unless it is stale or left over from another night."""
        fresh = self._epoch is not None and abs(self.t_s - self._epoch.t_s) <= FRESH_S
        return self._epoch if fresh else None

    @property
    def warning(self) -> Event | None:
        stands = self._warning is not None and abs(self.t_s - self._warning.t_s) <= WARNING_LIFE_S
        return self._warning if stands else None


class Beds:
    def __init__(self) -> None:
        self._beds: dict[str, Bed] = {}
        self._name_keys: dict[str, str] = {}

    def named(self, name: str) -> Bed:
        """The bed, made if it is new. Past the limit, the one silent for longest makes room."""
        if name not in self._beds:
            if len(self._beds) == MAX_BEDS:
                longest = min(self._beds.values(), key=lambda bed: bed.heard_wall_s).name
                del self._beds[longest], self._name_keys[longest]
            self._beds[name] = Bed(name)
            # Padded numbers put bed 2 ahead of bed 10.
            self._name_keys[name] = re.sub(r"\d+", lambda n: n[0].zfill(9), name.casefold())
        return self._beds[name]

    def in_order(self, wall_s: float) -> list[Bed]:
        """Alarms, beds that have gone offline, quiet beds, and those never heard live."""

        def urgency(bed: Bed) -> tuple[int, bool, int]:
            if not bed.online(wall_s):
                return (1 if math.isfinite(bed.heard_wall_s) else 3), False, 0
            if alarms := bed.alarms:
                return 0, alarms[0].acknowledged, PRIORITY_RANK[alarms[0].priority]
            return 2, False, 0

        return sorted(self._beds.values(), key=lambda b: (urgency(b), self._name_keys[b.name]))
