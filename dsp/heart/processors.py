"""One processor for each kind of heart input: an ECG, RR intervals, or heart rate alone."""

import math
from collections import deque
from statistics import median

import numpy as np

from ..arrays import Floats
from ..chunks import Channel
from ..frontend.measurements import Activation, HeartEpoch, ProcessorOutput
from ..records import Fault
from ..stages import EPOCH_S
from .beat_series import EMPTY_VALUES, BeatSeries
from .hrv.windowed import WINDOW_S
from .qrs.detector import BeatDetector
from .qrs.state import Peaks
from .quality.sqi import EcgQuality
from .quality.statistics import SecondStatistics, describe_seconds, mains_waves
from .surge import SurgeDetector

_STAMP_SLACK_S = 1.5  # A stamp may be this much later than its interval explains.
_POSSIBLE_BPM = (20.0, 254.0)  # Devices send 0 or 255 for no reading.
_READING_HOLDS_S = 15.0  # How long a watch's reading stands for the heart rate.


class EcgProcessor:
    """A sampled ECG from `start_s` on. Quality is the share of seconds without a fault."""

    def __init__(self, channel: Channel, start_s: float) -> None:
        self._rate_hz = channel.rate_hz or 0.0
        self._start_s = start_s
        self._detector = BeatDetector(self._rate_hz)
        self._quality = EcgQuality()
        self._mains = mains_waves(self._rate_hz)
        self._beats = BeatSeries()
        self._origin = math.ceil(start_s * self._rate_hz - 1e-4)
        self._pushed = 0
        self._seconds = 0
        self._good_seconds = 0
        self._open_second: list[Floats] = []
        self._second_start, self._second_end = 0, self._first_sample_of(1)

    def push(self, values: Floats) -> ProcessorOutput:
        self._pushed += len(values)
        return self._take(self._detector.push(values), self._whole_seconds(values))

    def finish(self) -> ProcessorOutput:
        return self._take(self._detector.finish(), deque())

    def hr_bpm(self, t_s: float) -> float:
        return self._beats.hr_bpm(t_s)

    def close_epoch(self, t_s: float) -> HeartEpoch:
        quality, self._good_seconds = min(self._good_seconds / EPOCH_S, 1.0), 0
        return self._beats.close_epoch(t_s, quality)

    def _first_sample_of(self, second: int) -> int:
        return math.ceil((self._start_s + second) * self._rate_hz - 1e-4) - self._origin

    def _whole_seconds(self, values: Floats) -> deque[tuple[int, SecondStatistics]]:
        """The seconds that `values` complete, each with the number of samples at its end."""
        if self._pushed < self._second_end:
            self._open_second.append(values.copy())
            return deque()
        samples = np.concatenate([*self._open_second, values], dtype=np.float64)
        ends = [self._second_start]
        while self._second_end <= self._pushed:
            ends.append(self._second_end)
            self._seconds += 1
            self._second_end = self._first_sample_of(self._seconds + 1)
        edges = np.array(ends) - self._second_start
        self._open_second, self._second_start = [samples[edges[-1] :]], ends[-1]
        return deque(zip(ends[1:], describe_seconds(samples, edges, self._mains), strict=True))

    def _take(self, peaks: Peaks, seconds: deque[tuple[int, SecondStatistics]]) -> ProcessorOutput:
        """Beats and seconds go in the order in which they became known, whatever the chunks."""
        output = ProcessorOutput()
        faults, judge, start_s = output.faults, self._quality.judge, self._start_s
        for t_s, known_at, height, follows, typical, clear in peaks.tolist():
            while seconds and seconds[0][0] < known_at:
                faults.append(judge(seconds.popleft()[1]))
            seen_s = self._quality.notice(t_s, height, typical, clear)
            rr_ms = 1000 * seen_s if follows else math.nan
            known_s = start_s + min(known_at, self._pushed) / self._rate_hz
            self._beats.add(start_s + t_s, rr_ms, known_s, typical and clear, output)
        faults += [judge(second) for _, second in seconds]
        self._good_seconds += faults.count(Fault.NONE)
        return output


class IntervalProcessor:
    """Beats that a strap or another program found. Quality is the time in normal intervals."""

    def __init__(self, start_s: float) -> None:
        self._beats = BeatSeries()
        self._last_s = -math.inf

    def push(self, t_s: Floats, rr_ms: Floats) -> ProcessorOutput:
        output = ProcessorOutput()
        for beat_s, interval_ms in zip(t_s.tolist(), rr_ms.tolist(), strict=True):
            if not self._last_s < beat_s < math.inf:
                continue
            # The stamps reveal beats that were lost on the way, even when the interval is sound.
            unexplained_s = beat_s - self._last_s - interval_ms / 1000
            if _STAMP_SLACK_S < unexplained_s < math.inf:
                self._beats.interrupt()
            self._beats.add(beat_s, interval_ms, beat_s, True, output)
            self._last_s = beat_s
        return output

    def finish(self) -> ProcessorOutput:
        return ProcessorOutput()

    def hr_bpm(self, t_s: float) -> float:
        return self._beats.hr_bpm(t_s)

    def close_epoch(self, t_s: float) -> HeartEpoch:
        return self._beats.close_epoch(t_s)


class RateProcessor:
    """Readings from a watch, which give no HRV. Quality is the time soon after a reading."""

    def __init__(self, start_s: float) -> None:
        self._surges = SurgeDetector()
        self._last_s = self._last_before_epoch_s = -math.inf
        self._last_bpm = math.nan
        self._window = np.empty((2, 0))
        self._t_s: list[float] = []
        self._hr_bpm: list[float] = []

    def push(self, t_s: Floats, hr_bpm: Floats) -> ProcessorOutput:
        output = ProcessorOutput()
        for at_s, bpm in zip(t_s.tolist(), hr_bpm.tolist(), strict=True):
            if self._last_s < at_s < math.inf and _POSSIBLE_BPM[0] <= bpm <= _POSSIBLE_BPM[1]:
                self._last_s, self._last_bpm = at_s, bpm
                self._t_s.append(at_s)
                self._hr_bpm.append(bpm)
                onset_s = self._surges.push(at_s, bpm)
                if onset_s is not None:
                    output.activations.append(Activation(at_s, onset_s, "autonomic"))
        return output

    def finish(self) -> ProcessorOutput:
        return ProcessorOutput()

    def hr_bpm(self, t_s: float) -> float:
        return self._last_bpm if t_s - self._last_s <= _READING_HOLDS_S else math.nan

    def close_epoch(self, t_s: float) -> HeartEpoch:
        values = EMPTY_VALUES.copy()
        quality = 0.0
        readings_t_s, readings_bpm = readings = np.array([self._t_s, self._hr_bpm])
        window = np.concatenate([self._window, readings], axis=1)
        self._window = window[:, window[0] > t_s - WINDOW_S]
        if self._t_s:
            values["hr_bpm"] = sum(self._hr_bpm) / len(self._hr_bpm)
            values["hr_median_bpm"] = median(self._window[1].tolist())
            starts_s = np.array([self._last_before_epoch_s, *self._t_s])
            ends_s = np.minimum(starts_s + _READING_HOLDS_S, [*self._t_s, t_s])
            covered_s = np.maximum(ends_s - np.maximum(starts_s, t_s - EPOCH_S), 0).sum()
            quality = min(float(covered_s) / EPOCH_S, 1.0)
        self._t_s, self._hr_bpm, self._last_before_epoch_s = [], [], self._last_s
        no_beats = np.empty(0)
        return HeartEpoch(quality, values, False, no_beats, no_beats, readings_t_s, readings_bpm)
