"""Sets each measure against the sleeper's own night so far, and follows its recent trend."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...primitives.jit import kernel

BASELINE_EPOCHS = 960
SMOOTHING_EPOCHS = (3.0, 10.0, 40.0)
ASPECTS = ("value", "offset", "rank", "below", "above", "fast", "medium", "slow")
"""For each measure: itself; less its median; its rank; the median's distance from the 10th and
90th percentiles; and three moving averages, less the median. Only the first depends on gain."""
VALUE, OFFSET, RANK, BELOW, ABOVE, FAST, MEDIUM, SLOW = range(len(ASPECTS))
_ASPECTS = len(ASPECTS)


class RunningBaseline:
    """The last eight hours of some measures. A NaN measure changes nothing and has NaN aspects."""

    def __init__(self, measures: int) -> None:
        self._arrived = np.zeros((measures, BASELINE_EPOCHS))
        self._sorted = np.zeros((measures, BASELINE_EPOCHS))
        self._counts = np.zeros(measures, np.int64)
        self._averages = np.zeros((measures, len(SMOOTHING_EPOCHS)))

    def push(self, rows: Floats, out: NDArray[np.float32]) -> None:
        """Takes (epochs, measures), and writes each one's aspects in turn into `out`."""
        _follow(rows, self._arrived, self._sorted, self._counts, self._averages, out)


@kernel
def _follow(
    rows: Floats,
    arrived: Floats,
    ordered: Floats,
    counts: NDArray[np.int64],
    averages: Floats,
    out: NDArray[np.float32],
) -> None:
    for m in range(rows.shape[1]):
        for row in range(rows.shape[0]):
            value = rows[row, m]
            aspects = out[row, m * _ASPECTS :]
            if value != value:
                for k in range(_ASPECTS):
                    aspects[k] = value
                continue
            # The new value takes the oldest one's place, or a new one, and slides into order.
            slot = counts[m] % BASELINE_EPOCHS
            last = at = slot
            if counts[m] >= BASELINE_EPOCHS:
                last, at = BASELINE_EPOCHS - 1, 0
                while ordered[m, at] != arrived[m, slot]:
                    at += 1
            while at < last and ordered[m, at + 1] < value:
                ordered[m, at] = ordered[m, at + 1]
                at += 1
            while at > 0 and ordered[m, at - 1] >= value:
                ordered[m, at] = ordered[m, at - 1]
                at -= 1
            ordered[m, at] = arrived[m, slot] = value
            counts[m] += 1

            median = (ordered[m, last // 2] + ordered[m, (last + 1) // 2]) / 2
            aspects[VALUE] = value
            aspects[OFFSET] = value - median
            aspects[RANK] = (at - last / 2) / (last + 4)
            aspects[BELOW] = median - ordered[m, last // 10]
            aspects[ABOVE] = ordered[m, last - last // 10] - median
            for k in range(len(SMOOTHING_EPOCHS)):
                span = SMOOTHING_EPOCHS[k] if SMOOTHING_EPOCHS[k] < counts[m] else float(counts[m])
                averages[m, k] += (value - averages[m, k]) / span
                aspects[FAST + k] = averages[m, k] - median
