"""All that the bedside window knows of a running monitor, and how old that knowledge is."""

import math
from collections import deque
from collections.abc import Iterable

from ...dsp.chunks import BandPowers, Channel, Gap, HeartRates, Intervals, Samples
from ...dsp.kinds import modality_of
from ...dsp.records import AlarmState, Beat, Epoch, Event, Fault, Status, Summary, Vitals
from ..format.wording import FAULTS
from .history import History
from .inbox import Item
from .series import Series
from .snapshot import Quality, Reading, Snapshot, by_urgency, epoch_quality

SILENT_S = 5.0
"""ManualClock time without news after which an input is silent, or the monitor has stalled."""
SLOW_INPUTS_SILENT_S = {"hr": 30.0, "bands": 75.0}
STARTING_S = 120.0
"""The monitor may take this long over its first word, since a first run compiles."""
PULSE_REMEMBERED_S = 600.0
KEEP_S = {"ecg": 12.0, "eeg": 32.0}
KEEP_READINGS_S = 660.0
STALLED = "monitor_stalled"


class LiveState:
    """Each method that takes `wall_s` wants a monotonic wall clock, in seconds."""

    def __init__(self, wall_s: float) -> None:
        self.history = History()
        self.channels: dict[str, Channel] = {}
        self.series: dict[str, Series] = {}
        self.reached_s: dict[str, float] = {}
        self.beats: deque[Beat] = deque(maxlen=64)
        self.status: Status | None = None
        self.summary: Summary | None = None
        self.stall_acknowledged = False
        self._alarms: dict[str, AlarmState] = {}
        self._vitals: dict[str, Vitals] = {}
        self._pulse: tuple[float, float] | None = None
        self._heard_wall_s: dict[str, float] = {}
        self._t_s = 0.0
        self._moved_wall_s = wall_s
        self._status_due_wall_s = wall_s + STARTING_S

    def take(self, items: Iterable[Item], wall_s: float) -> None:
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
                case Event():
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
                    self.status = item
                    self._t_s = max(self._t_s, item.t_s)
                    self._status_due_wall_s = wall_s + SILENT_S
                    self.stall_acknowledged = False
        if self._t_s > before_s:
            self._moved_wall_s = wall_s

    def stalled(self, wall_s: float) -> bool:
        return wall_s > self._status_due_wall_s

    def silent_s(self, kind: str, wall_s: float) -> float:
        """How long an input has sent nothing, or 0 while that is within its habits."""
        silent_s = wall_s - self._heard_wall_s.get(kind, -math.inf)
        return silent_s if silent_s > SLOW_INPUTS_SILENT_S.get(kind, SILENT_S) else 0.0

    def snapshot(self, wall_s: float) -> Snapshot:
        # When signal time stops, values must go on ageing.
        still_s = wall_s - self._moved_wall_s
        t_s = self._t_s + (still_s if still_s > SILENT_S and self.channels else 0.0)
        qualities = {modality: self._quality(modality, wall_s) for modality in self.channels}
        silent = frozenset(modality for modality, quality in qualities.items() if not quality.share)
        alarms = list(self._alarms.values())
        if self.stalled(wall_s):
            # The monitor's own alarms are as stale as its values, and cannot be acknowledged.
            text = "The monitor is not responding. Nothing on this screen is live."
            seen = self.stall_acknowledged
            alarms = [AlarmState(STALLED, True, True, seen, "high", True, text, self._t_s)]
        pulse = self._pulse_at(t_s, "heart" in silent)
        return Snapshot(self.history, t_s, qualities, by_urgency(alarms), pulse, silent)

    def _reach(self, kind: str, t_s: float) -> None:
        self.reached_s[kind] = max(self.reached_s.get(kind, 0.0), t_s)
        self._t_s = max(self._t_s, t_s)

    def _quality(self, modality: str, wall_s: float) -> Quality:
        if self.stalled(wall_s) or self.silent_s(self.channels[modality].kind, wall_s):
            return Quality(None, FAULTS[Fault.MISSING])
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
