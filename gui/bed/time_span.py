"""Which stretch of the night the chart shows."""

import math

NARROWEST_S = 300.0
WIDEST_LIVE_S = 12 * 3600.0


class TimeSpan:
    """All of the night, unless the user has zoomed in. A zoom on the present moves on with it."""

    def __init__(self) -> None:
        self._limits = self._whole = (0.0, 600.0)
        self._zoomed: tuple[float, float] | None = None
        self._cursor_s = 0.0

    @property
    def shown(self) -> tuple[float, float]:
        return self._zoomed or self._whole

    @property
    def zoomed(self) -> bool:
        return self._zoomed is not None

    def fix(self, end_s: float) -> None:
        self._limits = self._whole = (0.0, max(end_s, 60.0))

    def grow(self, start_s: float, now_s: float) -> None:
        """Makes room for a night in progress, in steps, so that the axis mostly stands still."""
        step_s = 600.0 if now_s < 1800 else 1800.0 if now_s < 7200 else 3600.0
        end_s = (math.floor(now_s / step_s) + 1) * step_s
        self._limits = (start_s, end_s)
        self._whole = (max(start_s, end_s - WIDEST_LIVE_S), end_s)

    def follow(self, cursor_s: float) -> None:
        """Turns the page when a cursor that was in view leaves it."""
        start_s, end_s = self.shown
        if self.zoomed and start_s <= self._cursor_s <= end_s and not start_s <= cursor_s <= end_s:
            self._place(cursor_s - (end_s - start_s) / 2, end_s - start_s)
        self._cursor_s = cursor_s

    def zoom(self, factor: float, about_s: float) -> None:
        start_s, end_s = self.shown
        width_s = max((end_s - start_s) / factor, NARROWEST_S)
        if width_s >= self._whole[1] - self._whole[0]:
            self.reset()
        else:
            self._place(about_s - (about_s - start_s) * width_s / (end_s - start_s), width_s)

    def pan(self, by_s: float) -> None:
        if self.zoomed or self._whole != self._limits:
            start_s, end_s = self.shown
            self._place(start_s + by_s, end_s - start_s)

    def reset(self) -> None:
        self._zoomed = None

    def _place(self, start_s: float, width_s: float) -> None:
        start_s = max(min(start_s, self._limits[1] - width_s), self._limits[0])
        self._zoomed = (start_s, start_s + width_s)
