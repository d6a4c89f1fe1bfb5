"""What goes into the engine. Times are seconds of signal from the recording's start."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .kinds import Kind


@dataclass(frozen=True, slots=True)
class Channel:
    """Announces an input, before its first data. The engine takes one heart and one brain input.

    `rate_hz` is the nominal sample rate of an ECG or EEG. `unit` is "mV" for an ECG and "uV" for
    an EEG whose samples are known to be in that unit, and None when the gain is unknown.
    """

    kind: Kind
    rate_hz: float | None = None
    unit: str | None = None
    label: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class Samples:
    """Consecutive ECG or EEG samples, the first at `t_s`. NaN marks a missing sample.

    `rate_hz` is the measured rate: it differs from the channel's when the device's clock drifts.
    Starting later than the last chunk ended leaves a gap. The engine works on float32 values, so
    that a file, its replay over LSL and the session recorded from that give the same rows.
    """

    kind: Literal["ecg", "eeg"]
    t_s: float
    rate_hz: float
    values: NDArray[np.floating]

    @property
    def end_s(self) -> float:
        return self.t_s + len(self.values) / self.rate_hz


@dataclass(frozen=True, slots=True, eq=False)
class Intervals:
    """Beats at `t_s`, each with the interval that it ends: NaN for a first beat or after a gap."""

    t_s: Floats
    rr_ms: Floats
    kind: ClassVar[Literal["rr"]] = "rr"


@dataclass(frozen=True, slots=True, eq=False)
class HeartRates:
    """Heart-rate readings, such as a watch gives every few seconds."""

    t_s: Floats
    hr_bpm: Floats
    kind: ClassVar[Literal["hr"]] = "hr"


@dataclass(frozen=True, slots=True, eq=False)
class BandPowers:
    """EEG power in each of `BANDS_HZ` (columns), for the epochs that start at `t_s` (rows)."""

    t_s: Floats
    powers: Floats
    kind: ClassVar[Literal["bands"]] = "bands"


@dataclass(frozen=True, slots=True)
class Gap:
    """Says that an input has nothing more before `until_s`, so that the other need not wait."""

    kind: Kind
    until_s: float


Chunk = Channel | Samples | Intervals | HeartRates | BandPowers | Gap
