"""What a session remembers of a device, to know it again after a restart."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from ...dsp.kinds import Kind
from ..strings import printable
from .selectors import Pick
from .stream_info import Stream


@dataclass(frozen=True, slots=True)
class Identity:
    """The stream that serves an input. `channel` gives its index, or two as `1-2`, and `selector`
    is the flag that the monitor had for that input."""

    kind: Kind
    name: str
    type: str = ""
    source_id: str = ""
    host: str = ""
    uid: str = ""
    synthetic: bool = False
    labels: str = ""
    channel: str = "0"
    rate_hz: float = 0.0
    selector: str | None = None

    @classmethod
    def of(cls, pick: Pick, selector: str | None) -> "Identity":
        stream = pick.stream
        return cls(
            kind=pick.kind,
            name=stream.name,
            type=stream.type,
            source_id=stream.source_id,
            host=stream.host,
            uid=stream.uid,
            synthetic=stream.synthetic,
            labels=_labels(stream),
            channel="-".join(map(str, pick.choice.indices)),
            rate_hz=stream.rate_hz,
            selector=selector,
        )

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Identity":
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def outline(self) -> Stream:
        return Stream(self.name, self.type, self.rate_hz, (), self.source_id, self.host, self.uid)

    @property
    def title(self) -> str:
        rate = f" at {self.rate_hz:g} Hz" if self.rate_hz else ""
        return self.outline.full_title + rate

    def fits(self, stream: Stream) -> bool:
        """Whether nothing tells `stream` from this device. With no lasting id, that is weak."""
        device_id = self.outline.device_id
        ours = (self.name, self.host, self.synthetic, device_id)
        if ours != (stream.name, stream.host, stream.synthetic, stream.device_id):
            return False
        return bool(device_id) or (self.type, self.labels) == (stream.type, _labels(stream))


def _labels(stream: Stream) -> str:
    return ",".join(printable(signal.label)[:32] for signal in stream.signals)
