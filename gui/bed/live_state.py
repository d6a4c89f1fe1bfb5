"""All that the bedside window knows of a running monitor, and how old that knowledge is."""

import math
from collections import deque
from collections.abc import Sequence
from datetime import datetime

from ...dsp.chunks import BandPowers, Channel, Gap, HeartRates, Intervals, Samples
from ...dsp.kinds import modality_of
from ...dsp.records import AlarmState, Beat, Epoch, Event, Fault, Status, Summary, Vitals
from ..format.clock import duration_text
from ..format.wording import FAULTS
from .history import History
from .inbox import Item
from .series import Series
from .snapshot import Quality, Reading, Snapshot, by_urgency, epoch_quality

SILENT_S = 5.0
"""Wall time without news after which an input is silent, or the monitor has stalled."""
SLOW_INPUTS_SILENT_S = {"hr": 30.0, "bands": 75.0}
STARTING_S = 120.0
"""The monitor may take this long over its first word, since a first run compiles."""
PULSE_REMEMBERED_S = 600.0
KEEP_S = {"ecg": 12.0, "eeg": 32.0}
KEEP_READINGS_S = 660.0
RING_S = 600.0
"""A wake-up that nobody stops rings for this long."""
STALLED = "monitor_stalled"
NO_HISTORY = History(0)


class LiveState:
    """Each method that takes `wall_s` wants a monotonic wall clock, in seconds."""

    def __init__(self, wall_s: float) -> None:
        self.history = History()
        self.status: Status | None = None
        self.stall_acknowledged = False
        self._alarms: dict[str, AlarmState] = {}
        self._wake_up: tuple[Event, float] | None = None
        self._status_due_wall_s = wall_s + STARTING_S
        self._night = 0
        self._begin_night(wall_s)

    def _begin_night(self, wall_s: float) -> None:
        self.history.clear()
        self.start: datetime | None = None
        self.channels: dict[str, Channel] = {}
        self.series: dict[str, Series] = {}
        self.reached_s: dict[str, float] = {}
        self.beats: deque[Beat] = deque(maxlen=64)
        self.summary: Summary | None = None
        self._vitals: dict[str, Vitals] = {}
        self._pulse: tuple[float, float] | None = None
        self._heard_wall_s: dict[str, float] = {}
        self._t_s = 0.0
        self._moved_wall_s = wall_s

    @property
    def between_nights(self) -> bool:
        """The night on the screen is over, and stays there until the next begins."""
        return self.status is not None and self.status.between_nights

    def take(self, items: Sequence[Item], wall_s: float) -> None:
        for item in items:
            if isinstance(item, Status) and item.night != self._night and not item.between_nights:
                self._night = item.night
                self._begin_night(wall_s)
        before_s = self._t_s
        for item in items:
            match item:
                case Channel():
                    self.channels[modality_of(item.kind)] = item
                    keep_s = KEEP_S.get(item.kind, KEEP_READINGS_S)
                    self.series.setdefault(item.kind, Series(keep_s))
                case Samples() | Intervals() | HeartRates() if item.kind in self.series:
                    self.series[item.kind].push(item)
                    self._reach(item.kind, self.series[item.kind].end_s)
                    self._heard_wall_s[item.kind] = wall_s
                case BandPowers():
                    self._heard_wall_s[item.kind] = wall_s
                case Gap():
                    self._reach(item.kind, item.until_s)
                case Beat():
                    self.beats.append(item)
                case Epoch():
                    self.history.add_epoch(item)
                    self._t_s = max(self._t_s, item.t_s)
                case Event() if not (self.between_nights and item.t_s == 0):
                    self.history.add_event(item)
                case Vitals():
                    self._vitals[modality_of(item.kind)] = item
                    if item.hr_bpm is not None:
                        self._pulse = item.hr_bpm, item.t_s
                case AlarmState():
                    self._alarms[item.kind] = item
                case Summary():
                    self.summary = item
                case Status():
                    self.status, self.start = item, item.start or self.start
                    self._t_s = max(self._t_s, item.t_s)
                    self._status_due_wall_s = wall_s + SILENT_S
                    self.stall_acknowledged = False
        if self._t_s > before_s:
            self._moved_wall_s = wall_s

    def ring(self, wake_up: Event | None, wall_s: float) -> None:
        """Starts a wake-up, or stops it with None."""
        self._wake_up = None if wake_up is None else (wake_up, wall_s)

    def late_s(self, kind: str) -> float:
        """How far an input's signal is behind the clock, or 0 while it is on time."""
        return self.status.late_s.get(modality_of(kind), 0.0) if self.status else 0.0

    def is_flat(self, kind: str) -> bool:
        vitals = self._vitals.get(modality_of(kind))
        return vitals is not None and vitals.fault == Fault.FLAT

    def stalled(self, wall_s: float) -> bool:
        return wall_s > self._status_due_wall_s

    def silent_s(self, kind: str, wall_s: float) -> float:
        """How long an input has sent nothing, or 0 while that is within its habits."""
        silent_s = wall_s - self._heard_wall_s.get(kind, -math.inf)
        return silent_s if silent_s > SLOW_INPUTS_SILENT_S.get(kind, SILENT_S) else 0.0

    def snapshot(self, wall_s: float) -> Snapshot:
        alarms = list(self._alarms.values())
        if self.stalled(wall_s):
            # The monitor's own alarms are as stale as its values, and cannot be acknowledged.
            text = "The monitor is not responding. Nothing on this screen is live."
            seen = self.stall_acknowledged
            alarms = [AlarmState(STALLED, True, True, seen, "high", True, text, self._t_s)]
        wake_up = self._wake_up[0] if self._wake_up and wall_s - self._wake_up[1] < RING_S else None
        if self.between_nights:
            return Snapshot(NO_HISTORY, self._t_s, {}, by_urgency(alarms), wake_up=wake_up)
        # When signal time stops, values must go on ageing.
        still_s = wall_s - self._moved_wall_s
        t_s = self._t_s + (still_s if still_s > SILENT_S and self.channels else 0.0)
        qualities = {modality: self._quality(modality, wall_s) for modality in self.channels}
        silent = frozenset(modality for modality, quality in qualities.items() if not quality.share)
        pulse = self._pulse_at(t_s, "heart" in silent)
        return Snapshot(
            self.history, t_s, qualities, by_urgency(alarms), pulse, silent, wake_up=wake_up
        )

    def _reach(self, kind: str, t_s: float) -> None:
        self.reached_s[kind] = max(self.reached_s.get(kind, 0.0), t_s)
        self._t_s = max(self._t_s, t_s)

    def _quality(self, modality: str, wall_s: float) -> Quality:
        if self.stalled(wall_s) or self.silent_s(self.channels[modality].kind, wall_s):
            return Quality(None, FAULTS[Fault.MISSING])
        if late_s := self.late_s(self.channels[modality].kind):
            return Quality(None, f"{duration_text(late_s)} late")
        if modality not in self._vitals:
            return epoch_quality(self.history, modality, self._t_s)
        vitals = self._vitals[modality]
        return Quality(vitals.quality, FAULTS[vitals.fault])

    def _pulse_at(self, t_s: float, silent: bool) -> Reading | None:
        if self._pulse is None or t_s - self._pulse[1] > PULSE_REMEMBERED_S:
            return None
        hr_bpm, measured_s = self._pulse
        lapsed = self._vitals["heart"].hr_bpm is None
        return Reading(hr_bpm, t_s - measured_s, silent or lapsed)
