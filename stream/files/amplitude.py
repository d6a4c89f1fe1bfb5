"""Finds a signal whose size belies its unit, such as volts that are labelled µV."""

from collections.abc import Iterable

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.brain.columns import POSSIBLE_RMS_UV
from ...dsp.chunks import Channel
from ..channels.labels import volts

_SMALLEST_SD_V = POSSIBLE_RMS_UV[0] * 1e-6
# The typical change from one sample to the next, which drift does not inflate. Hand-set.
_LARGEST_STEP_V = {"eeg": POSSIBLE_RMS_UV[1] * 1e-6, "ecg": 50e-3}


def unit_remark(channel: Channel, excerpts: Iterable[Floats]) -> str | None:
    """Why the channel's unit is not to be believed, judged by excerpts from across the night."""
    unit_v = volts(channel.unit or "")
    finite = (values[np.isfinite(values)].astype(np.float64) for values in excerpts)
    varying = [values for values in finite if len(values) > 100 and np.ptp(values)]
    if not (unit_v and varying):
        return None
    sizes = [float(values.std()) for values in varying]
    steps = [float(np.median(np.abs(np.diff(values)))) for values in varying]
    if max(sizes) * unit_v > _SMALLEST_SD_V and min(steps) * unit_v < _LARGEST_STEP_V[channel.kind]:
        return None
    kind, unit = channel.kind.upper(), str(channel.unit).replace("u", "µ")
    return (
        f"{channel.label} varies by about {np.median(sizes):.2g} {unit}, so it is no {kind} in "
        f"{unit}: the file's unit is probably wrong. It is analysed with its gain unknown, and "
        "measures that need the unit are left empty."
    )
