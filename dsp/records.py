"""What comes out of the engine and the monitor. A value that is not known is None."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from enum import IntEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .kinds import Kind, Modality

Value = float | int | str | None
Row = dict[str, Value]
Priority = Literal["low", "medium", "high"]


class Fault(IntEnum):
    """What is wrong with one second of a signal."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    MAINS = 4
    MOVEMENT = 5
    NOISE = 6


def rounded(value: float) -> float | None:
    """A measure as every output gives it: six significant digits, and None unless finite."""
    return float(f"{value:.6g}") if math.isfinite(value) else None


@dataclass(frozen=True, slots=True)
class Beat:
    """An R peak, the interval that it ends, and whether that interval is used for HRV."""

    t_s: float
    rr_ms: float | None
    normal: bool

    def row(self) -> Row:
        rr_ms = None if self.rr_ms is None else round(self.rr_ms, 2)
        return {"t_s": round(self.t_s, 4), "rr_ms": rr_ms, "normal": int(self.normal)}


@dataclass(frozen=True, slots=True)
class Epoch:
    """The 30 s that end at `t_s`. `values` has every measure of `columns.MEASURES`, in order.

    `spectrum` is the EEG's power density at `brain.columns.SPECTRUM_HZ`, for display.
    """

    epoch: int
    t_s: float
    values: Mapping[str, Value]
    spectrum: NDArray[np.float32] | None = field(default=None, compare=False, repr=False)

    def row(self) -> Row:
        return {"epoch": self.epoch, "t_s": self.t_s, **self.values}


@dataclass(frozen=True, slots=True)
class Event:
    """Something that became known at `t_s`. `columns.EVENT_COLUMNS` explains each field."""

    t_s: float
    type: Literal[
        "warning",
        "onset",
        "wake_up",
        "stage",
        "arousal",
        "arousal_response",
        "alarm",
        "note",
        "gap",
    ]
    kind: str
    from_stage: str | None = None
    probability: float | None = None
    evidence: str | None = None
    precision: float | None = None
    signals: str | None = None
    onset_s: float | None = None
    duration_s: float | None = None
    state: Literal["raised", "acknowledged", "cleared"] | None = None
    priority: Priority | None = None
    text: str | None = None
    details: Mapping[str, Value] | None = None
    horizon_s: int | None = None

    def row(self) -> dict[str, Any]:
        row = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: round(v, 4) if isinstance(v, float) else v for name, v in row.items()}


@dataclass(frozen=True, slots=True)
class Vitals:
    """One input's state in the second that ends at `t_s`.

    `quality` is the share of the last ten seconds without a fault. `hr_bpm` is the rate of the
    last few beats, and None for a brain input or when there are no recent beats.
    """

    t_s: float
    kind: Kind
    fault: Fault
    quality: float
    hr_bpm: float | None = None


Record = Beat | Epoch | Event | Vitals


@dataclass(frozen=True, slots=True)
class Summary:
    """The night up to `t_s`, as `summary.json` holds it."""

    t_s: float
    content: Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class AlarmState:
    """One alarm's present state. It is `active` from being raised until it is cleared.

    A latching alarm stays active after its cause has gone (`present` is False), until it is
    acknowledged.
    """

    kind: str
    active: bool
    present: bool
    acknowledged: bool
    priority: Priority
    technical: bool
    text: str
    since_s: float | None


@dataclass(frozen=True, slots=True)
class DeviceOffer:
    """A device in sight that may join the night only when the user says so, and why."""

    id: str
    kind: Kind
    label: str
    reason: str


@dataclass(frozen=True, slots=True)
class Status:
    """The monitor's own state, about once a second. `start` is the clock time of `t_s` 0.

    `late_s` has the inputs whose signal is behind the wall clock, and by how much. `wake_window`
    is set while a wake-up is still to come. `night` counts the nights that this process has
    closed; it is `between_nights` until the next one's signal comes.
    """

    bed: str
    start: datetime | None
    t_s: float
    broker: Literal["off", "connecting", "connected", "lost"]
    recording: Literal["off", "on", "failed"]
    synthetic: bool = False
    message: str = ""
    compiling: bool = False
    late_s: Mapping[Modality, float] = field(default_factory=dict)
    offers: tuple[DeviceOffer, ...] = ()
    wake_window: str = ""
    night: int = 0
    between_nights: bool = False
