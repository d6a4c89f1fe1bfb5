"""From beats, however they were found, to records, surges and each epoch's measures."""

import math
from collections import deque

import numpy as np

from ..frontend.measurements import Activation, HeartEpoch, ProcessorOutput
from ..records import Beat
from ..stages import EPOCH_S
from .columns import HEART_COLUMNS, IRREGULAR_RHYTHM_COLUMN
from .hrv.windowed import WINDOW_S, variability
from .irregular_rhythm import INTERVAL_RANGE_MS, IrregularRhythmDetector
from .nn_filter import NORMAL_MS, IntervalCleaner, Verdict
from .surge import SurgeDetector

EMPTY_VALUES = {column.name: math.nan for column in (*HEART_COLUMNS, IRREGULAR_RHYTHM_COLUMN)}
MIN_RATE_S = 10.0
"""An epoch with less than this of known heart rate has no measures at all."""

_MOSTLY_NORMAL = 0.75  # With this share of normal intervals, they alone give the heart rate.
_PULSE_BEATS = 8  # The rate shown each second rests on at most this many beats,
_PULSE_WINDOW_S = 15.0  # none older than this,
_STALE_S = 5.0  # and the newest no older than this.


class BeatSeries:
    """Cleans each interval as it arrives, and keeps the last five minutes of them.

    An irregular rhythm has no normal intervals. Each epoch's end decides whether it is one.
    """

    def __init__(self) -> None:
        self._cleaner = IntervalCleaner()
        self._surges = SurgeDetector()
        self._rhythm = IrregularRhythmDetector()
        self._was_typical = True
        self._pulse: deque[tuple[float, float]] = deque(maxlen=_PULSE_BEATS)
        self._window = np.empty((2, 0))
        self._beat_t_s: list[float] = []
        self._nn_ms: list[float] = []
        self._other_ms: list[float] = []  # They count towards the heart rate alone.

    def add(
        self, t_s: float, rr_ms: float, known_s: float, typical: bool, output: ProcessorOutput
    ) -> None:
        """Takes the beat at `t_s`, which became known at `known_s`, and reports it in `output`."""
        verdict = self._cleaner.judge(rr_ms, typical)
        if INTERVAL_RANGE_MS[0] <= rr_ms <= INTERVAL_RANGE_MS[1]:
            if typical and self._was_typical:  # Ventricular beats and noise are not the rhythm.
                self._rhythm.push(t_s, rr_ms)
            if self._rhythm.irregular:
                verdict = Verdict.IRREGULAR
        self._was_typical = typical
        normal = verdict is Verdict.NORMAL
        output.beats.append(Beat(t_s, rr_ms if 0 < rr_ms < math.inf else None, normal))
        self._beat_t_s.append(t_s)
        self._nn_ms.append(rr_ms if normal else math.nan)
        if normal:
            onset_s = self._surges.push(t_s, 60_000 / rr_ms)
            if onset_s is not None:
                output.activations.append(Activation(known_s, onset_s, "autonomic"))
        elif verdict is Verdict.IRREGULAR:
            self._other_ms.append(rr_ms)
        else:
            return
        self._pulse.append((t_s, rr_ms))

    def interrupt(self) -> None:
        """Says that beats were lost before the next one."""
        self._cleaner.judge(math.nan)

    def hr_bpm(self, t_s: float) -> float:
        """The rate of the last few beats, ectopic ones included, less the two extremes."""
        recent = [beat for beat in self._pulse if t_s - _PULSE_WINDOW_S < beat[0] <= t_s]
        if len(recent) < 2 or t_s - recent[-1][0] > _STALE_S:
            return math.nan
        ranked_ms = sorted(rr_ms for _, rr_ms in recent)
        kept_ms = ranked_ms[1:-1] or ranked_ms
        return 60_000 * len(kept_ms) / sum(kept_ms)

    def _usable_share(self, end_s: float) -> float:
        """How much of the open epoch, which ends at `end_s`, lies in normal intervals."""
        start_s = end_s - EPOCH_S
        beats = list(zip(self._beat_t_s, self._nn_ms, strict=True))
        covered_s = sum(min(nn_ms / 1000, t_s - start_s) for t_s, nn_ms in beats if nn_ms > 0)
        if beats and beats[-1][1] > 0 and end_s - beats[-1][0] < NORMAL_MS[1] / 1000:
            covered_s += end_s - beats[-1][0]  # The interval still under way.
        return min(max(covered_s / EPOCH_S, 0.0), 1.0)

    def close_epoch(self, end_s: float, quality: float | None = None) -> HeartEpoch:
        """Without a `quality` of the signal, it is the share of the time in sound intervals."""
        was_irregular, irregular = self._rhythm.irregular, self._rhythm.update(end_s)
        beat_t_s, nn_ms = beats = np.array([self._beat_t_s, self._nn_ms])
        normal_ms = [each for each in self._nn_ms if each > 0]
        if quality is None and (irregular or was_irregular):
            quality = min(sum(normal_ms + self._other_ms) / (1000 * EPOCH_S), 1.0)
        elif quality is None:
            quality = self._usable_share(end_s)

        values = EMPTY_VALUES.copy()
        values["hr_bpm"] = _mean_rate_bpm(normal_ms, self._other_ms)
        has_rate = not math.isnan(values["hr_bpm"])
        if has_rate:
            # No interval of the epoch that ends such a rhythm was taken as normal either.
            values["irregular_rhythm"] = int(irregular or was_irregular)
        if irregular or was_irregular:
            nn_ms[:] = math.nan
            self._window = np.empty((2, 0))
        else:
            window = np.concatenate([self._window, beats], axis=1)
            self._window = window[:, window[0].searchsorted(end_s - WINDOW_S, side="right") :]
            if has_rate:
                values |= variability(self._window[0], self._window[1], end_s)
        self._beat_t_s, self._nn_ms, self._other_ms = [], [], []
        normal = nn_ms > 0
        return HeartEpoch(
            quality, values, True, beat_t_s, nn_ms, beat_t_s[normal], 60_000 / nn_ms[normal]
        )


def _mean_rate_bpm(normal_ms: list[float], other_ms: list[float]) -> float:
    """From the normal intervals, unless the rhythm is so irregular that they would misstate it."""
    mostly_normal = len(normal_ms) >= _MOSTLY_NORMAL * (len(normal_ms) + len(other_ms))
    counted_ms = normal_ms if mostly_normal else normal_ms + other_ms
    total_ms = sum(counted_ms)
    return 60_000 * len(counted_ms) / total_ms if total_ms >= 1000 * MIN_RATE_S else math.nan
