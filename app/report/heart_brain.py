"""The charts of the heart–brain results. Each is None when its result is empty."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...dsp.coupling.columns import LAG_LABELS, POLAR_LABELS
from .drawing import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RULE, WIDTH_IN, data_url


def lag_chart(summary: Mapping[str, Any], other: str) -> str | None:
    """`other` names what the heart is compared with."""
    curves = summary["lag_curves"]
    names = [name for name in LAG_LABELS if curves[name] and summary["lag_s"][name] is not None]
    if not names:
        return None
    figure = Figure((WIDTH_IN, 2.2))
    axes = figure.subplots()
    axes.axhline(0, color=RULE)
    axes.axvline(0, color=RULE)
    for name, colour in zip(names, (BLUE, ORANGE, GREEN, PURPLE), strict=False):
        lags_min = np.divide(curves["lag_s"], 60)
        axes.plot(lags_min, np.array(curves[name], float), color=colour, label=LAG_LABELS[name])
        face = colour if summary["lag_significant"][name] else "white"
        axes.plot(summary["lag_s"][name] / 60, summary["lag_r"][name], "o", mec=colour, mfc=face)
    axes.set(xlabel=f"← heart first        Lag (min)        {other} first →", ylabel="r")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return data_url(figure)


def polar_chart(polar: Mapping[str, Any]) -> str | None:
    names = [name for name in POLAR_LABELS if polar[name]["r2"] is not None]
    if not names:
        return None
    figure = Figure((WIDTH_IN, 2.7))
    rows = figure.subplots(1, len(POLAR_LABELS))
    for axes, name in zip(rows, names, strict=False):
        fit = polar[name]
        for points, style, label, r2 in (
            (fit["shuffled"], {"color": MUTED, "marker": "x"}, "shuffled", fit["r2_shuffled"]),
            (fit["points"], {"color": BLUE, "marker": "o"}, "measured", fit["r2"]),
        ):
            label += "" if r2 is None else f", R² {r2:.2f}"
            axes.scatter(points["theta"], points["r"], 7, lw=0.5, alpha=0.6, label=label, **style)
        ends = np.array([min(fit["points"]["theta"]), max(fit["points"]["theta"])])
        axes.plot(ends, fit["a"] + fit["b"] * ends, color=INK)
        axes.set(title=f"SWA and {POLAR_LABELS[name]}", xlabel="θ (rad)", ylabel="r")
        axes.legend(reverse=True, loc="upper center", bbox_to_anchor=(0.5, -0.25))
    for axes in rows[len(names) :]:
        axes.set_visible(False)
    return data_url(figure)


def response_chart(response: Mapping[str, Any]) -> str | None:
    if response["reason"]:
        return None
    figure = Figure((WIDTH_IN, 2.3))
    intervals, powers, density = figure.subplots(1, 3)
    t_s = response["t_s"]
    mean = {name: np.array(curve, float) for name, curve in response["mean"].items()}
    error = np.array(response["sd"]["rr_ms"], float) / np.sqrt(response["count"])
    intervals.fill_between(t_s, mean["rr_ms"] - error, mean["rr_ms"] + error, color=RULE)
    intervals.plot(t_s, mean["rr_ms"], color=BLUE)
    intervals.set_title("RR interval (ms, ± standard error)")
    for band, colour in (("vlf", GREEN), ("lf", ORANGE), ("hf", PURPLE)):
        powers.plot(t_s, mean[f"{band}_ms2"], color=colour, label=band.upper())
    powers.set_title("Power (ms²)")
    powers.legend()
    tf_map = response["map"]
    power = np.array(tf_map["power"], float)
    peak = np.nanmax(np.abs(power))
    extent = (*tf_map["t_s"][:: len(tf_map["t_s"]) - 1], *tf_map["frequency_hz"][:: len(power) - 1])
    density.imshow(
        power, "RdBu_r", vmin=-peak, vmax=peak, aspect="auto", origin="lower", extent=extent
    )
    density.set_title("Born–Jordan map (Hz; blue is negative)")
    for axes in figure.axes:
        axes.axvline(0, color=MUTED, linewidth=0.6, linestyle=":")
        axes.set_xlabel("Seconds from the RR drop")
    return data_url(figure)
