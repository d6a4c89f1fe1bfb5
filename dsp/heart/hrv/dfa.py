"""Detrended fluctuation analysis (Peng et al.; Yeh et al. use α1)."""

import math

import numpy as np

from ...arrays import Floats
from ...primitives.jit import kernel

ROUNDING_MS = 1e-6


@kernel
def fluctuation(series: Floats, box: int) -> float:
    """F(box): the pooled RMS of the integrated series about a line in each box.

    The boxes do not overlap and are laid from the start.
    """
    boxes = len(series) // box
    middle = (box - 1) / 2
    squares = 0.0
    for first in range(0, boxes * box, box):
        # A box's line absorbs any constant, so each may be integrated about its own first value.
        profile = total = moment = energy = 0.0
        for step in range(1, box):
            profile += series[first + step] - series[first]
            total += profile
            moment += profile * (step - middle)
            energy += profile * profile
        squares += energy - total * total / box - 12 * moment * moment / (box * (box * box - 1))
    return math.sqrt(max(squares, 0.0) / (boxes * box))


@kernel
def scaling_exponent(series: Floats, smallest_box: int, largest_box: int) -> float:
    """The slope of log F over log box, fitted at every box size. NaN if nothing fluctuates."""
    count = largest_box - smallest_box + 1
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for box in range(smallest_box, largest_box + 1):
        size = fluctuation(series, box)
        if size < ROUNDING_MS:
            return np.nan
        x, y = math.log(box), math.log(size)
        sum_x += x
        sum_y += y
        sum_xx += x * x
        sum_xy += x * y
    return (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x)
