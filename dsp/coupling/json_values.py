"""Arrays as `summary.json` holds them."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats


def listed(values: Floats, digits: int = 4) -> list[Any]:
    """Nested lists of numbers with that many significant digits, and None unless finite."""
    if np.ndim(values) > 1:
        return [listed(row, digits) for row in values]
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]
