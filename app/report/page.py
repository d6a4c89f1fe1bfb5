"""Gathers what the report says, and fills in its template. The template escapes all text."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.coupling.columns import LAG_LABELS, POLAR_LABELS
from ...dsp.sleep.outcomes import came_true
from ...dsp.sleep.statistics import STATISTICS, sleep_statistics
from ...dsp.stages import EPOCH_S, STAGE_LABELS, TRANSITION_LABELS
from ...gui.format.clock import Clock
from ...stream.files.text.datetimes import UNKNOWN_DATE
from ...stream.results.atomic_write import replacing
from ..offline.results import NightResults, load_night
from . import heart_brain, timeline
from .drawing import STYLE

GOOD_QUALITY = 0.8


def write_session_report(session_path: Path) -> Path:
    """Writes the report of a closed session beside it, and gives its path."""
    path = session_path.with_suffix(".html")
    page = render_report(load_night(session_path), session_path.name)
    with replacing(path) as file:
        file.write(page)
    return path


def render_report(night: NightResults, file_name: str) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    start = night.recording.start
    clock = Clock(start)
    templates.filters["figure"] = _figure
    templates.filters["clock"] = lambda t_s: clock.text(t_s, seconds=True)

    stages = night.stages if night.hypnogram is None else night.hypnogram
    warnings = [(e, came_true(stages, e)) for e in night.events if e.type == "warning"]
    quality = _quality(night)
    with matplotlib.rc_context(STYLE):
        charts = _charts(night, warnings, list(quality)) if night.epochs else {}
    return templates.get_template("report.html").render(
        name=file_name,
        night=night,
        date=start.date() if start and start.date() != UNKNOWN_DATE else None,
        summary=night.summary.content,
        charts=charts,
        warnings=warnings,
        quality=quality,
        version=version("somnocast"),
        columns=COLUMN_BY_NAME,
        stage_labels=STAGE_LABELS,
        transition_labels=TRANSITION_LABELS,
        lag_labels=LAG_LABELS,
        polar_labels=POLAR_LABELS,
        good_quality=GOOD_QUALITY,
        **_statistics(night),
    )


def _charts(
    night: NightResults, warnings: list[Any], qualities: list[str]
) -> dict[str, str | None]:
    summary = night.summary.content
    return {
        "hypnogram": timeline.hypnogram_chart(night, [(w.t_s, true) for w, true in warnings]),
        "trends": timeline.trends_chart(night),
        "quality": timeline.quality_chart(night, qualities) if qualities else None,
        "lag": heart_brain.lag_chart(summary),
        "polar": heart_brain.polar_chart(summary["polar"]),
        "response": heart_brain.response_chart(summary["arousals"]["response"]),
    }


def _statistics(night: NightResults) -> dict[str, Any]:
    """Counted from the first lights-off, if one was marked."""
    lights_off_s = next((e.t_s for e in night.events if e.kind == "lights_off"), None)
    span = slice(int((lights_off_s or 0) // EPOCH_S), len(night.epochs))
    expert = night.hypnogram
    return {
        "definitions": STATISTICS,
        "lights_off_s": lights_off_s,
        "statistics": sleep_statistics(night.stages[span]),
        "expert_statistics": None if expert is None else sleep_statistics(expert[span]),
    }


def _quality(night: NightResults) -> dict[str, dict[str, float]]:
    columns = {name: night.column(name) for name in ("ecg_quality", "eeg_quality")}
    known = {name: np.nan_to_num(v) for name, v in columns.items() if np.isfinite(v).any()}
    return {
        name: {
            "mean_pct": 100 * values.mean(),
            "good_pct": 100 * np.mean(values >= GOOD_QUALITY),
            "lost_min": np.count_nonzero(values == 0) * EPOCH_S / 60,
        }
        for name, values in known.items()
    }


def _figure(value: float | None, decimals: int | None = None) -> str:
    """A number for reading: three significant digits unless told, and a dash when unknown."""
    if value is None:
        return "–"
    if decimals is None:
        decimals = 0 if isinstance(value, int) or abs(value) >= 99.95 else None
    text = f"{value:#.3g}" if decimals is None else f"{value:z.{decimals}f}"
    return text.replace("-", "−")
