"""The life of one alarm: onset delay, clearing, latching and acknowledgement."""

import math
from collections.abc import Mapping
from typing import Literal

from ...dsp.records import AlarmState, Event
from .settings import AlarmSettings

Change = list[AlarmState | Event]

TEXT_EVERY_S = 2.0  # a text that keeps changing is passed on no more often than this


class Alarm:
    """Follows the causes that each source, such as the ECG or the EEG, gives it.

    A cause from a further source raises it anew, so that acknowledging one loose lead does not
    silence the next. Delays run on each source's own clock; `t_s` only dates the events.
    The text follows the present causes, which gives a new state but no event.
    """

    def __init__(self, kind: str, settings: AlarmSettings, *, technical: bool) -> None:
        self.kind = kind
        self._settings = settings
        self._technical = technical
        self._causes: dict[str, str] = {}
        self._changing_since: dict[str, float] = {}
        self._text = self._shown_text = ""
        self._reworded_s = -math.inf
        self._since_s: float | None = None
        self._acknowledged = False

    @property
    def causes(self) -> Mapping[str, str]:
        return self._causes

    @property
    def state(self) -> AlarmState:
        return AlarmState(
            kind=self.kind,
            active=self._since_s is not None,
            present=bool(self._causes),
            acknowledged=self._acknowledged,
            priority=self._settings.priority,
            technical=self._technical,
            text=self._text,
            since_s=self._since_s,
        )

    def observe(self, source: str, cause: str | None, clock_s: float, t_s: float) -> Change:
        """`cause` says what is wrong with `source` now, and is None when nothing is."""
        if not self._settings.enabled or (cause is not None) == (source in self._causes):
            self._changing_since.pop(source, None)
            if cause is not None and source in self._causes:
                self._causes[source] = cause
                self._text = " ".join(self._causes.values())
            return self._reworded(clock_s)
        wait_s = self._settings.clear_s if cause is None else self._settings.delay_s
        if clock_s - self._changing_since.setdefault(source, clock_s) < wait_s:
            return self._reworded(clock_s)
        del self._changing_since[source]
        if cause is not None:
            return self._raise(source, cause, t_s)
        del self._causes[source]
        self._text = " ".join(self._causes.values()) or self._text
        if self._causes or (self._settings.latching and not self._acknowledged):
            return [self._shown()]
        return self._clear(t_s)

    def lose_sight(self, source: str) -> None:
        """Nothing is known of `source` for now: a delay starts over, and an alarm stays."""
        self._changing_since.pop(source, None)

    def _raise(self, source: str, cause: str, t_s: float) -> Change:
        self._causes[source] = cause
        self._text = " ".join(self._causes.values())
        self._acknowledged = False
        self._since_s = t_s if self._since_s is None else self._since_s
        return self._logged("raised", t_s)

    def acknowledge(self, t_s: float) -> Change:
        if self._since_s is None or self._acknowledged:
            return []
        self._acknowledged = True
        return self._logged("acknowledged", t_s) + ([] if self._causes else self._clear(t_s))

    def restore(self, event: Event) -> None:
        """Takes up a logged change from before a restart, so that no latched alarm is lost."""
        self._text = self._shown_text = event.text or ""
        if event.state is None:
            return
        self._acknowledged = event.state == "acknowledged"
        if event.state == "cleared":
            self._since_s = None
        elif self._since_s is None:
            self._since_s = event.t_s

    def settle_restored(self, t_s: float) -> Change:
        """Clears what a restart left open, unless it is latched. A cause that lasts raises anew."""
        latched = self._settings.latching and not self._acknowledged
        return [] if self._since_s is None or latched else self._clear(t_s)

    def close(self, t_s: float) -> Change:
        self._causes.clear()
        return [] if self._since_s is None else self._clear(t_s)

    def _clear(self, t_s: float) -> Change:
        self._since_s, self._acknowledged = None, False
        return self._logged("cleared", t_s)

    def _logged(self, state: Literal["raised", "acknowledged", "cleared"], t_s: float) -> Change:
        priority = self._settings.priority
        event = Event(t_s, "alarm", self.kind, state=state, priority=priority, text=self._text)
        return [event, self._shown()]

    def _reworded(self, clock_s: float) -> Change:
        if self._text == self._shown_text or clock_s - self._reworded_s < TEXT_EVERY_S:
            return []
        self._reworded_s = clock_s
        return [self._shown()]

    def _shown(self) -> AlarmState:
        self._shown_text = self._text
        return self.state
