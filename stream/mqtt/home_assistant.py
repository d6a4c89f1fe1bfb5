"""The discovery message that makes a bed appear in Home Assistant as one device."""

import hashlib
import json
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.stages import STAGES, TRANSITIONS
from .payloads import EPOCH_EXPIRES_S
from .topics import topic

BIRTH_TOPIC = "homeassistant/status"
MEASURES = ("hr_bpm", "rmssd_ms", "dfa_a1", "fw_eeg_total_hz", *(f"p_{k}" for k in TRANSITIONS))
HEARTBEAT_EXPIRES_S = 10

# Home Assistant passes over an event whose template renders as nothing.
WARNING_TEMPLATE = (
    "{% if value_json.type == 'warning' and not value_json.late %}"
    "{{ {'event_type': value_json.kind, 'probability': value_json.probability,"
    " 'evidence': value_json.evidence} | tojson }}{% endif %}"
)


def discovery(bed: str, alarm_kinds: Iterable[str]) -> tuple[str, str]:
    """The topic and the payload."""
    device_id = f"somnocast_{_identifier(bed)}"
    components = {
        "stage": _sensor(bed, "stage") | {"device_class": "enum", "options": list(STAGES)},
        **{name: _sensor(bed, name) | {"state_class": "measurement"} for name in MEASURES},
        "warning": {
            "platform": "event",
            "name": "Early warning",
            "state_topic": topic(bed, "event"),
            "event_types": list(TRANSITIONS),
            "value_template": WARNING_TEMPLATE,
        },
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
    payload = {
        "device": {"identifiers": [device_id], "name": f"somnocast {bed}", "model": "somnocast"},
        "origin": {"name": "somnocast", "sw_version": version("somnocast")},
        "availability_topic": topic(bed, "status"),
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
        "value_template": (
            f"{{{{ value_json.{name} if as_datetime(value_json.expires) > now() else None }}}}"
        ),
        "expire_after": EPOCH_EXPIRES_S,
        **({"unit_of_measurement": column.unit} if column.unit else {}),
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
