"""Turns what any client may have put on the broker into records that are safe to show."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ...dsp.column_spec import Column
from ...dsp.columns import EPOCH_COLUMNS, EVENT_COLUMNS
from ...dsp.records import AlarmState, Epoch, Event
from ..strings import printable
from .night import LETTERS, MAX_EPOCHS, NO_STAGE, BedNight
from .payloads import SCHEMA
from .schema import ALARM_FIELDS, CHOICES, NIGHT_FIELDS, REQUIRED, VITALS_FIELDS, Field
from .topics import OFFLINE, ONLINE, split_topic

MAX_PAYLOAD_BYTES = 64 << 10
MAX_TEXT_LENGTH = 500
MAX_MAGNITUDE = 1e15
NAME = re.compile(r".{1,200}")


@dataclass(frozen=True, slots=True)
class Presence:
    """What `status` says. A retained `online` can outlive its monitor: trust `BedVitals`."""

    online: bool


@dataclass(frozen=True, slots=True)
class BedVitals:
    """The heartbeat that a running monitor sends each second. It is never retained."""

    t_s: float
    hr_bpm: float | None
    ecg_quality: float | None
    eeg_quality: float | None
    ecg_fault: str | None
    eeg_fault: str | None
    recording: str | None
    signal_delay_s: float | None = None


@dataclass(frozen=True, slots=True)
class BedMessage:
    """`retained` and `late` each mean that this is not news. `Presence` has no envelope."""

    bed: str
    content: Presence | BedVitals | BedNight | Epoch | Event | AlarmState
    retained: bool = False
    late: bool = False
    id: str | None = None
    session: str | None = None
    time: datetime | None = None
    synthetic: bool = False


def parse_message(topic: str, payload: bytes, retained: bool = False) -> BedMessage | None:
    """None for anything that does not follow the published schema."""
    try:
        return _parse(topic, payload, retained)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _parse(topic: str, payload: bytes, retained: bool) -> BedMessage:
    bed, name, *_ = split_topic(topic)
    if not (NAME.fullmatch(bed) and bed.isprintable()) or len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError("no bed's name, or too large")
    if name == "status":
        return BedMessage(bed, Presence({ONLINE: True, OFFLINE: False}[payload.decode()]), retained)

    body = json.loads(payload)
    time = datetime.fromisoformat(body["time"])
    if body["schema"] != SCHEMA or time.tzinfo is None:
        raise ValueError("another schema, or a time that is not UTC")
    content: BedVitals | BedNight | Epoch | Event | AlarmState
    if name == "vitals":
        content = BedVitals(**_checked(name, body, VITALS_FIELDS))
    elif name == "epoch":
        values = _checked(name, body, EPOCH_COLUMNS)
        content = Epoch(values.pop("epoch"), values.pop("t_s"), values)
    elif name == "event":
        content = Event(**_checked(name, body, EVENT_COLUMNS))
    elif name == "night":
        # Apart from the other fields, as the stages are longer than any other text may be.
        values = _checked(name, body | {"stages": ""}, NIGHT_FIELDS)
        values["stages"] = _stage_letters(body["stages"])
        content = BedNight(**values)
    elif name == "alarm":
        content = AlarmState(**_checked(name, body, ALARM_FIELDS))
    else:
        raise ValueError("a topic that the ward has no use for")
    late, synthetic = body.get("late") is True, body.get("synthetic") is True
    id_, session = _text(body["id"]), _text(body["session"])
    return BedMessage(bed, content, retained, late, id_, session, time, synthetic)


def _checked(name: str, body: dict[str, Any], fields: Sequence[Column | Field]) -> dict[str, Any]:
    values = {}
    for field in fields:
        value = body.get(field.name)
        if value is not None:
            value = CHECKS[field.type](value)
            if value not in CHOICES.get(field.name, (value,)):
                raise ValueError(f"no such {field.name}")
        elif field.name in REQUIRED[name]:
            raise ValueError(f"no {field.name}")
        values[field.name] = value
    return values


def _exactly(value: Any, *types: type) -> Any:
    if type(value) not in types:
        raise TypeError(f"not {types[0].__name__}")
    return value


def _number(value: Any, *types: type) -> Any:
    if not math.fabs(_exactly(value, *types)) < MAX_MAGNITUDE:
        raise ValueError("not a plausible number")
    return value


def _text(value: Any) -> str:
    return printable(_exactly(value, str)[:MAX_TEXT_LENGTH])


def _stage_letters(value: Any) -> str:
    if not set(_exactly(value, str)) <= {*LETTERS.values(), NO_STAGE}:
        raise ValueError("not the letters of stages")
    return str(value[-MAX_EPOCHS:])


CHECKS: dict[str, Any] = {
    "number": lambda value: float(_number(value, float, int)),
    "integer": lambda value: _number(value, int),
    "string": _text,
    "boolean": lambda value: _exactly(value, bool),
    "object": lambda value: _exactly(value, dict),
}
