"""Publishes one bed from a thread of its own, so that no broker can delay the engine."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Self

import aiomqtt

from ...dsp.errors import InputError
from ...dsp.records import AlarmState, Epoch, Event, Status, Summary, Vitals
from ..session.folder import check_bed
from ..session.reader import SessionReader
from ..session.writer import SessionWriter, new_session_id
from .broker_url import locate_broker
from .embedded import EmbeddedBroker
from .incoming import parse_message
from .link import GOODBYE_TIMEOUT_S, Link, State, subscribe
from .night import NightSoFar
from .outbox import Outbox
from .payloads import Heartbeat, Payloads, with_delay
from .retained import Change, RetainedStates
from .settings import MqttSettings
from .topics import OFFLINE, topic

# A backlog drains at up to 500 messages a second. Faster would overflow the queue that a broker
# keeps for a slow subscriber, and the broker would drop them.
WINDOW = 20
WINDOW_S = 0.04
# After an outage the subscribers need a moment to come back too, or the backlog passes them by.
SUBSCRIBERS_RETURN_S = 3.0
FLUSH_S = 4.0
HANDOVER_S = 1.0
"""How long the end of a night waits for the broker to confirm its last messages."""
NAMESAKE_S = 5.0
"""How long another monitor's heartbeat under our name is reported."""
REFUSAL_S = 30.0
"""How long a refused subscription is reported. All night, it would hide a lost broker."""


