"""Gathers what the report of one night says."""

from functools import partial
from typing import Any

import matplotlib
import numpy as np

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.coupling.columns import LAG_LABELS, POLAR_LABELS
from ...dsp.coupling.lag import SIGNIFICANCE
from ...dsp.heart.columns import IRREGULAR_RHYTHM_REASON
from ...dsp.kinds import INPUT_LABELS
from ...dsp.sleep.scoring import aasm_stages_of
from ...dsp.sleep.statistics import STATISTICS, sleep_statistics
from ...dsp.stages import (
    EPISODE_HORIZON_S,
    EPOCH_S,
    STAGE_LABELS,
    TRANSITION_HORIZON_S,
    WAKE,
)
from ...gui.format import wording
from ...gui.format.clock import duration_text
from ..offline.results import NightResults
from . import heart_brain, timeline
from .drawing import STYLE
from .templating import clock_of, date_text, render
from .time_in_bed import TimeInBed
from .verdicts import Verdict, judge_onsets, judge_warnings, tallies

GOOD_QUALITY = 0.8
MAX_LISTED_MARKERS = 100
EPOCH_MIN = EPOCH_S / 60
INPUT_COLUMNS = {"heart": "hr_bpm", "hrv": "rmssd_ms", "eeg": "fw_eeg_total_hz", "swa": "swa_uv2"}
"""What a section may need, and the column that has values if the night has it."""
LIGHT_PARTS = {
    **dict.fromkeys(("n1_min", "n2_min", "undivided_light_min"), "light_min"),
    **dict.fromkeys(("n1_pct", "n2_pct"), "light_pct"),
}
"""The statistics that need five stages, and the one that each is listed under."""
MAX_USUAL_SHARE_PCT = 50
MIN_JUDGED_SLEEP_MIN = 240
"""Both hand-set: over a whole night, deep sleep and REM are each about a fifth of sleep."""


def render_report(night: NightResults, file_name: str) -> str:
    clock = clock_of(night.recording.start)
    expert = None if night.hypnogram is None else night.hypnogram[: len(night.epochs)]
    warnings = judge_warnings(night.events, night.stages if expert is None else expert)
    onsets = judge_onsets(night.events, expert)
    quality = _quality(night)
    with matplotlib.rc_context(STYLE):
        charts = _charts(night, warnings, list(quality)) if night.epochs else {}
    return render(
        "report.html",
        name=file_name,
        night=night,
        summary=night.summary.content,
        clock=partial(clock.text, seconds=True),
        date=partial(date_text, clock),
        duration=duration_text,
        charts=charts,
        warnings=warnings,
        onsets=onsets,
        tallies=tallies,
        quality=quality,
        has={name: _is_measured(night, column) for name, column in INPUT_COLUMNS.items()},
        flagged_min={
            name: np.count_nonzero(night.column(name) == 1) * EPOCH_MIN
            for name in timeline.HEART_FLAGS
        },
        wording=wording,
        irregular_rhythm_reason=IRREGULAR_RHYTHM_REASON,
        columns=COLUMN_BY_NAME,
        input_labels=INPUT_LABELS,
        stage_labels=STAGE_LABELS,
        lag_labels=LAG_LABELS,
        significance=SIGNIFICANCE,
        polar_labels=POLAR_LABELS,
        good_quality=GOOD_QUALITY,
        max_listed_markers=MAX_LISTED_MARKERS,
        episode_horizon_s=EPISODE_HORIZON_S,
        transition_horizon_s=TRANSITION_HORIZON_S,
        **_statistics(night),
    )


def _charts(
    night: NightResults, warnings: list[Verdict], qualities: list[str]
) -> dict[str, str | None]:
    summary = night.summary.content
    stage_lag = summary.get("stage_lag")
    return {
        "hypnogram": timeline.hypnogram_chart(night, warnings),
        "trends": timeline.trends_chart(night),
        "quality": timeline.quality_chart(night, qualities) if qualities else None,
        "lag": heart_brain.lag_chart(summary, "EEG"),
        "stage_lag": heart_brain.lag_chart(stage_lag, "stage") if stage_lag else None,
        "polar": heart_brain.polar_chart(summary["polar"]),
        "response": heart_brain.response_chart(summary["arousals"]["response"]),
    }


def _statistics(night: NightResults) -> dict[str, Any]:
    in_bed = TimeInBed.from_events(night.events)
    span, stages = in_bed.epochs(len(night.epochs)), night.stages
    ours = sleep_statistics(stages[span], aasm_stages_of(night.epochs, len(stages))[span])
    expert = {}
    if night.hypnogram is not None:
        aasm = None if night.aasm_hypnogram is None else night.aasm_hypnogram[span]
        expert = sleep_statistics(night.hypnogram[span], aasm)
    asleep = stages > WAKE
    names = [column.name for column in STATISTICS]
    shown = [
        c for c in STATISTICS if c.name not in LIGHT_PARTS or ours[c.name] or expert.get(c.name)
    ]
    return {
        "definitions": sorted(shown, key=lambda c: names.index(LIGHT_PARTS.get(c.name, c.name))),
        "implausible": [
            stage
            for stage in ("deep", "rem")
            if (ours[f"{stage}_pct"] or 0) > MAX_USUAL_SHARE_PCT
            and (ours["total_sleep_min"] or 0) >= MIN_JUDGED_SLEEP_MIN
        ],
        "in_bed": in_bed,
        "uncounted_sleep_min": (asleep.sum() - asleep[span].sum()) * EPOCH_MIN,
        "statistics": ours,
        "expert_statistics": expert,
    }


def _is_measured(night: NightResults, name: str) -> bool:
    return bool(np.isfinite(night.column(name)).any())


def _quality(night: NightResults) -> dict[str, dict[str, float]]:
    names = [name for name in ("ecg_quality", "eeg_quality") if _is_measured(night, name)]
    known = {name: np.nan_to_num(night.column(name)) for name in names}
    return {
        name: {
            "mean_pct": 100 * values.mean(),
            "good_pct": 100 * np.mean(values >= GOOD_QUALITY),
            "lost_min": np.count_nonzero(values == 0) * EPOCH_MIN,
        }
        for name, values in known.items()
    }
