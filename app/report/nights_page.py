"""One page of trends across nights. Beds are kept apart, as their sleepers are."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import median

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...dsp.arrays import Floats
from ...dsp.stages import EPOCH_S, STAGE_LABELS, STAGES, UNSCORED
from ...gui.format.palette import STAGE_COLOURS
from .drawing import BLUE, INK, RULE, STYLE, WIDTH_IN, data_url
from .nights import FULL_NIGHT_MIN, MIN_STAGED_SHARE, Night
from .templating import render
from .timeline import spans_s

TRENDS = {
    "total_sleep_min": "Total sleep (min)",
    "sleep_efficiency_pct": "Sleep efficiency (%)",
    "sleep_latency_min": "Sleep latency (min)",
    "waso_min": "Wake after sleep onset (min)",
    "deep_min": "Deep sleep (min)",
    "rem_min": "REM (min)",
    "hr_bpm": "Heart rate asleep (bpm)",
    "rmssd_ms": "RMSSD asleep (ms)",
}
MAX_LABELLED_ROWS = 31
MAX_DATE_TICKS = 7
HOUR_S = 3600
DAY_S = 24 * HOUR_S


def render_nights(nights: Sequence[Night], left_out: Sequence[str], folder_name: str) -> str:
    beds = []
    for bed, group in groupby(nights, lambda night: night.bed):
        own = list(group)
        with matplotlib.rc_context(STYLE):
            charts = _stages_chart(own), _trends_chart(own)
        beds.append({"name": bed, "nights": own, "charts": charts, "medians": _medians(own)})
    return render(
        "nights.html",
        name=folder_name,
        beds=beds,
        left_out=left_out,
        full_night_min=FULL_NIGHT_MIN,
        min_staged_share=MIN_STAGED_SHARE,
    )


def _medians(nights: Sequence[Night]) -> dict[str, float | None] | None:
    """Over the full nights, if there are two. Synthetic ones count only among themselves."""
    all_synthetic = all(night.synthetic for night in nights)
    counted = [night for night in nights if night.is_full and night.synthetic == all_synthetic]
    if len(counted) < 2:
        return None
    known = {
        name: [value for night in counted if (value := night.figures[name]) is not None]
        for name in counted[0].figures
    }
    medians = {name: median(values) if values else None for name, values in known.items()}
    return medians | {"nights": len(counted)}


def _stages_chart(nights: Sequence[Night]) -> str:
    """Each night's stages as one row, along the time of day."""
    figure = Figure((WIDTH_IN, 0.8 + 0.24 * min(len(nights), MAX_LABELLED_ROWS)))
    axes = figure.subplots()
    colours = {code: STAGE_COLOURS[stage] for code, stage in enumerate(STAGES)} | {UNSCORED: RULE}
    starts_s = _starts_s(nights)
    for row, (night, start_s) in enumerate(zip(nights, starts_s, strict=True)):
        for code, colour in colours.items():
            spans = [(start_s + t_s, length_s) for t_s, length_s in spans_s(night.stages, code)]
            axes.broken_barh(spans, (row - 0.36, 0.72), color=colour, lw=0, rasterized=True)
        marks_s = [t_s for t_s in night.in_bed_s if 0 < t_s < len(night.stages) * EPOCH_S]
        axes.vlines(np.add(marks_s, start_s), row - 0.48, row + 0.48, color=INK)

    end_s = max(starts_s + [len(night.stages) * EPOCH_S for night in nights])
    first, last = math.floor(min(starts_s) / HOUR_S), math.ceil(end_s / HOUR_S)
    hours = np.arange(first, last + 1, math.ceil((last - first) / 14))
    axes.set_xticks(hours * HOUR_S, [f"{hour % 24:02}:00" for hour in hours])
    rows = range(0, len(nights), math.ceil(len(nights) / MAX_LABELLED_ROWS))
    axes.set_yticks(rows, [nights[row].evening for row in rows])
    axes.set(xlim=(first * HOUR_S, last * HOUR_S), ylim=(len(nights) - 0.4, -0.6), axisbelow=True)
    axes.grid(axis="x")
    labels = (*STAGE_LABELS.values(), "No stage")
    keys = [Patch(color=colour) for colour in colours.values()]
    axes.legend(keys, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0)
    return data_url(figure)


def _starts_s(nights: Sequence[Night]) -> Floats:
    """Each start's time of day, within 12 h of the usual one: 23:30 and 00:30 are an hour apart."""
    starts = [night.clock.start for night in nights if night.clock.start]
    times_s = np.array([HOUR_S * t.hour + 60.0 * t.minute + t.second for t in starts])
    usual_s = np.angle(np.exp(2j * np.pi * times_s / DAY_S).sum()) * DAY_S / (2 * np.pi)
    return times_s - DAY_S * np.round((times_s - usual_s) / DAY_S)


def _trends_chart(nights: Sequence[Night]) -> str | None:
    series = {
        title: np.array([night.figures[name] for night in nights], float)
        for name, title in TRENDS.items()
    }
    series = {title: values for title, values in series.items() if np.isfinite(values).any()}
    if len(nights) < 2 or not series:
        return None
    rows = math.ceil(len(series) / 2)
    figure = Figure((WIDTH_IN, 1.5 * rows))
    full = np.array([night.is_full for night in nights])
    ticks = range(0, len(nights), math.ceil(len(nights) / MAX_DATE_TICKS))
    for place, (title, values) in enumerate(series.items(), 1):
        axes = figure.add_subplot(rows, 2, place, title=title, xlim=(-0.4, len(nights) - 0.6))
        axes.plot(np.flatnonzero(full), values[full], "o-", ms=4, color=BLUE)
        axes.plot(np.flatnonzero(~full), values[~full], "o", ms=4, mec=BLUE, mfc="white")
        axes.set_xticks(ticks, [nights[tick].evening[-len("03-14") :] for tick in ticks])
        axes.margins(y=0.15)
        axes.grid(axis="y")
    return data_url(figure)
