"""Writes a session's signals as one continuous EDF+ file, with its gaps and events annotated."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import edfio
import numpy as np

from ...dsp.chunks import Samples
from ...dsp.stages import EPOCH_S
from ..files.limits import check_duration, check_rate
from ..results.atomic_write import replacing
from ..strings import printable
from .edf_signals import Source, Trace, by_source, physical_range, source_of
from .reader import SessionReader
from .rows import readings

# MNE leaves out the spans whose annotation starts with BAD.
GAP_TEXT = "BAD_gap"
LABEL_LENGTH = 16
# Every data record is as long as the one with the most text, so a long note would bloat them all.
MAX_ANNOTATION_LENGTH = 120
RECORD_LENGTHS_S = range(1, 11)
EDF_YEARS = range(1985, 2085)


def write_edf(session: SessionReader, path: Path) -> list[str]:
    """Returns what the user should know about the file."""
    traces = _empty_traces(session)
    if not traces:
        return [f"The session holds no signal, so there is no {path.name}."]
    for source, chunk in by_source(session.chunks()):
        traces[source].add(chunk)

    signals = [trace.signal for trace in traces.values()]
    record_s = _record_length_s([signal.sampling_frequency for signal in signals])
    start = session.start if session.start and session.start.year in EDF_YEARS else None
    edf = edfio.Edf(
        signals,
        recording=edfio.Recording(
            startdate=start.date() if start else None,
            equipment_code="somnocast",
            additional=["synthetic"] if session.synthetic else [],
        ),
        starttime=start.time().replace(microsecond=0) if start else None,
        data_record_duration=record_s,
        annotations=_annotations(session, list(traces.values())),
    )
    with replacing(path) as file:
        edf.write(file.buffer)  # type: ignore[arg-type]
    return [
        f"Outlying samples of {trace.label} clipped in {path.name}: {trace.clipped_samples:,}. "
        "The session has their values."
        for trace in traces.values()
        if trace.clipped_samples
    ]


def _empty_traces(session: SessionReader) -> dict[Source, Trace]:
    lows: dict[Source, list[float]] = defaultdict(list)
    highs: dict[Source, list[float]] = defaultdict(list)
    for source, chunk in by_source(session.chunks()):
        values = chunk.values if isinstance(chunk, Samples) else readings(chunk)
        values = values[np.isfinite(values)]
        # Readings fill no gap with a believable value if their range takes in zero.
        floor = math.inf if isinstance(chunk, Samples) else 0.0
        lows[source] += [min(float(values.min()), floor)] if len(values) else []
        highs[source] += [float(values.max())] if len(values) else []

    check_duration(session.t_s, session.path.name)
    for _, rate_hz, _ in lows:
        check_rate(rate_hz, session.path.name)
    record_s = _record_length_s([rate_hz for _, rate_hz, _ in lows])
    duration_s = record_s * max(math.ceil(session.t_s / record_s - 1e-6), 1)
    names = {source_of(channel): channel.label for channel in reversed(session.announcements())}
    traces: dict[Source, Trace] = {}
    for source in lows:
        kind, rate_hz, unit = source
        label = _label(kind, names[source], [trace.label for trace in traces.values()])
        rate_hz = max(round(rate_hz * record_s), 1) / record_s
        span = physical_range(lows[source], highs[source])
        traces[source] = Trace(label, unit, rate_hz, duration_s, span)
    return traces


def _record_length_s(rates_hz: list[float]) -> int:
    """The shortest that holds whole samples. Failing that, 1 s, and the rates get rounded."""
    for length_s in RECORD_LENGTHS_S:
        if all(math.isclose(rate * length_s, round(rate * length_s)) for rate in rates_hz):
            return length_s
    return 1


def _label(kind: str, name: str, taken: list[str]) -> str:
    """The type and then the sensor, as EDF+ asks: `EEG C3-M2`."""
    sensor = re.sub(rf"(?i)^{kind}\b|[^ -~]", "", name).strip()
    label = f"{kind.upper()} {sensor}"[:LABEL_LENGTH].strip()
    return f"{label[: LABEL_LENGTH - 3]} {len(taken) + 1}" if label in taken else label


def _annotations(session: SessionReader, traces: list[Trace]) -> list[edfio.EdfAnnotation]:
    marks = [(*gap, f"{GAP_TEXT} {trace.label}") for trace in traces for gap in trace.gaps()]
    signal = traces[0].signal
    end_s = len(signal.digital) / signal.sampling_frequency
    annotations = []
    for onset_s, duration_s, text in (*marks, *_stages(session), *_events(session)):
        onset_s = min(max(onset_s, 0.0), end_s - 1 / signal.sampling_frequency)
        duration_s = min(duration_s, end_s - onset_s)
        text = printable(text)[:MAX_ANNOTATION_LENGTH]
        annotations.append(edfio.EdfAnnotation(round(onset_s, 6), round(duration_s, 6), text))
    return annotations


def _stages(session: SessionReader) -> Iterator[tuple[float, float, str]]:
    """Not worded as `Sleep stage W`, which other programs would take for an expert's scoring."""
    for stage, run in groupby(session.epochs(), key=lambda epoch: epoch.values["stage"]):
        ends_s = [epoch.t_s for epoch in run]
        if stage is not None:
            yield ends_s[0] - EPOCH_S, ends_s[-1] - ends_s[0] + EPOCH_S, f"Estimated {stage}"


def _events(session: SessionReader) -> Iterator[tuple[float, float, str]]:
    for event in session.events():
        if event.type not in ("stage", "gap", "arousal_response"):
            words = dict.fromkeys(filter(None, (event.type, event.kind, event.state)))
            text = " ".join(words) + (f": {event.text}" if event.text else "")
            onset_s = event.t_s if event.onset_s is None else event.onset_s
            yield onset_s, event.duration_s or 0.0, text
