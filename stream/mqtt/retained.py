"""Keeps what the broker retains of one bed true: its status, its alarms and its discovery."""

from collections import deque
from dataclasses import replace

from ...dsp.records import AlarmState
from .home_assistant import BIRTH_TOPIC, discovery
from .incoming import parse_message
from .payloads import Payloads
from .topics import OFFLINE, ONLINE, topic

Change = tuple[str, str]
"""A topic and the payload that it should now retain."""

MAX_CHANGES = 1000


class RetainedStates:
    """`set_alarm` is for the monitor's thread, and the rest for the one that sends."""

    def __init__(self, payloads: Payloads, home_assistant: bool) -> None:
        self.payloads = payloads
        self._bed = payloads.bed
        self._home_assistant = home_assistant
        self.status_topic = topic(self._bed, "status")
        self.subscriptions = [self.status_topic, f"{topic(self._bed, 'alarm')}/+"]
        if home_assistant:
            self.subscriptions.append(BIRTH_TOPIC)
        self._alarms: dict[str, Change] = {}
        self._changes: deque[Change] = deque(maxlen=MAX_CHANGES)
        self._left_over: list[AlarmState] = []
        self._discovered: list[str] | None = None

    def set_alarm(self, alarm: AlarmState) -> None:
        self._alarms[alarm.kind] = change = self._alarm_change(alarm)
        self._changes.append(change)

    def restate(self) -> list[Change]:
        """Everything, for a new connection: the broker missed changes, or has forgotten all."""
        self._changes.clear()
        self._discovered = None
        return [(self.status_topic, ONLINE), *self._alarms.copy().values()]

    def take_changes(self) -> list[Change]:
        changes = [
            self._alarm_change(replace(alarm, active=False, present=False, since_s=None))
            for alarm in self._left_over
            if alarm.kind not in self._alarms
        ]
        self._left_over.clear()
        changes += [self._changes.popleft() for _ in range(len(self._changes))]
        if self._home_assistant and self._discovered != (kinds := list(self._alarms.copy())):
            self._discovered = kinds
            changes.append(discovery(self._bed, kinds))
        return changes

    def hear(self, name: str, payload: bytes, retained: bool) -> bool:
        """Takes a message from `subscriptions`, and tells whether it calls for a change."""
        if name == self.status_topic and payload == OFFLINE.encode():
            # The will of an earlier connection has fired after this one said that it is online.
            self._changes.append((name, ONLINE))
            return True
        if name == BIRTH_TOPIC and payload == ONLINE.encode():
            self._discovered = None
            return True
        message = parse_message(name, payload) if retained else None
        if message and message.bed == self._bed:
            # Perhaps of a rule that an earlier monitor had, which nothing else would ever clear.
            alarm = message.content
            if isinstance(alarm, AlarmState) and alarm.active:
                self._left_over.append(alarm)
                return True
        return False

    def _alarm_change(self, alarm: AlarmState) -> Change:
        return topic(self._bed, "alarm", alarm.kind), self.payloads.alarm(alarm)
