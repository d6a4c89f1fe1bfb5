"""The charts that run along the night's clock: hypnogram, trends and signal quality."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.records import Event
from ...dsp.sleep.scoring import aasm_stages_of
from ...dsp.stages import EPISODES, EPOCH_S, UNSCORED, Hypnogram
from ...gui.format.hypnogram import Row, rows_of, runs_of
from ...gui.format.palette import EPISODE_COLOURS
from ...gui.format.wording import IRREGULAR_RHYTHM
from ..offline.results import NightResults
from .drawing import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED, RULE, WIDTH_IN, data_url
from .templating import clock_of
from .time_in_bed import TimeInBed
from .verdicts import Verdict

Lane = Callable[[Axes, int], None]
"""Draws one row of marks at a height."""

HEART_FLAGS = {"irregular_rhythm": IRREGULAR_RHYTHM, "heart_out_of_range": "Heart out of range"}
TICKS: dict[str, tuple[Callable[[Event], bool], dict[str, Any]]] = {
    "Arousals": (lambda e: e.type == "arousal", {"marker": "|", "ms": 8, "mew": 0.7, "color": INK}),
    "Alarms": (lambda e: e.state == "raised", {"marker": "^", "ms": 6, "color": RED}),
    "Wake-up": (lambda e: e.type == "wake_up", {"marker": "*", "ms": 9, "color": ORANGE}),
    "Markers": (
        lambda e: (e.type, e.kind) == ("note", "marker"),
        {"marker": "|", "ms": 8, "color": BLUE},
    ),
}
WARNING_FACES = (
    (True, PURPLE, "Came true"),
    (False, "white", "Did not"),
    (None, RULE, "Not known"),
)
ONSET_MARKERS = {"sleep": "v", "wake": "^", "deep": "s", "rem": "o"}
TRENDS = (
    ("Heart rate", "bpm", ("hr_bpm",)),
    ("Heart-rate variability", "ms", ("sdnn_ms", "rmssd_ms")),
    ("Detrended fluctuation", "", ("dfa_a1", "dfa_a2")),
    ("HRV fw", "Hz", ("fw_hrv_total_hz",)),
    ("EEG fw", "Hz", ("fw_eeg_total_hz",)),
    ("Slow-wave activity", "µV²", ("swa_uv2",)),
)
BAND_TREND = ("EEG band power", "", ("delta_power", "sigma_power"))
"""For a table of band powers, which gives no other trend."""
MAX_SPECTROGRAM_COLUMNS = 1400


def hypnogram_chart(night: NightResults, warnings: Sequence[Verdict]) -> str:
    count = len(night.epochs)
    hypnograms = {"Estimated stage": rows_of(night.stages, aasm_stages_of(night.epochs, count))}
    if night.hypnogram is not None:
        aasm = None if night.aasm_hypnogram is None else night.aasm_hypnogram[:count]
        hypnograms["Expert's stage"] = rows_of(night.hypnogram[:count], aasm)
    lanes = _lanes(night, warnings)
    heights_in = [1.3] * len(hypnograms) + [0.14 + 0.2 * len(lanes)] * bool(lanes)
    figure = Figure((WIDTH_IN, 0.45 + sum(heights_in)))
    rows = figure.subplots(len(heights_in), sharex=True, height_ratios=heights_in, squeeze=False)
    for axes, (title, drawn) in zip(rows[:, 0], hypnograms.items(), strict=False):
        _draw_stages(axes, *drawn)
        axes.set_title(title)
    if lanes:
        marks = rows[-1, 0]
        for level, draw in enumerate(lanes.values()):
            draw(marks, level)
        marks.set_yticks(range(len(lanes)), lanes)
        marks.set_ylim(len(lanes) - 0.3, -0.7)
        if marks.get_legend_handles_labels()[0]:
            marks.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0)
    _clock_axis(figure, night)
    return data_url(figure)


def trends_chart(night: NightResults) -> str | None:
    trends = [trend for trend in TRENDS if np.isfinite(night.column(trend[2][0])).any()]
    if not np.isfinite(night.column("fw_eeg_total_hz")).any():
        trends += [BAND_TREND] * bool(np.isfinite(night.column("delta_power")).any())
    has_spectra = any(epoch.spectrum is not None for epoch in night.epochs)
    if not trends:
        return None
    figure = Figure((WIDTH_IN, 0.4 + 1.05 * (len(trends) + has_spectra)))
    rows = figure.subplots(len(trends) + has_spectra, sharex=True, squeeze=False)[:, 0]
    for axes, (title, unit, names) in zip(rows, trends, strict=False):
        for name, colour in zip(names, (BLUE, ORANGE), strict=False):
            _draw_series(axes, night.column(name), colour, COLUMN_BY_NAME[name].label)
        axes.set_title(f"{title} ({unit})" if unit else title)
        if title == BAND_TREND[0]:
            axes.set_yscale("log")
        if len(names) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    if has_spectra:
        _draw_spectrogram(rows[-1], night)
    _clock_axis(figure, night)
    return data_url(figure)


def quality_chart(night: NightResults, names: Sequence[str]) -> str:
    figure = Figure((WIDTH_IN, 0.4 + 0.7 * len(names)))
    rows = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    edges_s = np.arange(len(night.epochs) + 1) * EPOCH_S
    for axes, name in zip(rows, names, strict=True):
        percent = 100 * np.nan_to_num(night.column(name))
        axes.stairs(percent, edges_s, fill=True, color=GREEN, alpha=0.18)
        axes.stairs(percent, edges_s, baseline=None, color=GREEN, linewidth=0.8, clip_on=False)
        axes.set(title=f"{COLUMN_BY_NAME[name].label} (% usable)", ylim=(0, 100), yticks=[0, 100])
    _clock_axis(figure, night)
    return data_url(figure)


def _draw_stages(axes: Axes, rows: Sequence[Row], codes: Hypnogram) -> None:
    runs, edges_s = runs_of(codes)
    levels = np.array([row.level for row in rows], float)
    steps = np.where(runs == UNSCORED, np.nan, levels[runs])
    axes.stairs(steps, edges_s, baseline=None, color=MUTED, linewidth=0.5)
    for code, row in enumerate(rows):
        axes.broken_barh(spans_s(codes, code), (row.level - 0.24, 0.48), color=row.colour, zorder=3)
    labelled = [row for row in rows if row.label]
    axes.set_yticks([row.level for row in labelled], [row.label for row in labelled])
    axes.set_ylim(-0.5, levels.max() + 0.5)


def spans_s(codes: Hypnogram, code: int) -> list[tuple[float, float]]:
    """The start and the length of each run of one code."""
    runs, edges_s = runs_of(codes)
    return list(zip(edges_s[:-1][runs == code], np.diff(edges_s)[runs == code], strict=True))


def _lanes(night: NightResults, warnings: Sequence[Verdict]) -> dict[str, Lane]:
    """The rows under the hypnogram that this night has something for."""
    lanes: dict[str, Lane] = {}
    if warnings:
        lanes["Warnings"] = partial(_draw_warnings, warnings)
    if onsets := [event for event in night.events if event.type == "onset"]:
        lanes["Onsets"] = partial(_draw_onsets, onsets)
    for label, (belongs, style) in TICKS.items():
        if times_s := [event.t_s for event in night.events if belongs(event)]:
            lanes[label] = partial(_draw_ticks, times_s, style)
    for name, label in HEART_FLAGS.items():
        if flagged := spans_s((night.column(name) == 1).astype(np.int8), 1):
            lanes[label] = partial(_draw_spans, flagged)
    if (in_bed := TimeInBed.from_events(night.events)) != TimeInBed(None, None):
        span = in_bed.epochs(len(night.epochs))
        dark_s = (span.start * EPOCH_S, max(span.stop - span.start, 0) * EPOCH_S)
        lanes["Lights off"] = partial(_draw_spans, [dark_s])
    return lanes


def _draw_warnings(warnings: Sequence[Verdict], axes: Axes, level: int) -> None:
    for right, face, label in WARNING_FACES:
        if times_s := [verdict.event.t_s for verdict in warnings if verdict.right is right]:
            style = {"marker": "D", "ms": 4.5, "mec": PURPLE, "mfc": face, "label": label}
            _draw_ticks(times_s, style, axes, level)


def _draw_onsets(onsets: Sequence[Event], axes: Axes, level: int) -> None:
    for kind, episode in EPISODES.items():
        if times_s := [onset.t_s for onset in onsets if onset.kind == kind]:
            style = {"marker": ONSET_MARKERS[kind], "ms": 5, "color": EPISODE_COLOURS[kind]}
            _draw_ticks(times_s, style | {"label": episode.label}, axes, level)


def _draw_ticks(times_s: Sequence[float], style: dict[str, Any], axes: Axes, level: int) -> None:
    axes.plot(times_s, [level] * len(times_s), linestyle="", **style)


def _draw_spans(spans: Sequence[tuple[float, float]], axes: Axes, level: int) -> None:
    axes.broken_barh(spans, (level - 0.28, 0.56), color=MUTED)


def _draw_series(axes: Axes, values: Floats, colour: str, label: str) -> None:
    t_s = (np.arange(len(values)) + 1) * EPOCH_S
    axes.plot(t_s, values, color=colour, linewidth=0.8, label=label)
    # A value between two gaps has no line to stand on.
    missing = np.isnan(np.pad(values, 1, constant_values=np.nan))
    alone = missing[:-2] & missing[2:]
    axes.plot(t_s[alone], values[alone], ".", ms=2.5, color=colour)


def _draw_spectrogram(axes: Axes, night: NightResults) -> None:
    blank = np.full(len(SPECTRUM_HZ), np.nan)
    epochs = night.epochs[:: 1 + len(night.epochs) // MAX_SPECTROGRAM_COLUMNS]
    power = np.array([blank if epoch.spectrum is None else epoch.spectrum for epoch in epochs])
    level = np.log10(np.maximum(power.T, np.finfo(np.float32).tiny))
    low, high = np.nanpercentile(level, [3, 99]) if np.isfinite(level).any() else (0, 1)
    extent = (0, len(night.epochs) * EPOCH_S, SPECTRUM_HZ[0], SPECTRUM_HZ[-1])
    axes.imshow(level, "viridis", vmin=low, vmax=high, aspect="auto", origin="lower", extent=extent)
    axes.set_title("EEG spectrogram (Hz; brighter is more power)")


def _clock_axis(figure: Figure, night: NightResults) -> None:
    clock, end_s = clock_of(night.recording.start), len(night.epochs) * EPOCH_S
    ticks_s = clock.ticks(0, end_s, most=11)
    axes = figure.axes[-1]
    axes.set_xticks(ticks_s, [clock.text(t_s) for t_s in ticks_s])
    axes.set_xlim(0, end_s)
    if clock.start is None:
        axes.set_xlabel("Hours and minutes from the start")
    for each in figure.axes:
        each.grid(not each.images, axis="x")
        each.set_axisbelow(True)
