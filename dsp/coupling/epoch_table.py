"""The night's measures, one row an epoch."""

from collections.abc import Mapping, Sequence
from operator import itemgetter

import numpy as np

from ..arrays import Floats


class EpochTable:
    """A table that grows by about 10 kB an hour for every ten columns. Unknown values are NaN."""

    def __init__(self, names: Sequence[str]) -> None:
        self._place = {name: place for place, name in enumerate(names)}
        self._pick = itemgetter(*names)
        self._rows = np.empty((1024, len(names)))
        self._count = 0

    def __getitem__(self, name: str) -> Floats:
        column = self._rows[: self._count, self._place[name]]
        return np.where(np.isfinite(column), column, np.nan)

    def append(self, values: Mapping[str, float]) -> None:
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        self._rows[self._count] = self._pick(values)
        self._count += 1

    def series(self, names: Sequence[str]) -> Floats:
        """Those columns, each as one row."""
        return np.array([self[name] for name in names])
