"""The discovery message that makes a bed appear in Home Assistant as one device."""

import hashlib
import json
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.sleep.columns import EPISODE_COLUMNS
from ...dsp.sleep.statistics import STATISTICS
from ...dsp.stages import EPISODES, STAGES, TRANSITIONS
from .payloads import EPOCH_EXPIRES_S
from .topics import topic

BIRTH_TOPIC = "homeassistant/status"
MEASURES = (
    "hr_bpm",
    "rmssd_ms",
    "dfa_a1",
    "fw_eeg_total_hz",
    *(f"p_{kind}" for kind in TRANSITIONS),
    *(column.name for column in EPISODE_COLUMNS),
)
TOTALS = (
    "total_sleep_min",
    "sleep_efficiency_pct",
    "sleep_latency_min",
    *(f"{stage}_min" for stage in STAGES),
)
HEARTBEAT_EXPIRES_S = 10
WAKE_UP_EXPIRES_S = 900
"""A wake-up that an outage held back is better late than never, up to this long."""

NOT_EXPIRED = "as_datetime(value_json.expires) > now()"


def discovery(bed: str, alarm_kinds: Iterable[str]) -> tuple[str, str]:
    """The topic and the payload."""
    device_id = f"somnocast_{_identifier(bed)}"
    live = {
        "asleep": _binary_sensor("Asleep", topic(bed, "night"), "asleep") | {"icon": "mdi:sleep"},
        "stage": _sensor(bed, "stage") | {"device_class": "enum", "options": list(STAGES)},
        **{name: _sensor(bed, name) | {"state_class": "measurement"} for name in MEASURES},
        "irregular_rhythm": _binary_sensor(
            "Irregular rhythm", topic(bed, "epoch"), "irregular_rhythm"
        ),
        **_events(bed),
        "running": {
            "platform": "binary_sensor",
            "name": "Monitor",
            "device_class": "running",
            "state_topic": topic(bed, "vitals"),
            "value_template": "ON",
            "expire_after": HEARTBEAT_EXPIRES_S,
        },
        **{f"alarm_{_identifier(kind)}": _alarm(bed, kind) for kind in alarm_kinds},
    }
    # The totals have no availability, so that they outlast the monitor.
    available = {"availability_topic": topic(bed, "status")}
    components = {key: component | available for key, component in live.items()} | _totals(bed)
    payload = {
        "device": {"identifiers": [device_id], "name": f"somnocast {bed}", "model": "somnocast"},
        "origin": {"name": "somnocast", "sw_version": version("somnocast")},
        "qos": 1,
        "components": {
            key: component | {"unique_id": f"{device_id}_{key}"}
            for key, component in components.items()
        },
    }
    return f"homeassistant/device/{device_id}/config", json.dumps(payload)


def _sensor(bed: str, name: str) -> dict[str, Any]:
    """Unknown when its row is late or left over, and unavailable when rows stop coming."""
    column = COLUMN_BY_NAME[name]
    return {
        "platform": "sensor",
        "name": column.label,
        "state_topic": topic(bed, "epoch"),
        "value_template": f"{{{{ value_json.get('{name}') if {NOT_EXPIRED} else None }}}}",
        "expire_after": EPOCH_EXPIRES_S,
        **({"unit_of_measurement": column.unit} if column.unit else {}),
    }


def _binary_sensor(label: str, state_topic: str, name: str) -> dict[str, Any]:
    known = f"value_json.get('{name}') is not none and {NOT_EXPIRED}"
    return {
        "platform": "binary_sensor",
        "name": label,
        "state_topic": state_topic,
        "value_template": f"{{{{ ('ON' if value_json.{name} else 'OFF') if {known} else None }}}}",
        "expire_after": EPOCH_EXPIRES_S,
    }


def _totals(bed: str) -> dict[str, dict[str, Any]]:
    return {
        column.name: {
            "platform": "sensor",
            "name": column.label,
            "state_topic": topic(bed, "summary"),
            "value_template": f"{{{{ value_json.statistics.{column.name} }}}}",
            "unit_of_measurement": column.unit,
            **({"device_class": "duration"} if column.unit == "min" else {}),
        }
        for column in STATISTICS
        if column.name in TOTALS
    }


def _events(bed: str) -> dict[str, dict[str, Any]]:
    fresh = "not value_json.late"
    return {
        "warning": _event(
            bed,
            "Early warning",
            f"value_json.type == 'warning' and {fresh}",
            ("probability", "evidence", "precision", "horizon_s"),
            TRANSITIONS,
        ),
        "onset": _event(
            bed, "Onset", f"value_json.type == 'onset' and {fresh}", ("precision",), EPISODES
        ),
        "wake_up": _event(
            bed,
            "Wake-up",
            f"value_json.type == 'wake_up' and value_json.delay_s < {WAKE_UP_EXPIRES_S}",
            ("kind", "text"),
            ("wake_up",),
            type_field="type",
        ),
    }


def _event(
    bed: str,
    label: str,
    condition: str,
    attributes: Iterable[str],
    event_types: Iterable[str],
    type_field: str = "kind",
) -> dict[str, Any]:
    fields = {"event_type": type_field} | {name: name for name in attributes}
    content = ", ".join(f"'{key}': value_json.get('{name}')" for key, name in fields.items())
    return {
        "platform": "event",
        "name": label,
        "state_topic": topic(bed, "event"),
        "event_types": list(event_types),
        # Home Assistant passes over an event whose template renders as nothing.
        "value_template": f"{{% if {condition} %}}{{{{ {{{content}}} | tojson }}}}{{% endif %}}",
    }


def _alarm(bed: str, kind: str) -> dict[str, Any]:
    return {
        "platform": "binary_sensor",
        "name": f"Alarm: {kind.replace('_', ' ')}",
        "device_class": "problem",
        "state_topic": topic(bed, "alarm", kind),
        "value_template": "{{ 'ON' if value_json.active else 'OFF' }}",
    }


def _identifier(name: str) -> str:
    """Only the characters that an id may have; a digest keeps apart names that had others."""
    safe = re.sub(r"[^a-zA-Z0-9_-]", "_", name)
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return safe if safe == name else f"{safe}_{digest}"
