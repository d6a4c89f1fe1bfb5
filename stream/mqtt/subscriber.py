"""Listens to every bed on a broker, for the ward view."""

from collections import deque
from typing import Self

import aiomqtt

from .broker_url import locate_broker
from .incoming import BedMessage, parse_message
from .link import Link, RefusedError, State, subscribe
from .settings import MqttSettings
from .topics import ROOT

TOPICS = ("status", "epoch", "alarm/+", "event", "vitals")
OPTIONAL_TOPIC = "night"
"""Without it a ward only lacks the stages from before it was opened."""
MAX_WAITING = 50_000
REMEMBERED_EVENTS = 2000


class Subscriber:
    """Keeps reconnecting, like the publisher. `ignored` counts the malformed messages."""

    def __init__(self, settings: MqttSettings) -> None:
        broker = locate_broker(settings)
        self.url = broker.url
        self.ignored = 0
        self._waiting: deque[BedMessage] = deque(maxlen=MAX_WAITING)
        self._event_ids: deque[str | None] = deque(maxlen=REMEMBERED_EVENTS)
        self._link = Link(broker, self._serve, self._receive)
        self._link.start()

    @property
    def state(self) -> State:
        return self._link.state

    @property
    def problem(self) -> str | None:
        return self._link.problem

    def drain(self) -> list[BedMessage]:
        """What has come since the last call, with each event only once. It never blocks."""
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def close(self) -> None:
        self._link.close(0.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def _serve(self, client: aiomqtt.Client) -> None:
        needed = [f"{ROOT}/+/{name}" for name in TOPICS]
        refused = await subscribe(client, [*needed, f"{ROOT}/+/{OPTIONAL_TOPIC}"], qos=1)
        if missing := [name for name in needed if name in refused]:
            raise RefusedError(
                f"The MQTT broker at {self.url} refused the subscription to {', '.join(missing)}. "
                f"Let this user subscribe to {ROOT}/# in the broker's access list, or log in as "
                "another with --mqtt-credentials FILE."
            )
        self._link.ready()
        while not self._link.closing:
            await self._link.rest()

    def _receive(self, raw: aiomqtt.Message) -> None:
        message = parse_message(raw.topic.value, raw.payload, bool(raw.retain))
        if message is None:
            self.ignored += 1
            return
        if raw.topic.value.endswith("/event"):
            if message.id in self._event_ids:
                return
            self._event_ids.append(message.id)
        self._waiting.append(message)
