"""Where the monitor's results go: the broker, LSL, the session file, and whoever is watching."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...dsp.chunks import Chunk
from ...dsp.records import AlarmState, Record, Status, Summary
from ...stream.lsl.outlets import Outlets
from ...stream.lsl.source import LiveSource
from ...stream.session.folder import new_session_path
from ...stream.session.reader import SessionReader
from ...stream.session.rows import Fact
from ...stream.session.writer import SessionWriter
from ..config.schema import Settings

if TYPE_CHECKING:
    from ...stream.mqtt.publisher import Publisher

Item = Chunk | Record | Summary | AlarmState | Status
Listener = Callable[[Sequence[Item]], None]
"""Called from the monitor's thread. It must return at once."""


class Outputs:
    """None of them can hold up the monitor, or stop it once the night has begun."""

    def __init__(
        self, settings: Settings, listeners: Sequence[Listener], model_version: str | None
    ) -> None:
        self._settings, self._listeners = settings, listeners
        self._versions = {"somnocast": version("somnocast"), "model": model_version}
        self._failed: list[Listener] = []
        self._signal_delay_s = 0.0
        self.session: SessionWriter | None = None
        self.publisher: Publisher | None = None
        self.outlets: Outlets | None = None

    def open(self, *, record: bool, continued: SessionReader | None) -> None:
        settings = self._settings
        self.session = self._session(continued.path if continued else None) if record else None
        if settings.mqtt.url is not None:
            from ...stream.mqtt.publisher import Publisher  # 5 MB, with asyncio

            self.publisher = Publisher(settings.mqtt, settings.bed, self.session)
        if settings.lsl.out:
            self.outlets = Outlets(settings.bed)

    def begin_night(self, *, record: bool) -> None:
        """Closes the session, and starts another if `record`. The broker stays connected."""
        before, self.session = self.session, self._session(None) if record else None
        if self.publisher:
            self.publisher.begin_night(self.session)
        if before:
            before.close()
        self._signal_delay_s = 0.0
        if self.outlets:
            self.outlets.stamp_of = None

    def follow(self, source: LiveSource) -> None:
        """Notes how the signal behind the next items stands to the clock."""
        self._signal_delay_s = max(source.late_s.values(), default=0.0)
        if self.outlets:
            self.outlets.stamp_of = source.lsl_time if source.start else None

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
            self.publisher.publish(items, self._signal_delay_s)
        if self.outlets:
            self.outlets.publish(items)
        if self.session:
            self.session.write(items)
        self.show(items)

    def remember(self, fact: Fact | None) -> None:
        if self.session and fact:
            self.session.write([fact])

    def record_device(self, identity: Mapping[str, Any]) -> None:
        if self.session:
            self.session.record_device(identity)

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
            if self.outlets:
                self.outlets.close()
        finally:
            if self.session:
                self.session.close()

    def _session(self, path: Path | None) -> SessionWriter | None:
        settings = self._settings
        if not settings.recording.enabled:
            return None
        path = path or new_session_path(settings.recording.folder, settings.bed)
        return SessionWriter(path, settings.bed, settings=asdict(settings), versions=self._versions)
