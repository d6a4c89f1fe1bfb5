"""Solves symmetric banded systems. Importing `scipy.linalg` would cost a monitor 21 MB."""

import numpy as np

from ..arrays import Floats
from .jit import kernel


def solve_banded(bands: Floats, right: Floats) -> Floats:
    """x of A x = `right`, for a positive definite A with A[i + k, i] in `bands[k, i]`."""
    solution = np.array(right, dtype=np.float64)
    _eliminate(np.array(bands, dtype=np.float64), solution)
    return solution


@kernel
def _eliminate(bands: Floats, x: Floats) -> None:
    width, count = bands.shape
    for i in range(count):
        for k in range(1, min(width, count - i)):
            factor = bands[k, i] / bands[0, i]
            for j in range(k, width):
                bands[j - k, i + k] -= factor * bands[j, i]
            x[i + k] -= factor * x[i]
    for i in range(count - 1, -1, -1):
        for k in range(1, min(width, count - i)):
            x[i] -= bands[k, i] * x[i + k]
        x[i] /= bands[0, i]
