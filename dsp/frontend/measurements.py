"""What the heart and brain processors hand to the rest of the engine. Unknown values are NaN."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..records import Beat, Fault


@dataclass(frozen=True, slots=True, eq=False)
class HeartEpoch:
    """One epoch of the heart input.

    `values` holds the columns of `heart.columns`. The arrays hold what was reported during the
    epoch: beats, with NaN for an interval that is not normal, and heart-rate readings, which come
    from the normal beats unless the input is heart rate alone (`has_beats` is False).
    """

    quality: float
    values: dict[str, float]
    has_beats: bool
    beat_t_s: Floats
    nn_ms: Floats
    hr_t_s: Floats
    hr_bpm: Floats


@dataclass(frozen=True, slots=True, eq=False)
class BrainEpoch:
    """One epoch of the brain input.

    `values` holds the columns of `brain.columns`. `band_powers` follows `BANDS_HZ`, in the
    signal's own unit squared. It is None for an epoch that is missing, flat or ruined, and
    `spectrum` is None then too, as it is for an input of band powers.
    """

    quality: float
    values: dict[str, float]
    band_powers: Floats | None
    spectrum: NDArray[np.float32] | None


@dataclass(frozen=True, slots=True, eq=False)
class MeasuredEpoch:
    """Both inputs' view of one epoch. A modality is None when no such input was announced."""

    epoch: int
    t_s: float
    heart: HeartEpoch | None
    brain: BrainEpoch | None


@dataclass(frozen=True, slots=True)
class Activation:
    """An abrupt EEG shift or heart-rate surge, sure at `t_s`. During sleep it is an arousal."""

    t_s: float
    onset_s: float
    kind: Literal["cortical", "autonomic"]


@dataclass(frozen=True, slots=True)
class ProcessorOutput:
    """What one push into a processor made known. `faults` has an entry for each whole second."""

    beats: list[Beat] = field(default_factory=list)
    activations: list[Activation] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
