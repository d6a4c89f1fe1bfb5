"""The JSON Schema of the payloads, made from the columns' declarations.

After adding a column, run `python -m somnocast.stream.mqtt.schema > docs/mqtt.schema.json`.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

from ...dsp.column_spec import Column
from ...dsp.columns import EPOCH_COLUMNS, EVENT_COLUMNS
from ...dsp.records import Fault, Priority
from ...dsp.stages import AASM_STAGES, STAGE_TABLE, STAGES
from .payloads import LATE_AFTER_S, SCHEMA


@dataclass(frozen=True, slots=True)
class Field:
    """A part of a payload that is no column of a table."""

    name: str
    type: str
    meaning: str
    unit: str = ""


FAULTS = ", ".join(fault.name.lower() for fault in Fault)
LETTERS = ", ".join(f"{stage.letter} {stage.name}" for stage in STAGE_TABLE)

ENVELOPE_FIELDS = (
    Field("schema", "integer", "Changes only when a field is removed or changes its meaning"),
    Field("id", "string", "The same when a message is sent again: drop duplicates by it"),
    Field("session", "string", "Names the night; the same after a restart that continues it"),
    Field("bed", "string", "The bed's name, unescaped"),
    Field("time", "string", "When the monitor made the message, in UTC"),
    Field("synthetic", "boolean", "True for the synthetic sleeper"),
)
QUEUE_FIELDS = (
    Field("delay_s", "number", "How long the message waited before it was sent", "s"),
    Field("late", "boolean", f"True if that and the signal's delay exceed {LATE_AFTER_S} s"),
)
SIGNAL_DELAY = Field("signal_delay_s", "number", "How far the signal was behind the clock", "s")
EXPIRES = Field("expires", "string", "From this UTC time on, the row is not the bed's present")
HEART_REASON = Field("heart_reason", "string", "Why a usable heart signal gives no HRV or no stage")
VITALS_FIELDS = (
    Field("t_s", "number", "How far the signals have got", "s"),
    Field("hr_bpm", "number", "Rate of the last few beats", "bpm"),
    Field("ecg_quality", "number", "Share of the heart input's last 10 s without a fault"),
    Field("eeg_quality", "number", "Share of the EEG's last 10 s without a fault"),
    Field("ecg_fault", "string", f"The heart input's fault in the last second: {FAULTS}"),
    Field("eeg_fault", "string", f"The EEG's fault in the last second: {FAULTS}"),
    Field("recording", "string", "The session file: on, off or failed"),
    SIGNAL_DELAY,
)
NIGHT_FIELDS = (
    Field("t_s", "number", "The end of the last epoch", "s"),
    Field("stages", "string", f"A letter an epoch, for the last 24 h at most: {LETTERS}, ? none"),
    Field("asleep", "boolean", "Follows the onsets of sleep and wake; null when not known"),
)
ALARM_FIELDS = (
    Field("kind", "string", "The alarm's name"),
    Field("active", "boolean", "True from when it is raised until it is cleared"),
    Field("present", "boolean", "False once the cause has gone, though a latch keeps it active"),
    Field("acknowledged", "boolean", "Whether someone has acknowledged it"),
    Field("priority", "string", "low, medium or high"),
    Field("technical", "boolean", "True if it is about the equipment, not the sleeper"),
    Field("text", "string", "What is wrong, in plain words"),
    Field("since_s", "number", "When it was raised", "s"),
)

FIELDS: dict[str, Sequence[Column | Field]] = {
    "epoch": (*QUEUE_FIELDS, SIGNAL_DELAY, EXPIRES, HEART_REASON, *EPOCH_COLUMNS),
    "event": (*QUEUE_FIELDS, SIGNAL_DELAY, *EVENT_COLUMNS),
    "alarm": ALARM_FIELDS,
    "vitals": VITALS_FIELDS,
    "summary": (
        Field("t_s", "number", "The end of the night so far", "s"),
        Field("statistics", "object", "Sleep statistics; the other keys of summary.json follow"),
    ),
    "night": (SIGNAL_DELAY, EXPIRES, *NIGHT_FIELDS),
}
REQUIRED = {
    "epoch": ("delay_s", "late", "expires", "epoch", "t_s"),
    "event": ("delay_s", "late", "t_s", "type", "kind"),
    "alarm": ("kind", "active", "present", "acknowledged", "priority", "technical", "text"),
    "vitals": ("t_s",),
    "summary": ("t_s", "statistics"),
    "night": ("expires", "t_s", "stages"),
}
CHOICES: dict[str, tuple[str, ...]] = {
    "stage": STAGES,
    "from_stage": STAGES,
    "aasm_stage": tuple(AASM_STAGES),
    "priority": get_args(Priority),
}
"""The closed vocabularies. Any other text, such as an event's type, may gain values."""

UTC_PATTERN = r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$"


def payload_schema() -> dict[str, Any]:
    """Fields that it does not list are allowed, so that a later version may add some."""
    envelope = _object(ENVELOPE_FIELDS, [field.name for field in ENVELOPE_FIELDS])
    envelope["properties"]["schema"]["const"] = SCHEMA
    topics = {
        name: {"$ref": "#/$defs/envelope", **_object(fields, REQUIRED[name])}
        for name, fields in FIELDS.items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "somnocast MQTT payloads",
        "description": "#/$defs/<name> describes the topic somnocast/<bed>/<name>.",
        "anyOf": [{"$ref": f"#/$defs/{name}"} for name in topics],
        "$defs": {"envelope": envelope, **topics},
    }


def _object(fields: Sequence[Column | Field], required: Sequence[str]) -> dict[str, Any]:
    properties = {field.name: _property(field, field.name in required) for field in fields}
    # A heartbeat's values may be null, but their presence is what tells it from other payloads.
    if fields is VITALS_FIELDS:
        required = [field.name for field in fields if field is not SIGNAL_DELAY]
    return {"type": "object", "required": list(required), "properties": properties}


def _property(field: Column | Field, required: bool) -> dict[str, Any]:
    rule: dict[str, Any] = {
        "description": f"{field.meaning} ({field.unit})" if field.unit else field.meaning,
        "type": field.type if required else [field.type, "null"],
    }
    if field.name in CHOICES:
        rule["enum"] = [*CHOICES[field.name], *(() if required else (None,))]
    if field.name in ("time", "expires"):
        rule |= {"format": "date-time", "pattern": UTC_PATTERN}
    return rule


if __name__ == "__main__":
    print(json.dumps(payload_schema(), indent=1))
