"""Reads the raw signals around the review's cursor, away from the window's thread."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from ...dsp.chunks import Chunk
from ...dsp.errors import InputError
from ..bed.series import Series

Read = Callable[[float, float], Iterable[Chunk]]
BEHIND_S = 40.0
AHEAD_S = 200.0
RUN_UP_S = 20.0


@dataclass(frozen=True, slots=True)
class Excerpt:
    """Enough of each input to draw any time from `start_s` to `end_s`, or why there is none."""

    start_s: float
    end_s: float
    series: dict[str, Series]
    problem: str = ""


class SignalLoader:
    def __init__(self, read: Read, margin_s: float) -> None:
        self._read = read
        self._margin_s = margin_s
        self._reader = ThreadPoolExecutor(1, "signal loader")
        self._pending: Future[Excerpt] | None = None
        self._excerpt: Excerpt | None = None

    def at(self, t_s: float) -> Excerpt | None:
        """The excerpt that holds `t_s`, or None while it is being read."""
        if self._pending is not None and self._pending.done():
            pending, self._pending = self._pending, None
            self._excerpt = pending.result()
        excerpt = self._excerpt
        if excerpt is not None and not excerpt.start_s <= t_s <= excerpt.end_s:
            excerpt = None
        if self._pending is None and (excerpt is None or t_s > excerpt.end_s - RUN_UP_S):
            self._pending = self._reader.submit(self._load, t_s - BEHIND_S, t_s + AHEAD_S)
        return excerpt

    def close(self) -> None:
        self._reader.shutdown(cancel_futures=True)

    def _load(self, start_s: float, end_s: float) -> Excerpt:
        series: dict[str, Series] = {}
        try:
            for chunk in self._read(max(start_s - self._margin_s, 0.0), end_s + self._margin_s):
                series.setdefault(chunk.kind, Series()).push(chunk)
        except (InputError, OSError) as error:
            return Excerpt(start_s, end_s, {}, str(error))
        return Excerpt(start_s, end_s, series)
