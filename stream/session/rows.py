"""How chunks and records become rows of the tables in `schema.sql`, and back."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np

from ...dsp.brain.columns import BANDS_HZ
from ...dsp.chunks import BandPowers, Channel, Chunk, Gap, HeartRates, Intervals, Samples
from ...dsp.columns import MEASURES
from ...dsp.kinds import WAVEFORM_KINDS
from ...dsp.records import Beat, Epoch, Event, Summary
from ...dsp.stages import EPOCH_S

Statement = tuple[str, tuple[Any, ...]]

CHUNK_FIELDS = "form, kind, t_s, end_s, rate_hz, unit, label, data"
INSERT_CHUNK = f"INSERT INTO chunks ({CHUNK_FIELDS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
STAMPED: dict[str, type[Intervals | HeartRates]] = {"rr": Intervals, "hr": HeartRates}
EVENT_DETAILS = tuple(f.name for f in fields(Event) if f.name not in ("t_s", "type", "kind"))


@dataclass(frozen=True, slots=True)
class Queued:
    """A message that waits for the broker. Numbers rise in the order of sending."""

    number: int
    topic: str
    payload: str


@dataclass(frozen=True, slots=True)
class Sent:
    """Says that the broker has every queued message up to `number`."""

    number: int


@dataclass(frozen=True, slots=True)
class Fact:
    """Something that holds for the whole night, as JSON. A later one replaces it."""

    key: str
    value: Any


def to_json(value: Any) -> str:
    """Strict, compact JSON, with null for a number that is not finite."""
    text = _ENCODER.encode(value)
    if "NaN" in text or "Infinity" in text:
        return _ENCODER.encode(json.loads(text, parse_constant=lambda _: None))
    return text


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return value.isoformat() if isinstance(value, datetime) else str(value)


_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_plain)


def fact_statement(key: str, value: Any) -> Statement:
    return "INSERT OR REPLACE INTO session VALUES (?, ?)", (key, to_json(value))


def record_statement(record: Beat | Epoch | Event | Summary | Queued | Sent | Fact) -> Statement:
    """A beat or epoch that is stored already, as after a restart, keeps its first row."""
    match record:
        case Beat(t_s, rr_ms, normal):
            beat = (float(t_s), None if rr_ms is None else float(rr_ms), int(normal))
            return "INSERT OR IGNORE INTO beats VALUES (?, ?, ?)", beat
        case Epoch(epoch, t_s, values, spectrum):
            known = to_json({name: value for name, value in values.items() if value is not None})
            power = None if spectrum is None else spectrum.astype("<f4").tobytes()
            row = (int(epoch), float(t_s), known, power)
            return "INSERT OR IGNORE INTO epochs VALUES (?, ?, ?, ?)", row
        case Event(t_s, type_, kind):
            details = {name: getattr(record, name) for name in EVENT_DETAILS}
            known = to_json({name: value for name, value in details.items() if value is not None})
            event = (float(t_s), type_, _encodable(kind), known)
            return "INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", event
        case Summary(t_s, content):
            return "INSERT OR REPLACE INTO summary VALUES (1, ?, ?)", (float(t_s), to_json(content))
        case Queued(number, topic, payload):
            return "INSERT OR REPLACE INTO outbox VALUES (?, ?, ?)", (number, topic, payload)
        case Sent(number):
            return "DELETE FROM outbox WHERE id <= ?", (number,)
        case Fact(key, value):
            return fact_statement(key, value)


def chunk_statement(chunk: Chunk) -> Statement:
    if isinstance(chunk, Channel):
        rate_hz = None if chunk.rate_hz is None else float(chunk.rate_hz)
        label = _encodable(chunk.label)
        return INSERT_CHUNK, ("channel", chunk.kind, None, None, rate_hz, chunk.unit, label, None)
    form, rate_hz, data = "data", None, None
    if isinstance(chunk, Gap):
        form = "gap"
    elif isinstance(chunk, Samples):
        with np.errstate(over="ignore", invalid="ignore"):
            rate_hz, data = float(chunk.rate_hz), chunk.values.astype("<f4").tobytes()
    else:
        data = np.column_stack((chunk.t_s, readings(chunk))).astype("<f8").tobytes()
    return INSERT_CHUNK, (form, chunk.kind, *span_s(chunk), rate_hz, None, None, data)


def readings(chunk: Intervals | HeartRates | BandPowers) -> np.ndarray:
    if isinstance(chunk, BandPowers):
        return chunk.powers
    return chunk.rr_ms if isinstance(chunk, Intervals) else chunk.hr_bpm


def span_s(chunk: Samples | Intervals | HeartRates | BandPowers | Gap) -> tuple[float, float]:
    """The first and the last time that a chunk tells of; NaN if it has no time."""
    if isinstance(chunk, Gap):
        return float(chunk.until_s), float(chunk.until_s)
    if isinstance(chunk, Samples):
        return float(chunk.t_s), float(chunk.end_s)
    t_s = chunk.t_s[np.isfinite(chunk.t_s)]
    if len(t_s) == 0:
        return math.nan, math.nan
    return float(t_s.min()), float(t_s.max()) + (EPOCH_S if chunk.kind == "bands" else 0)


def read_chunk(row: tuple[Any, ...]) -> Chunk:
    form, kind, t_s, end_s, rate_hz, unit, label, data = row
    if form == "channel":
        return Channel(kind, rate_hz, unit, label)
    if form == "gap":
        return Gap(kind, float(end_s))
    if kind in WAVEFORM_KINDS:
        if not 0 < rate_hz < math.inf:
            raise ValueError(f"a sample rate of {rate_hz} Hz")
        return Samples(kind, float(t_s), rate_hz, np.frombuffer(data, "<f4"))
    if kind == "bands":
        table = np.frombuffer(data, "<f8").reshape(-1, 1 + len(BANDS_HZ))
        return BandPowers(table[:, 0].copy(), table[:, 1:].copy())
    t_s, values = np.frombuffer(data, "<f8").reshape(-1, 2).T.copy()
    return STAMPED[kind](t_s, values)


def read_beat(row: tuple[Any, ...]) -> Beat:
    t_s, rr_ms, normal = row
    return Beat(float(t_s), None if rr_ms is None else float(rr_ms), bool(normal))


def read_epoch(row: tuple[Any, ...]) -> Epoch:
    epoch, t_s, measures, spectrum = row
    known = json.loads(measures)
    values = {column.name: known.get(column.name) for column in MEASURES}
    power = None if spectrum is None else np.frombuffer(spectrum, "<f4")
    return Epoch(epoch, float(t_s), values, power)


def read_event(row: tuple[Any, ...]) -> Event:
    t_s, type_, kind, details = row
    known = json.loads(details)
    return Event(float(t_s), type_, kind, **{name: known.get(name) for name in EVENT_DETAILS})


def _encodable(text: str) -> str:
    """SQLite refuses the lone surrogates that undecodable bytes leave in a string."""
    return text.encode(errors="replace").decode()
