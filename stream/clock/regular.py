"""From the stamps of a sampled stream to signal time, for live inlets and XDF files alike.

Samples are counted. Stamps only say where the count starts, where samples are missing and how
fast the device's clock really runs. Nothing here reads a clock.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats
from ...dsp.chunks import Samples
from .drift_kalman import ClockFit

LONGEST_GAP_S = 24 * 3600.0
"""Stamps that leap further than this have changed clocks."""

_ON_GRID = 0.002  # of a sample period: exact stamps are this close to the nominal grid
_FILLED_GAP_S = 1.0  # shorter gaps travel as NaN, so that heavy loss does not shred the chunks
_WINDOW_S = 2.0  # the stamps of this many seconds make one measurement of the clock
_SMALLEST_GAP_S = 0.1  # among jittery stamps, a shorter gap cannot be told from a delay
_CONFIRM_S = 2.0  # a delay that lasts this long is a gap
_CONFIRM_AT_LAST_S = 12.0  # the same, for samples that all came in one chunk
_EARLY_WINDOWS = 3  # stamps that stay early for this many windows have stepped back for good
_REGRET_S = 30.0  # a step back this soon after a gap shows that the gap was only a delay
_SLEW_S = 120.0  # an error in time is worked off this slowly, to leave RR intervals alone
_RACING = 0.92  # no clock shortens its period further than this
_STARVED = 1.12  # nor stretches it further than this
_COMMON_RATES_HZ = (100, 125, 128, 130, 200, 250, 256, 360, 500, 512, 1000, 1024, 2000, 2048)

Values = NDArray[np.floating]


def first_sample_time(stamps: Floats, rate_hz: float) -> float:
    """When the first sample was taken: before its stamp, if it came in a burst with one stamp."""
    bunched = np.abs(stamps[: round(rate_hz)] - stamps[0]) < 0.02
    burst = stamps[: max(1, len(bunched) if bunched.all() else int(bunched.argmin()))]
    return float(np.min(burst - np.arange(len(burst)) / rate_hz))


def measure_rate(stamps: Floats) -> float | None:
    """A nominal rate for a stream that declares none, or None if the stamps span too little."""
    if len(stamps) < 8 or stamps[-1] - stamps[0] < 5.0:
        return None
    steps = np.diff(stamps)
    ends = np.flatnonzero(steps > 0.5 * steps.mean())
    lag = max(1, min(len(ends) // 3, 1000))
    spans_s = stamps[ends[lag:]] - stamps[ends[:-lag]]
    if not (spans_s > 0).any():
        return None
    rate_hz = float(np.median((ends[lag:] - ends[:-lag])[spans_s > 0] / spans_s[spans_s > 0]))
    return round_rate(rate_hz)


def round_rate(rate_hz: float) -> float:
    """The rate that devices commonly have, if one is within 2%, or else a whole number."""
    common = min(_COMMON_RATES_HZ, key=lambda known: abs(known - rate_hz))
    return float(common if abs(common - rate_hz) < 0.02 * rate_hz else max(1, round(rate_hz)))


class SampleClock:
    """Places the samples of one ECG or EEG stream in signal time, which is 0 at stamp `origin_s`.

    Stamps that lie on the nominal grid are believed to the sample. Any others are taken as noisy:
    samples stay on the nominal grid until the stamps prove another rate. Only samples stamped
    suspiciously late are held back, until those that follow show a delay or a gap.

    `dropped` counts the samples that are missing between the first and the latest.
    """

    def __init__(self, kind: Literal["ecg", "eeg"], nominal_rate_hz: float, origin_s: float):
        self.kind = kind
        self.nominal_rate_hz = nominal_rate_hz
        self.dropped = 0
        self.end_s = 0.0
        self._floor_s = 0.0
        self._delivered = False
        self._stretch = 1.0
        self.restart(origin_s)

    def restart(self, origin_s: float) -> None:
        """Begin a new count, after a reconnection. Call `flush` first."""
        self.origin_s = origin_s
        self._started = False
        self._exact, self._exact_length = True, 0
        self._racing = False
        self._fit = ClockFit(0.0)
        self._fit.stretch = self._stretch
        self._rate_hz = self.nominal_rate_hz / self._stretch
        self._run_s, self._run_length = 0.0, 0
        self._held_stamps, self._held_values = np.empty(0), np.empty(0, np.float32)
        self._window: list[tuple[Floats, Floats]] = []
        self._window_length = 0
        self._early_windows = 0
        self._last_gap = (-np.inf, 0.0)

    def skip_to(self, t_s: float) -> None:
        """Discard whatever still comes from before `t_s`."""
        self._floor_s = max(self._floor_s, t_s)

    def place(
        self, stamps: Floats, values: Values, longest_gap_s: float = LONGEST_GAP_S
    ) -> list[Samples]:
        """The samples whose time is now sure. A leap beyond `longest_gap_s` is a clock's step."""
        stamped = np.isfinite(stamps)
        if not stamped.all():
            stamps, values = stamps[stamped], values[stamped]
        if not len(stamps):
            return []
        with np.errstate(over="ignore"):
            values = values.astype(np.float32, copy=False)
        if not self._started:
            self._start(stamps)
        placed, done = self._place_exact(stamps, values, longest_gap_s) if self._exact else ([], 0)
        step = max(1, round(_WINDOW_S * self.nominal_rate_hz))
        for start in range(done, len(stamps), step):
            self._held_stamps = np.concatenate((self._held_stamps, stamps[start : start + step]))
            self._held_values = np.concatenate((self._held_values, values[start : start + step]))
            placed += self._place_held(longest_gap_s)
        return placed

    def flush(self, longest_gap_s: float = LONGEST_GAP_S) -> list[Samples]:
        """What was held back, at the stream's end."""
        if not len(self._held_stamps):
            return []
        self._open_gap(longest_gap_s)
        return self._release(self._lateness())

    @property
    def starved(self) -> bool:
        """Whether samples are missing throughout, nobody knows where."""
        return self._fit.stretch > _STARVED

    @property
    def _next_s(self) -> float:
        return self._run_s + self._run_length / self._rate_hz

    @property
    def _tolerance_s(self) -> float:
        return _SMALLEST_GAP_S + 4 * self._fit.jitter_s + 3 * self._fit.time_error_s

    def _start(self, stamps: Floats) -> None:
        first = first_sample_time(stamps, self.nominal_rate_hz)
        self._move_to(first - self.origin_s)
        self.origin_s = first - self._next_s
        self._fit.t_s = self._next_s
        self._exact = self._stretch == 1 and abs(stamps[0] - first) < 0.1 / self.nominal_rate_hz
        self._started = True

    def _move_to(self, t_s: float) -> None:
        """Continue the count at the nearest point of the nominal grid."""
        self._run_s = round(t_s * self.nominal_rate_hz) / self.nominal_rate_hz
        self._run_length = 0

    def _place_exact(
        self, stamps: Floats, values: Values, longest_gap_s: float
    ) -> tuple[list[Samples], int]:
        """Places the leading samples whose stamps lie on the grid, and says how many they are."""
        rate_hz = self.nominal_rate_hz
        position = (stamps - self.origin_s) * rate_hz
        index = np.rint(position)
        steps = index - np.concatenate(([round(self._next_s * rate_hz) - 1], index[:-1]))
        exact = (np.abs(position - index) < _ON_GRID) & (steps >= 1)
        exact &= steps <= longest_gap_s * rate_hz
        self._exact = bool(exact.all())
        count = len(stamps) if self._exact else int(exact.argmin())
        placed: list[Samples] = []
        bounds = [0, *(np.flatnonzero(steps[1:count] > _FILLED_GAP_S * rate_hz) + 1), count]
        for start, end in zip(bounds, bounds[1:] if count else (), strict=False):
            run = values[start:end]
            length = int(index[end - 1] - index[start]) + 1
            if length > len(run):
                self.dropped += length - len(run)
                run = np.full(length, np.nan, np.float32)
                run[(index[start:end] - index[start]).astype(np.intp)] = values[start:end]
            if steps[start] > 1:
                self._last_gap = (float(index[start]) / rate_hz, float(steps[start] - 1) / rate_hz)
            self._move_to(float(index[start]) / rate_hz)
            placed += self._emit(run)
        self._fit.t_s = self._next_s
        self._exact_length += count
        if self._exact_length > _CONFIRM_AT_LAST_S * rate_hz:
            self._fit.trust()
        return placed, count

    def _lateness(self) -> Floats:
        """How much later than its expected time each held sample is stamped."""
        period_s = self._fit.stretch / self.nominal_rate_hz
        expected_s = self._fit.t_s + np.arange(len(self._held_stamps)) * period_s
        return self._held_stamps - self.origin_s - expected_s

    def _place_held(self, longest_gap_s: float) -> list[Samples]:
        # A sample that is on time vouches for all before it: they were only delayed.
        late_s = self._lateness()
        on_time = np.flatnonzero(late_s <= self._tolerance_s)
        placed = self._release(late_s[: on_time[-1] + 1]) if len(on_time) else []
        if self._delay_has_lasted():
            self._open_gap(longest_gap_s)
            placed += self._release(self._lateness())
        return placed

    def _delay_has_lasted(self) -> bool:
        stamps = self._held_stamps
        if len(stamps) > 60 * self.nominal_rate_hz:
            return True
        if not len(stamps) or (span_s := stamps[-1] - stamps[0]) < _CONFIRM_S:
            return False
        # liblsl stamps a chunk once and spaces its samples evenly, so one chunk is one witness.
        witnesses = np.abs(np.diff(stamps) * self.nominal_rate_hz - 1) > _ON_GRID
        return bool(witnesses.sum() >= 2 or span_s >= _CONFIRM_AT_LAST_S)

    def _open_gap(self, longest_gap_s: float) -> None:
        """Move the count on to the held samples, keeping those that agree with the latest."""
        late_s = self._lateness()
        half = len(late_s) // 2
        gap_s = _median(late_s[half:][self._burst_ends(self._held_stamps[half:])])
        margin_s = _SMALLEST_GAP_S + 2 * self._fit.jitter_s
        astray = np.flatnonzero(late_s < gap_s - margin_s)
        discarded = int(astray[-1]) + 1 if len(astray) else 0
        if gap_s > longest_gap_s:
            self.origin_s += gap_s
            gap_s = 0.0
        self._fit.advance(discarded / self.nominal_rate_hz)
        self._fit.jump(gap_s)
        if discarded and gap_s < 4 * margin_s:  # a slope more than a step: the rate has changed
            self._fit.doubt_rate()
        self._held_stamps = self._held_stamps[discarded:]
        self._held_values = self._held_values[discarded:]
        if gap_s or discarded:
            self._move_to(max(self._fit.t_s, self._next_s))
        self._last_gap = (self._next_s, gap_s)
        self._window, self._window_length, self._early_windows = [], 0, 0

    def _burst_ends(self, stamps: Floats) -> NDArray[np.intp]:
        """The samples whose stamps tell the time: in a burst with one stamp, only the last."""
        ends = np.flatnonzero(stamps[1:] - stamps[:-1] > 0.5 / self.nominal_rate_hz)
        return ends if len(ends) else np.array([len(stamps) - 1])

    def _release(self, late_s: Floats) -> list[Samples]:
        count = len(late_s)
        self._window.append((self._held_stamps[:count], late_s))
        self._window_length += count
        values = self._held_values[:count]
        self._held_stamps, self._held_values = self._held_stamps[count:], self._held_values[count:]
        self._fit.advance(count / self.nominal_rate_hz)
        if self.starved:
            missing = max(0, round((self._fit.t_s - self._next_s) * self._rate_hz))
            values = np.full(missing, np.nan, np.float32)
            self.dropped += missing
        placed = self._emit(values)
        if self._window_length >= _WINDOW_S * self.nominal_rate_hz:
            self._measure_clock()
        return placed

    def _emit(self, values: Values) -> list[Samples]:
        t_s = self._next_s
        self._run_length += len(values)
        overdue = max(0, int(np.ceil((self._floor_s - t_s) * self._rate_hz - 1e-3)))
        if overdue >= len(values):
            return []
        samples = Samples(self.kind, t_s + overdue / self._rate_hz, self._rate_hz, values[overdue:])
        if self._delivered:
            self.dropped += round((samples.t_s - self.end_s) * self.nominal_rate_hz)
        self._delivered = True
        self.end_s = self._floor_s = samples.end_s
        return [samples]

    def _measure_clock(self) -> None:
        stamps, late_s = (np.concatenate(parts) for parts in zip(*self._window, strict=True))
        self._window, self._window_length = [], 0
        ends = self._burst_ends(stamps)
        typical_s = _median(late_s[ends])
        tolerance_s = self._tolerance_s
        if typical_s < -tolerance_s:
            self._early_windows += 1
            if self._early_windows == _EARLY_WINDOWS:
                self._step_back(-typical_s)
            return
        self._early_windows = 0
        if typical_s < tolerance_s and not self._racing:
            age_s = (len(stamps) - float(ends.mean())) / self.nominal_rate_hz
            scatter_s = float(np.minimum(np.abs(late_s[ends] - typical_s), tolerance_s).mean())
            self._fit.observe(typical_s, age_s, scatter_s)
            self._steer()

    def _step_back(self, by_s: float) -> None:
        self._early_windows = 0
        gap_end_s, gap_s = self._last_gap
        if self._next_s - gap_end_s < _REGRET_S and by_s < gap_s + self._tolerance_s:
            self._fit.jump(-by_s)
            self._move_to(self._fit.t_s)
            self._last_gap = (gap_end_s, gap_s - by_s)
        else:
            self.origin_s -= by_s
            self._fit.jump(0.0)
            self._fit.doubt_rate()

    def _steer(self) -> None:
        """Choose the rate for the coming samples. It stays nominal for as long as that fits."""
        fit = self._fit
        fit.stretch = min(fit.stretch, _STARVED + 0.03)
        error_s = fit.t_s - self._next_s
        if fit.stretch < _RACING:  # played fast and stamped by the wall clock: only counts hold
            self._racing = True
            fit.stretch = self._stretch = 1.0
            error_s = 0.0
        elif abs(fit.stretch - self._stretch) > 3 * fit.stretch_error or fit.stretch_error < 1e-3:
            if self._rate_hz == self.nominal_rate_hz and abs(error_s) < 0.03 + 4 * fit.jitter_s:
                return
            self._stretch = fit.stretch
        elif self._rate_hz == self.nominal_rate_hz:
            return
        self._run_s, self._run_length = self._next_s, 0
        slew = min(0.01, max(-0.01, error_s / _SLEW_S))
        self._rate_hz = self.nominal_rate_hz / (self._stretch + slew)


def _median(values: Floats) -> float:
    """The lower median, at a fraction of the cost of `np.median`."""
    middle = (len(values) - 1) // 2
    return float(np.partition(values, middle)[middle])
