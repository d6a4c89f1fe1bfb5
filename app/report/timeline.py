"""The charts that run along the night's clock: hypnogram, trends and signal quality."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.stages import EPOCH_S, STAGE_LABELS, UNSCORED, Hypnogram
from ...gui.format.clock import Clock
from ...gui.format.palette import STAGE_COLOURS
from ..offline.results import NightResults
from .drawing import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED, RULE, WIDTH_IN, data_url

STAGE_HEIGHTS = np.array([3.0, 1.0, 0.0, 2.0])
TRENDS = (
    ("Heart rate", "bpm", ("hr_bpm",)),
    ("Heart-rate variability", "ms", ("sdnn_ms", "rmssd_ms")),
    ("Detrended fluctuation", "", ("dfa_a1", "dfa_a2")),
    ("HRV fw", "Hz", ("fw_hrv_total_hz",)),
    ("EEG fw", "Hz", ("fw_eeg_total_hz",)),
    ("Slow-wave activity", "µV²", ("swa_uv2",)),
)
MAX_SPECTROGRAM_COLUMNS = 1400


def hypnogram_chart(night: NightResults, verdicts: Sequence[tuple[float, bool | None]]) -> str:
    """`verdicts` holds each warning's time, and whether it came true."""
    hypnograms = [("Estimated stage", night.stages)]
    if night.hypnogram is not None:
        hypnograms.append(("Expert's stage", night.hypnogram[: len(night.epochs)]))
    figure = Figure((WIDTH_IN, 1.2 + 1.3 * len(hypnograms)))
    *rows, marks = figure.subplots(
        len(hypnograms) + 1, sharex=True, height_ratios=[*[1.0] * len(hypnograms), 0.62]
    )
    for axes, (title, stages) in zip(rows, hypnograms, strict=True):
        _draw_stages(axes, stages)
        axes.set_title(title)

    for verdict, face, label in ((True, PURPLE, "came true"), (False, "white", "did not")):
        at_s = [t_s for t_s, outcome in verdicts if outcome is verdict]
        marks.plot(at_s, [2] * len(at_s), "D", ms=4.5, mec=PURPLE, mfc=face, label=label)
    at_s = [t_s for t_s, outcome in verdicts if outcome is None]
    marks.plot(at_s, [2] * len(at_s), "D", ms=4.5, color=RULE)
    at_s = [event.t_s for event in night.events if event.type == "arousal"]
    marks.plot(at_s, [1] * len(at_s), "|", ms=8, mew=0.7, color=INK)
    at_s = [event.t_s for event in night.events if event.state == "raised"]
    marks.plot(at_s, [0] * len(at_s), "^", ms=6, color=RED, clip_on=False)
    marks.set_yticks([2, 1, 0], ["Warnings", "Arousals", "Alarms"])
    marks.set_ylim(-0.7, 2.7)
    if verdicts:
        marks.legend(loc="lower right", bbox_to_anchor=(1, 0.88), ncols=2, borderaxespad=0)
    _clock_axis(figure, night)
    return data_url(figure)


def trends_chart(night: NightResults) -> str | None:
    trends = [trend for trend in TRENDS if np.isfinite(night.column(trend[2][0])).any()]
    has_spectra = any(epoch.spectrum is not None for epoch in night.epochs)
    if not trends:
        return None
    figure = Figure((WIDTH_IN, 0.4 + 1.05 * (len(trends) + has_spectra)))
    rows = figure.subplots(len(trends) + has_spectra, sharex=True, squeeze=False)[:, 0]
    for axes, (title, unit, names) in zip(rows, trends, strict=False):
        for name, colour in zip(names, (BLUE, ORANGE), strict=False):
            _draw_series(axes, night.column(name), colour, COLUMN_BY_NAME[name].label)
        axes.set_title(f"{title} ({unit})" if unit else title)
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


def _draw_stages(axes: Axes, stages: Hypnogram) -> None:
    edges_s = np.arange(len(stages) + 1) * EPOCH_S
    heights = np.where(stages == UNSCORED, np.nan, STAGE_HEIGHTS[stages])
    axes.stairs(heights, edges_s, baseline=None, color=MUTED, linewidth=0.5)
    for code, name in enumerate(STAGE_LABELS):
        changes_s = edges_s[np.flatnonzero(np.diff(stages == code, prepend=False, append=False))]
        spans = list(zip(changes_s[::2], changes_s[1::2] - changes_s[::2], strict=True))
        axes.broken_barh(
            spans, (STAGE_HEIGHTS[code] - 0.24, 0.48), color=STAGE_COLOURS[name], zorder=3
        )
    axes.set_yticks(STAGE_HEIGHTS, STAGE_LABELS.values())
    axes.set_ylim(-0.5, 3.5)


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
    start, end_s = night.recording.start, len(night.epochs) * EPOCH_S
    clock = Clock(start)
    ticks_s = clock.ticks(0, end_s, most=11)
    axes = figure.axes[-1]
    axes.set_xticks(ticks_s, [clock.text(t_s) for t_s in ticks_s])
    axes.set_xlim(0, end_s)
    if start is None:
        axes.set_xlabel("Hours and minutes from the start")
    for each in figure.axes:
        each.grid(not each.images, axis="x")
        each.set_axisbelow(True)
