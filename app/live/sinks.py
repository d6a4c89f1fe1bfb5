"""Where the monitor's results go: the broker, the session file, and whoever is watching."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from ...dsp.chunks import Chunk
from ...dsp.records import AlarmState, Record, Status, Summary
from ...stream.mqtt.publisher import Publisher
from ...stream.session.folder import new_session_path
from ...stream.session.writer import SessionWriter
from ..config.schema import Settings

Item = Chunk | Record | Summary | AlarmState | Status
Listener = Callable[[Sequence[Item]], None]
"""Called from the monitor's thread. It must return at once."""


class Outputs:
    """None of them can hold up the monitor, or stop it once the night has begun."""

    def __init__(
        self,
        settings: Settings,
        listeners: Sequence[Listener],
        model_version: str | None,
        resumed_path: Path | None,
    ) -> None:
        self._listeners = listeners
        self._failed: list[Listener] = []
        self.session: SessionWriter | None = None
        self.publisher: Publisher | None = None
        if settings.recording.enabled:
            self.session = SessionWriter(
                resumed_path or new_session_path(settings.recording.folder, settings.bed),
                settings.bed,
                settings=asdict(settings),
                versions={"somnocast": version("somnocast"), "model": model_version},
            )
        try:
            if settings.mqtt.url is not None:
                self.publisher = Publisher(settings.mqtt, settings.bed, self.session)
        except BaseException:
            self.close()
            raise

    @property
    def broker(self) -> Literal["off", "connecting", "connected", "lost"]:
        return self.publisher.state if self.publisher else "off"

    @property
    def recording(self) -> Literal["off", "on", "failed"]:
        return "off" if self.session is None else "failed" if self.session.failure else "on"

    def send(self, items: Sequence[Item]) -> None:
        if not items:
            return
        # In this order no stored row can lack its queued message.
        if self.publisher:
            self.publisher.publish(items)
        if self.session:
            self.session.write(items)
        self.show(items)

    def show(self, items: Sequence[Item]) -> None:
        """To the listeners alone."""
        for listener in self._listeners:
            try:
                listener(items)
            except Exception:
                if listener not in self._failed:
                    self._failed.append(listener)
                    logging.getLogger(__name__).exception("A display failed. Monitoring goes on.")

    def close(self) -> None:
        try:
            if self.publisher:
                self.publisher.close()
        finally:
            if self.session:
                self.session.close()
