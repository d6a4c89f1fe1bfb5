"""HRV of the whole recording so far, for comparing with programs that analyse a file at once."""

import math
from array import array
from bisect import bisect_left, bisect_right
from copy import deepcopy

import numpy as np

from ...column_spec import Column
from ...records import Beat, Value, rounded
from ...stages import EPOCH_S
from ..columns import IRREGULAR_RHYTHM_REASON
from .dfa import ROUNDING_MS, fluctuation
from .windowed import DFA_BOXES, MIN_DIFFERENCES, NN50_MS, WINDOW_S

OVERALL_HRV = (
    Column("beats", "Beats", "", "All beats", "integer"),
    Column("intervals", "Normal intervals", "", "Those that the figures below rest on", "integer"),
    Column("mean_rr_ms", "Mean RR", "ms", "Mean normal interval"),
    Column("sdnn_ms", "SDNN", "ms", "Their standard deviation"),
    Column("rmssd_ms", "RMSSD", "ms", "Root mean square of their successive differences"),
    Column("pnn50_pct", "pNN50", "%", "Share of those differences above 50 ms"),
    Column("dfa_a1", "DFA α1", "", "Over boxes of 4–11 beats, as in `epochs.csv`"),
    Column("dfa_a2", "DFA α2", "", "Over 12–64, likewise"),
    Column("dfa_a1_kubios", "Kubios's DFA α1", "", "Over 4–12, as in Kubios"),
    Column("dfa_a2_kubios", "Kubios's DFA α2", "", "Over 13–64, as in Kubios"),
    Column(
        "irregular_min",
        "Irregular rhythm",
        "min",
        "Left out, with the 5 min before it. If it is most of the time, there are no figures",
    ),
    Column("reason", "Reason", "", "Why an irregular rhythm left the figures empty", "string"),
)

_DFA = DFA_BOXES | {"dfa_a1_kubios": (4, 12, 64), "dfa_a2_kubios": (13, 64, 160)}
_LARGEST_BOX = max(largest for _, largest, _ in _DFA.values())
_BATCH = 2048


class OverallHrv:
    """Keeps sums in place of the beats, so that its memory does not grow.

    Beats wait for five minutes, because an irregular rhythm is recognised only after it began.
    """

    def __init__(self) -> None:
        self._waiting_s, self._waiting_ms = array("d"), array("d")
        self._epochs = self._irregular_epochs = 0
        self._beats = self._count = self._steps = self._large_steps = 0
        self._first_ms = self._last_ms = math.nan
        self._sum_ms = self._squares_ms2 = self._step_squares_ms2 = 0.0
        self._tail_ms = np.empty(0)
        self._box_squares_ms2 = np.zeros(_LARGEST_BOX + 1)

    def push(self, beat: Beat) -> None:
        self._waiting_s.append(beat.t_s)
        self._waiting_ms.append(beat.rr_ms if beat.normal and beat.rr_ms else math.nan)

    def close_epoch(self, end_s: float, irregular_rhythm: float) -> None:
        """Takes the epoch's column, NaN without beats. Later beats may have been pushed already."""
        self._epochs += irregular_rhythm >= 0
        settled = bisect_left(self._waiting_s, end_s - WINDOW_S)
        if irregular_rhythm == 1:
            self._irregular_epochs += 1
            for beat in range(settled, bisect_right(self._waiting_s, end_s)):
                self._waiting_ms[beat] = math.nan
        if settled >= _BATCH:
            self._add_waiting(settled)

    def figures(self) -> dict[str, Value]:
        """Those of `OVERALL_HRV`. On a copy, so that asking does not change later rounding."""
        sums = deepcopy(self)
        sums._add_waiting(len(self._waiting_ms))
        found: dict[str, Value] = {
            "beats": sums._beats,
            "intervals": sums._count,
            "irregular_min": self._irregular_epochs * EPOCH_S / 60 if self._epochs else None,
        }
        if 2 * self._irregular_epochs > self._epochs or (
            self._irregular_epochs and not sums._count
        ):
            found["reason"] = IRREGULAR_RHYTHM_REASON
        else:
            found |= {name: rounded(value) for name, value in sums._measures().items()}
        return {column.name: found.get(column.name) for column in OVERALL_HRV}

    def _add_waiting(self, count: int) -> None:
        nn_ms = np.concatenate([[self._last_ms], self._waiting_ms[:count]])
        self._beats += count
        self._last_ms = nn_ms[-1]
        del self._waiting_s[:count], self._waiting_ms[:count]
        steps_ms = np.abs(np.diff(nn_ms))
        steps_ms = steps_ms[~np.isnan(steps_ms)]
        self._steps += len(steps_ms)
        self._large_steps += int(np.count_nonzero(steps_ms > NN50_MS))
        self._step_squares_ms2 += steps_ms @ steps_ms

        normal_ms = nn_ms[1:][~np.isnan(nn_ms[1:])]
        if len(normal_ms) == 0:
            return
        if self._count == 0:
            self._first_ms = normal_ms[0]
        offsets_ms = normal_ms - self._first_ms
        self._sum_ms += offsets_ms.sum()
        self._squares_ms2 += offsets_ms @ offsets_ms

        series_ms = np.concatenate([self._tail_ms, normal_ms])
        for box in range(4, _LARGEST_BOX + 1):
            # From the start of the box that was still open.
            part_ms = series_ms[len(self._tail_ms) - self._count % box :]
            if boxed := len(part_ms) // box * box:
                self._box_squares_ms2[box] += boxed * fluctuation(part_ms, box) ** 2
        self._tail_ms = series_ms[-_LARGEST_BOX:]
        self._count += len(normal_ms)

    def _measures(self) -> dict[str, float]:
        count, found = self._count, {}
        if count > MIN_DIFFERENCES:
            found["mean_rr_ms"] = self._first_ms + self._sum_ms / count
            deviations_ms2 = max(self._squares_ms2 - self._sum_ms**2 / count, 0.0)
            found["sdnn_ms"] = math.sqrt(deviations_ms2 / (count - 1))
        if self._steps >= MIN_DIFFERENCES:
            found["rmssd_ms"] = math.sqrt(self._step_squares_ms2 / self._steps)
            found["pnn50_pct"] = 100 * self._large_steps / self._steps
        for name, (smallest, largest, fewest) in _DFA.items():
            boxes = np.arange(smallest, largest + 1)
            if count >= fewest:
                squares_ms2 = self._box_squares_ms2[boxes] / (count // boxes * boxes)
                if squares_ms2.min() > ROUNDING_MS**2:
                    found[name] = np.polyfit(np.log(boxes), np.log(squares_ms2) / 2, 1)[0]
        return found
