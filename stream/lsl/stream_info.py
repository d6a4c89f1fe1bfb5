"""What an LSL stream says about itself, as plain data."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..channels.selection import Signal
from ..strings import printable

# pylsl makes up a source_id from a hash when given none, and some programs draw a UUID. Both
# change with every run.
_PASSING_ID = re.compile(r"-?\d{16,20}|.*[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}.*|", re.I)


@dataclass(frozen=True, slots=True)
class Stream:
    """`uid` changes when its program restarts. `info` is pylsl's handle, for opening an inlet."""

    name: str
    type: str
    rate_hz: float
    signals: tuple[Signal, ...]
    source_id: str = ""
    host: str = ""
    uid: str = ""
    numeric: bool = True
    synthetic: bool = False
    info: Any = field(default=None, compare=False, repr=False)

    @property
    def title(self) -> str:
        """The name, safe to show."""
        return printable(self.name)[:80]

    @property
    def device_id(self) -> str | None:
        """The source_id, if it outlasts a restart."""
        return None if _PASSING_ID.fullmatch(self.source_id) else self.source_id

    def looks_like(self, other: "Stream") -> bool:
        """Whether only their identifiers and hosts could tell the two apart."""
        return (self.name, self.type, self.signals, self.synthetic) == (
            other.name,
            other.type,
            other.signals,
            other.synthetic,
        )
