"""Home Assistant itself is not run: these are the rules of its MQTT documentation."""

import json
import re
from datetime import UTC, datetime, timedelta

import jinja2
import pytest
from mosquitto import Listener, wait_until
from sessions import alarm, epoch, note, warning

from somnocast.dsp.records import Event, Summary
from somnocast.stream.mqtt.home_assistant import TOTALS, discovery
from somnocast.stream.mqtt.night import BedNight
from somnocast.stream.mqtt.payloads import Payloads, with_delay
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings

BED = "Room 3/{{ a }}"
COMMON_KEYS = {"platform", "unique_id", "name", "state_topic", "value_template", "device_class"}
COMMON_KEYS |= {"availability_topic", "icon"}
KEYS = {
    "sensor": {"expire_after", "unit_of_measurement", "state_class", "options"},
    "binary_sensor": {"expire_after"},
    "event": {"event_types"},
}


def render(key, payload, after_s=0):
    template = json.loads(discovery(BED, ["lead_off"])[1])["components"][key]["value_template"]
    return jinja2.Template(template, undefined=jinja2.StrictUndefined).render(
        value_json=json.loads(payload),
        as_datetime=datetime.fromisoformat,
        now=lambda: datetime.now(UTC) + timedelta(seconds=after_s),
    )


def test_the_discovery_message_has_what_a_device_needs():
    topic, payload = discovery(BED, ["lead_off", "hr > 90", "hr < 90"])
    config = json.loads(payload)
    assert re.fullmatch(r"homeassistant/device/[a-zA-Z0-9_-]+/config", topic)
    assert topic != discovery("Room 3+{{ a }}", [])[0]
    assert config["device"]["identifiers"]
    assert config["origin"]["name"] == "somnocast"
    assert "availability_topic" not in config
    for key, component in config["components"].items():
        status = None if key in TOTALS else "somnocast/Room 3%2F{{ a }}/status"
        assert component.get("availability_topic") == status
    components = config["components"].values()
    assert len({component["unique_id"] for component in components}) == len(components)
    assert sum(component.get("device_class") == "problem" for component in components) == 3
    for component in components:
        assert set(component) <= COMMON_KEYS | KEYS[component["platform"]]
        assert "Room" not in component["value_template"]


def test_templates_give_the_state_and_nothing_for_what_is_old():
    payloads = Payloads(BED, "night")
    row = payloads.epoch(epoch(0, stage="deep"))
    assert [render(key, row) for key in ("stage", "hr_bpm", "p_to_rem")] == ["deep", "60.0", "None"]
    assert render("stage", row, after_s=100) == "None"
    assert render("alarm_lead_off", payloads.alarm(alarm())) == "ON"
    assert render("alarm_lead_off", payloads.alarm(alarm(active=False))) == "OFF"
    fresh = with_delay(payloads.event(warning(30)))
    assert json.loads(render("warning", fresh))["event_type"] == "to_deep"
    assert render("warning", json.dumps(json.loads(fresh) | {"late": True})) == ""
    assert render("warning", with_delay(payloads.event(note(1)))) == ""


@pytest.mark.parametrize(("asleep", "state"), [(True, "ON"), (False, "OFF"), (None, "None")])
def test_asleep_is_unknown_when_we_do_not_know_or_the_message_is_old(asleep, state):
    night = Payloads(BED, "night").night(BedNight(30.0, "L", asleep))
    assert (render("asleep", night), render("asleep", night, after_s=100)) == (state, "None")


def test_each_event_entity_takes_its_own_type_and_a_wake_up_survives_a_short_outage():
    payloads = Payloads(BED, "night")
    onset = with_delay(payloads.event(Event(30.0, "onset", "rem", precision=0.9)))
    wake_up = json.loads(with_delay(payloads.event(Event(30.0, "wake_up", "light"))))
    assert json.loads(render("onset", onset)) == {"event_type": "rem", "precision": 0.9}
    assert render("warning", onset) == render("wake_up", onset) == ""
    held_back = json.dumps(wake_up | {"delay_s": 60, "late": True})
    assert json.loads(render("wake_up", held_back))["event_type"] == "wake_up"
    assert render("wake_up", json.dumps(wake_up | {"delay_s": 4000})) == ""


@pytest.mark.parametrize(("flag", "state"), [(1, "ON"), (0, "OFF"), (None, "None")])
def test_an_irregular_rhythm_has_a_sensor_and_its_reason(flag, state):
    row = Payloads(BED, "night").epoch(epoch(0, irregular_rhythm=flag))
    assert render("irregular_rhythm", row) == state
    assert ("too irregular" in (json.loads(row)["heart_reason"] or "")) == bool(flag)


def test_totals_never_expire():
    summary = Payloads(BED, "night").summary(Summary(60.0, {"statistics": {"deep_min": 1.0}}))
    assert render("deep_min", summary, after_s=80_000) == "1.0"


@pytest.mark.live
def test_discovery_is_retained_and_sent_again_when_home_assistant_starts(broker, listener):
    with Publisher(MqttSettings(broker.url, home_assistant=True), BED) as publisher:
        publisher.publish([alarm()])
        wait_until(lambda: any(b"lead_off" in each.payload for each in listener.on("/config")))
        with Listener(broker.port) as newcomer:
            assert wait_until(lambda: newcomer.on("/config"))[0].retained
            listener.publish("homeassistant/status", "online")
            wait_until(lambda: len(newcomer.on("/config")) == 2)