class Publisher:
    """Queues in `session` if there is one, else in memory. Close it before the session.

    Bad settings raise `InputError` at once. Trouble with the broker never raises: `state` becomes
    "lost", `problem` gives the cause and the remedy, and it keeps trying.
    """

    def __init__(
        self, settings: MqttSettings, bed: str, session: SessionWriter | None = None
    ) -> None:
        self.bed = check_bed(bed)
        broker = locate_broker(settings)
        self._embedded = EmbeddedBroker(broker.port) if broker.embedded else None
        if self._embedded:
            broker = replace(broker, port=self._embedded.port)
        self.url = broker.url
        self._payloads = Payloads(bed, session.id if session else new_session_id())
        self._own_sessions = deque([self._payloads.session], maxlen=3)
        self._outbox = Outbox(session)
        self._night = NightSoFar(_stored_records(session))
        self._heartbeat = Heartbeat()
        self._states = RetainedStates(self._payloads, settings.home_assistant)
        self._latest: dict[str, Callable[[], str]] = {}
        """By topic, what makes the payload that the broker should retain."""
        self._sent: dict[str, Callable[[], str]] = {}
        self._notice, self._notice_until_s = "", -math.inf
        will = aiomqtt.Will(self._states.status_topic, OFFLINE, qos=1, retain=True)
        self._link = Link(broker, self._serve, self._receive, will)
        self._link.start()

    @property
    def state(self) -> State:
        return self._link.state

    @property
    def problem(self) -> str | None:
        """Why the state is "lost", or something that is wrong while it is "connected"."""
        noticed = time.monotonic() < self._notice_until_s
        return self._link.problem or (self._notice if noticed else None)

    def publish(self, items: Iterable[object], signal_delay_s: float = 0.0) -> None:
        """Takes epochs, events, vitals, alarm states, summaries and the status. It never blocks.

        Anything else is passed over. Call it before the session's `write` with the same items:
        then no stored row can lack its message. `signal_delay_s` is how far the signal that they
        come from is behind the wall clock.
        """
        payloads = self._payloads
        news = night_changed = False
        for item in items:
            if isinstance(item, Vitals | Status):
                self._heartbeat.note(item, signal_delay_s)
                payloads.synthetic |= isinstance(item, Status) and item.synthetic
                continue
            if isinstance(item, Epoch):
                self._outbox.put(topic(self.bed, "epoch"), payloads.epoch(item, signal_delay_s))
                night_changed |= self._night.take(item)
            elif isinstance(item, Event):
                self._outbox.put(topic(self.bed, "event"), payloads.event(item, signal_delay_s))
                night_changed |= self._night.take(item)
            elif isinstance(item, AlarmState):
                self._states.set_alarm(item)
            elif isinstance(item, Summary):
                # It is large, so the thread that sends encodes it.
                self._latest["summary"] = partial(payloads.summary, item)
            else:
                continue
            news = True
        if night_changed:
            night = payloads.night(self._night.state(), signal_delay_s)
            self._latest["night"] = lambda: night
        if news:
            self._link.wake()

    def begin_night(self, session: SessionWriter | None) -> None:
        """Goes on to another night on the same connection. Call it before closing the last session.

        What the broker retains of the last night stays until this one replaces it.
        """
        deadline_s = time.monotonic() + HANDOVER_S
        while self.state == "connected" and time.monotonic() < deadline_s:
            if self._outbox.all_sent:
                break
            time.sleep(WINDOW_S)
        payloads = Payloads(self.bed, session.id if session else new_session_id())
        self._own_sessions.append(payloads.session)
        self._payloads = self._states.payloads = payloads
        self._outbox = Outbox(session, self._outbox)
        self._night = NightSoFar(_stored_records(session))
        self._heartbeat = Heartbeat()

    def close(self) -> None:
        """Sends what it can in a few seconds, then `offline`. The rest stays in the session."""
        self._link.close(FLUSH_S)
        if self._embedded:
            self._embedded.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def _serve(self, client: aiomqtt.Client) -> None:
        try:
            self._sent.clear()
            await asyncio.gather(*_retaining(client, self._states.restate()))
            names = [*self._states.subscriptions, topic(self.bed, "vitals")]
            if refused := await subscribe(client, names, qos=0):
                self._report(
                    f"The MQTT broker at {self.url} refused a subscription to {refused[0]}. "
                    "Publishing goes on, but old alarms may stay on the broker. Let this user "
                    "subscribe to it in the broker's access list.",
                    REFUSAL_S,
                )
            self._link.ready()
            await self._keep_sending(client)
        finally:
            # The last will is not sent after an orderly disconnect, even one that an error caused.
            with suppress(aiomqtt.MqttError):
                await client.publish(
                    self._states.status_topic, OFFLINE, 1, retain=True, timeout=GOODBYE_TIMEOUT_S
                )

    async def _keep_sending(self, client: aiomqtt.Client) -> None:
        vitals_due_s = time.monotonic()
        queue_due_s = vitals_due_s + (SUBSCRIBERS_RETURN_S if self._link.was_lost else 0)
        while not self._link.out_of_time:
            closing = self._link.closing
            now_s = time.monotonic()
            if now_s >= vitals_due_s:
                vitals_due_s += math.floor(now_s - vitals_due_s) + 1
                if vitals := self._heartbeat.content():
                    await client.publish(topic(self.bed, "vitals"), self._payloads.stamp(vitals))
            queue_is_due = closing or now_s >= queue_due_s
            if await self._send_news(client, queue_is_due) or await self._send_latest(client):
                continue
            if closing:
                return
            await self._link.rest(vitals_due_s - time.monotonic())

    async def _send_news(self, client: aiomqtt.Client, from_queue: bool) -> bool:
        """Sends the changed states and some of the queue, and tells whether there was anything."""
        outbox = self._outbox  # The next night may replace it meanwhile.
        queued = outbox.peek(WINDOW) if from_queue else []
        sends = _retaining(client, self._states.take_changes())
        for message in queued:
            retain = message.topic.endswith("/epoch")
            sends.append(client.publish(message.topic, with_delay(message.payload), 1, retain))
        if len(queued) == WINDOW:
            sends.append(asyncio.sleep(WINDOW_S))
        await asyncio.gather(*sends)
        if queued:
            outbox.confirm(queued[-1])
        return bool(sends)

    async def _send_latest(self, client: aiomqtt.Client) -> bool:
        """Sends one of `_latest` that has changed, and tells whether there was one."""
        for name, payload in self._latest.copy().items():
            if self._sent.get(name) is not payload:
                await client.publish(topic(self.bed, name), payload(), 1, retain=True)
                self._sent[name] = payload
                return True
        return False

    def _receive(self, raw: aiomqtt.Message) -> None:
        if raw.topic.value == topic(self.bed, "vitals"):
            ours = any(each.encode() in raw.payload for each in self._own_sessions.copy())
            if not (ours or raw.retain) and parse_message(raw.topic.value, raw.payload):
                self._report(
                    f"Another monitor is publishing as bed {self.bed} on {self.url}, so their "
                    "messages are mixed. Give each its own name with --bed.",
                    NAMESAKE_S,
                )
        elif self._states.hear(raw.topic.value, raw.payload, bool(raw.retain)):
            self._link.wake()

    def _report(self, notice: str, duration_s: float) -> None:
        self._notice, self._notice_until_s = notice, time.monotonic() + duration_s


def _stored_records(session: SessionWriter | None) -> list[Epoch | Event]:
    """What a night that is being continued has so far."""
    if session is None or not session.path.exists():
        return []
    with suppress(InputError):
        stored = SessionReader(session.path)
        # Only the stages, so that a night of rows is never in memory at once.
        stages = (Epoch(e.epoch, e.t_s, {"stage": e.values.get("stage")}) for e in stored.epochs())
        return [*stages, *(event for event in stored.events() if event.type == "onset")]
    return []


def _retaining(client: aiomqtt.Client, changes: list[Change]) -> list[Awaitable[None]]:
    return [client.publish(name, payload, qos=1, retain=True) for name, payload in changes]
