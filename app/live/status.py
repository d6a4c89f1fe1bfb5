"""Tells the outputs how the monitor itself is doing."""

import math
import time
from dataclasses import replace
from typing import Any

from ...dsp.records import Status
from .sinks import Outputs

EVERY_S = 0.9  # it is asked four times a second, so this gives one status a second


class StatusReporter:
    def __init__(self, bed: str, outputs: Outputs) -> None:
        self._outputs = outputs
        self._blank = Status(bed, None, 0.0, "off", "off")
        self._fields: dict[str, Any] = {}
        self._sent_at = -math.inf

    def set(self, **fields: Any) -> None:
        """Sets fields of `Status`, for the next one that is sent."""
        self._fields |= fields

    def send(self, **fields: Any) -> None:
        outputs, self._sent_at = self._outputs, time.monotonic()
        self.set(broker=outputs.broker, recording=outputs.recording, **fields)
        outputs.send([replace(self._blank, **self._fields)])

    def say(self, message: str) -> None:
        self.send(message=message)

    def keep_alive(self) -> None:
        if time.monotonic() - self._sent_at >= EVERY_S:
            self.send()
