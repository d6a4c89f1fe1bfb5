"""Finds a signal whose size belies its unit, such as volts that are labelled µV."""

from collections.abc import Iterable

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel
from ..channels.labels import volts

# Hand-set. Volts or millivolts labelled µV lie well below the first, and the reverse above the second.
_SMALLEST_SD_V = 0.3e-6  # about an amplifier's own noise
_LARGEST_STEP_V = {"eeg": 1.5e-3, "ecg": 50e-3}  # typical change from one sample to the next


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
