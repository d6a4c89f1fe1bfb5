import json

import pytest
from jsonschema import Draft202012Validator
from mosquitto import wait_until
from needs import ROOT
from sessions import alarm, epoch, monitored, note, warning

from somnocast.app.engine_factory import create_engine
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.mqtt.payloads import Payloads, with_delay
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.schema import payload_schema
from somnocast.stream.mqtt.settings import MqttSettings

PUBLISHED = json.loads((ROOT / "docs" / "mqtt.schema.json").read_text(encoding="utf-8"))


def validator(name):
    return Draft202012Validator({"$defs": PUBLISHED["$defs"], "$ref": f"#/$defs/{name}"})


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(PUBLISHED)
    remedy = "Run: python -m somnocast.stream.mqtt.schema > docs/mqtt.schema.json"
    assert payload_schema() == PUBLISHED, remedy


@pytest.mark.live
def test_a_synthetic_nights_payloads_follow_it_and_have_no_field_that_it_lacks(broker, listener):
    engine = create_engine(vitals=True)
    items = monitored(engine, Sleeper(hours=0.2).recording().chunks())
    with Publisher(MqttSettings(broker.url), "bed") as publisher:
        publisher.publish([*items, warning(1), note(2), alarm(), engine.summary()])
        wait_until(lambda: publisher.publish(items[:1]) or listener.on("/vitals"))
    wait_until(lambda: "offline" in listener.statuses())
    for name in "epoch", "event", "alarm", "vitals", "summary", "night":
        payloads = listener.payloads("/alarm/lead_off" if name == "alarm" else f"/{name}")
        assert payloads
        described = {
            *PUBLISHED["$defs"]["envelope"]["properties"],
            *PUBLISHED["$defs"][name]["properties"],
        }
        for payload in payloads:
            validator(name).validate(payload)
            assert name == "summary" or set(payload) == described
        Draft202012Validator(PUBLISHED).validate(payloads[0])


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({"spo2_pct": 97}, True),
        ({"hr_bpm": None}, True),
        ({"hr_bpm": "60"}, False),
        ({"stage": "N2"}, False),
        ({"time": "2026-03-14 22:41"}, False),
        ({"schema": 2}, False),
    ],
)
def test_it_allows_additions_but_not_wrong_values(change, valid):
    payload = json.loads(with_delay(Payloads("bed", "night").epoch(epoch(0)))) | change
    assert validator("epoch").is_valid(payload) is valid
    assert Draft202012Validator(PUBLISHED).is_valid(payload) is valid
