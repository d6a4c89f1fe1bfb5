"""The causal R-peak detector."""

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from .candidates import search
from .filters import HISTORY_S, Traces
from .morphology import HALF_TEMPLATE_S
from .state import PEAK, STATE, Peaks
from .weights import WEIGHTS, Weights

RATE_HZ = (100.0, 20_000.0)

_RATE_TOLERANCE = 0.98  # For a device that means 100 Hz and runs a little slow.
_REFRACTORY_S = 0.2  # The shortest time between two beats.
_MAX_BEATS_PER_S = 6  # For the size of the output.
_CLOSING_S = 2.0  # Longer than any beat waits.


class BeatDetector:
    """Finds R peaks of either polarity and any gain. Chunking changes nothing in its results."""

    def __init__(self, rate_hz: float, weights: Weights = WEIGHTS) -> None:
        if not _RATE_TOLERANCE * RATE_HZ[0] <= rate_hz <= RATE_HZ[1]:
            raise InputError(
                f"The ECG's sample rate is {rate_hz:g} Hz, and finding beats needs {RATE_HZ[0]:g} "
                f"to {RATE_HZ[1]:g} Hz. Record at such a rate, or choose a channel with --ecg."
            )
        self._rate_hz = rate_hz
        self._traces = traces = Traces(rate_hz)
        self._state = state = np.zeros(1, STATE)[0]
        state["rate_hz"], state["factor"], state["delay"] = (
            traces.rate_hz,
            traces.factor,
            traces.delay,
        )
        state["weights"] = weights
        state["half"] = round(HALF_TEMPLATE_S * traces.rate_hz)
        state["refractory"] = round(_REFRACTORY_S * traces.rate_hz)
        state["last"] = traces.start

    def push(self, samples: ArrayLike) -> Peaks:
        """Takes the next samples, NaN where missing. Returns the peaks that are now sure.

        The result is an array of `state.PEAK`: `["t_s"]` gives their times.
        """
        values = np.ascontiguousarray(samples, dtype=np.float64)
        traces = self._traces
        peaks = np.empty(int(_MAX_BEATS_PER_S * (len(values) / self._rate_hz + HISTORY_S)), PEAK)
        count = 0
        for first in range(0, len(values), traces.block):
            traces.extend(values[first : first + traces.block])
            count = search(self._state, traces.rows, traces.start, traces.end, peaks, count)
        return peaks[:count]

    def finish(self) -> Peaks:
        """The peaks that were still waiting for what would follow them."""
        return self.push(np.full(round(_CLOSING_S * self._rate_hz), np.nan))
