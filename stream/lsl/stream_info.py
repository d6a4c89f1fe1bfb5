"""What an LSL stream says about itself, as plain data."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..channels.selection import Signal
from ..strings import printable

OUTPUT_ID_PREFIX = "somnocast-output:"
"""Starts the source_id of a monitor's own results, which are never an input."""

# pylsl makes up a source_id from a hash when given none, and some programs draw a UUID. Both
# change with every run.
_PASSING_ID = re.compile(r"-?\d{16,20}|.*[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}.*|", re.I)
# The OpenBCI GUI, and the bridges that grew from LSL's examples, give every device the same one.
_SHARED_ID = re.compile(r"openbcigui|myuid\d*")


@dataclass(frozen=True, slots=True)
class Stream:
    """`uid` changes when its program restarts. `info` is pylsl's handle, for opening an inlet.

    A `played` stream comes from our own player, at whatever speed the user asked for.
    """

    name: str
    type: str
    rate_hz: float
    signals: tuple[Signal, ...]
    source_id: str = ""
    host: str = ""
    uid: str = ""
    numeric: bool = True
    synthetic: bool = False
    played: bool = False
    remote: bool = False
    info: Any = field(default=None, compare=False, repr=False)

    @property
    def title(self) -> str:
        """The name, safe to show."""
        return printable(self.name)[:80]

    @property
    def device_id(self) -> str | None:
        """The source_id, if it outlasts a restart and is this device's alone."""
        useless = _PASSING_ID.fullmatch(self.source_id) or _SHARED_ID.fullmatch(self.source_id)
        return None if useless else self.source_id

    @property
    def full_title(self) -> str:
        """The name, with what tells it from others of its make."""
        return f"{self.title} ({printable(self.source_id)[:80]})" if self.device_id else self.title

    @property
    def is_output(self) -> bool:
        return self.source_id.startswith(OUTPUT_ID_PREFIX)

    def looks_like(self, other: "Stream") -> bool:
        """Whether only their identifiers and hosts could tell the two apart."""
        return (self.name, self.type, self.signals, self.synthetic) == (
            other.name,
            other.type,
            other.signals,
            other.synthetic,
        )
