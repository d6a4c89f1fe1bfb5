"""The JSON that a bed publishes. `schema.py` describes it."""

import json
import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from ...dsp.heart.columns import IRREGULAR_RHYTHM_REASON
from ...dsp.kinds import HEART_KINDS
from ...dsp.records import AlarmState, Epoch, Event, Status, Summary, Vitals
from ...dsp.sleep.columns import OUT_OF_RANGE_REASON
from ..session.rows import to_json
from .night import BedNight

SCHEMA = 1
LATE_AFTER_S = 5
EPOCH_EXPIRES_S = 75
VITALS_STALE_S = 3.0
WALL_CLOCK_EVENTS = ("alarm", "note", "wake_up")
"""These call for action when they are made, however old the signal is."""
HEART_REASONS = {
    "irregular_rhythm": IRREGULAR_RHYTHM_REASON,
    "heart_out_of_range": OUT_OF_RANGE_REASON,
}


def utc_text(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def with_delay(payload: str) -> str:
    """A queued payload as it leaves, saying how long it has waited and whether it is news."""
    content = json.loads(payload)
    waited = datetime.now(UTC) - datetime.fromisoformat(content["time"])
    delay_s = age_s = round(max(waited.total_seconds(), 0.0), 3)
    if content.get("type") not in WALL_CLOCK_EVENTS:
        age_s += content.get("signal_delay_s", 0.0)
    return to_json(content | {"delay_s": delay_s, "late": age_s > LATE_AFTER_S})


class Payloads:
    """Stamps one night's records with the time and an id, both of which a resend keeps."""

    def __init__(self, bed: str, session: str) -> None:
        self.bed, self.session = bed, session
        self.synthetic = False
        # A restarted monitor continues the session, but must not use an id again.
        self._run = uuid.uuid4().hex[:8]
        self._numbers = count(1)

    def epoch(self, epoch: Epoch, signal_delay_s: float = 0.0) -> str:
        same_id = f"{self.session}-epoch-{epoch.epoch}"
        reasons = (text for flag, text in HEART_REASONS.items() if epoch.values.get(flag))
        extras = {"id": same_id, **_freshness(signal_delay_s), "heart_reason": next(reasons, None)}
        return self.stamp(extras | epoch.row())

    def event(self, event: Event, signal_delay_s: float = 0.0) -> str:
        return self.stamp({"signal_delay_s": round(signal_delay_s, 3), **event.row()})

    def night(self, night: BedNight, signal_delay_s: float = 0.0) -> str:
        return self.stamp(_freshness(signal_delay_s) | asdict(night))

    def alarm(self, alarm: AlarmState) -> str:
        return self.stamp(asdict(alarm))

    def summary(self, summary: Summary) -> str:
        return self.stamp({"t_s": summary.t_s, **summary.content})

    def stamp(self, content: Mapping[str, Any]) -> str:
        envelope = {
            "schema": SCHEMA,
            "id": f"{self.session}-{self._run}-{next(self._numbers)}",
            "session": self.session,
            "bed": self.bed,
            "time": utc_text(datetime.now(UTC)),
            "synthetic": self.synthetic,
        }
        return to_json(envelope | dict(content))


def _freshness(signal_delay_s: float) -> dict[str, Any]:
    expires = datetime.now(UTC) + timedelta(seconds=EPOCH_EXPIRES_S - signal_delay_s)
    return {"expires": utc_text(expires), "signal_delay_s": round(signal_delay_s, 3)}


class Heartbeat:
    """Merges both inputs' vitals and the monitor's status, and forgets each when it goes stale."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, Any]] = {}
        self._signal_delay_s = 0.0

    def note(self, item: Vitals | Status, signal_delay_s: float) -> None:
        self._signal_delay_s = signal_delay_s
        if isinstance(item, Status):
            source = "status"
        else:
            source = "ecg" if item.kind in HEART_KINDS else "eeg"
        self._latest[source] = time.monotonic(), item

    def content(self) -> dict[str, Any] | None:
        """None when the monitor has gone quiet: a heartbeat would then be a lie."""
        since_s = time.monotonic() - VITALS_STALE_S
        fresh = {name: item for name, (at_s, item) in self._latest.copy().items() if at_s > since_s}
        if not fresh:
            return None
        t_s = max(item.t_s for item in fresh.values())
        if self._signal_delay_s > LATE_AFTER_S:
            fresh = {name: item for name, item in fresh.items() if name == "status"}
        content = {
            "t_s": round(t_s, 3),
            "signal_delay_s": round(self._signal_delay_s, 3),
            "hr_bpm": fresh["ecg"].hr_bpm if "ecg" in fresh else None,
            "recording": fresh["status"].recording if "status" in fresh else None,
        }
        for modality in ("ecg", "eeg"):
            vitals = fresh.get(modality)
            content[f"{modality}_quality"] = round(vitals.quality, 3) if vitals else None
            content[f"{modality}_fault"] = vitals.fault.name.lower() if vitals else None
        return content
