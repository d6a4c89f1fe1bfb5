import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mosquitto import Mosquitto, wait_until
from sessions import alarm, epoch, status, warning

from somnocast.dsp.records import Fault, Vitals
from somnocast.dsp.stages import STAGES
from somnocast.stream.mqtt.incoming import BedVitals, Presence, parse_message
from somnocast.stream.mqtt.night import BedNight
from somnocast.stream.mqtt.payloads import Payloads, with_delay
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.mqtt.subscriber import Subscriber

EPOCH = json.loads(with_delay(Payloads("bed", "night").epoch(epoch(0, stage="deep"))))
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


def hear(subscriber, heard, content):
    wait_until(lambda: heard.extend(subscriber.drain()) or content in [m.content for m in heard])


@pytest.mark.live
def test_a_beds_records_arrive_as_they_left_also_after_the_broker_restarts(broker):
    heard = []
    with (
        Subscriber(MqttSettings(broker.url)) as ward,
        Publisher(MqttSettings(broker.url), "room 1/a") as bed,
    ):
        hear(ward, heard, Presence(online=True))
        records = [epoch(0, stage="rem"), warning(30), alarm()]
        bed.publish([*records, status(), Vitals(5.0, "ecg", Fault.FLAT, 0.5)])
        for record in *records, BedVitals(5.0, None, 0.5, None, "flat", None, "on", 0.0):
            hear(ward, heard, record)
        assert {message.bed for message in heard} == {"room 1/a"}

        broker.kill()
        assert broker.url in wait_until(lambda: ward.problem)
        broker.start()
        bed.publish([epoch(1)])
        hear(ward, heard, epoch(1))
        assert (ward.state, ward.ignored) == ("connected", 0)


@pytest.mark.live
def test_a_ward_that_opens_in_the_night_gets_the_stages_so_far(broker, listener):
    with Publisher(MqttSettings(broker.url), "bed") as bed:
        bed.publish([epoch(0, stage="wake"), epoch(900, stage="deep")])
        wait_until(lambda: listener.on("/night"))
        with Subscriber(MqttSettings(broker.url)) as ward:
            hear(ward, [], BedNight(27_030.0, "W" + "?" * 899 + "D", None))


@pytest.mark.live
@pytest.mark.parametrize(("name", "state"), [("alarm/+", "lost"), ("night", "connected")])
def test_a_ward_is_not_connected_without_a_topic_that_it_needs(tmp_path, name, state):
    with (
        Mosquitto(tmp_path, refused=[f"somnocast/+/{name}"]) as broker,
        Subscriber(MqttSettings(broker.url)) as ward,
    ):
        wait_until(lambda: ward.state != "connecting")
        assert ward.state == state
        if state == "lost":
            assert "refused the subscription to somnocast/+/alarm/+" in ward.problem
            assert "access list" in ward.problem


@pytest.mark.parametrize("stages", ["WX", 5, None, ["W"]])
def test_a_night_that_is_not_letters_of_stages_is_ignored(stages):
    night = json.loads(Payloads("bed", "night").night(BedNight(60.0, "WL", None)))
    assert parse_message("somnocast/bed/night", json.dumps(night).encode())
    assert not parse_message("somnocast/bed/night", json.dumps(night | {"stages": stages}).encode())


@pytest.mark.live
def test_malformed_messages_are_counted_and_a_repeated_event_comes_once(broker, listener):
    heard = []
    listener.publish("somnocast/bed/status", "online", retain=True)
    with Subscriber(MqttSettings(broker.url)) as ward:
        hear(ward, heard, Presence(online=True))
        bad = [b"", b"\xff\xfe", b"null", b"[]", b"{}", b"[" * 60_000, b"1" * 9000, b" " * 10**6]
        for payload in bad:
            for name in "status", "epoch", "event", "vitals", "alarm/x":
                listener.publish(f"somnocast/bed/{name}", payload)
        event = with_delay(Payloads("bed", "night").event(warning(30)))
        for name, payload in ("event", event), ("event", event), ("status", "offline"):
            listener.publish(f"somnocast/bed/{name}", payload)
        hear(ward, heard, Presence(online=False))
        assert ward.ignored == 5 * len(bad)
    assert [(m.content, m.retained) for m in heard] == [
        (Presence(online=True), True),
        (warning(30), False),
        (Presence(online=False), False),
    ]


@pytest.mark.parametrize("topic", ["somnocast//epoch", "somnocast/%1B[2J/epoch", "other/bed/epoch"])
def test_a_topic_that_names_no_bed_is_ignored(topic):
    assert parse_message("somnocast/bed/epoch", json.dumps(EPOCH).encode()) is not None
    assert parse_message(topic, json.dumps(EPOCH).encode()) is None


@settings(max_examples=100)
@given(
    name=st.sampled_from(["schema", "id", "time", "epoch", "t_s", "stage", "hr_bpm"]), value=JSON
)
def test_whatever_a_field_holds_the_ward_gets_the_right_types_or_nothing(name, value):
    message = parse_message("somnocast/bed/epoch", json.dumps(EPOCH | {name: value}).encode())
    if message is not None:
        row = message.content.row()
        assert type(row["epoch"]) is int
        assert math.isfinite(row["t_s"] + (row["hr_bpm"] or 0))
        assert row["stage"] in (*STAGES, None)
        assert message.time.tzinfo is not None
        assert message.id.isprintable()
