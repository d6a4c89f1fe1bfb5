import subprocess
import sys
import time
from datetime import UTC, datetime

import pytest
from mosquitto import Listener, Mosquitto, wait_until
from needs import ROOT
from sessions import RAMP, alarm, epoch, note, status, warning

from somnocast.dsp.records import Event, Fault, Summary, Vitals
from somnocast.stream.mqtt import link, payloads
from somnocast.stream.mqtt.payloads import Payloads, with_delay
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings

pytestmark = pytest.mark.live

BED = """
import sys, time
from somnocast.stream.mqtt.publisher import MqttSettings, Publisher

publisher = Publisher(MqttSettings(sys.argv[1]), "bed")
sys.stdin.read()
raise RuntimeError("a crash")
"""


def connected(broker, bed="bed"):
    publisher = Publisher(MqttSettings(broker.url), bed)
    wait_until(lambda: publisher.state == "connected")
    return publisher


def test_each_topic_has_its_quality_of_service_and_only_states_are_retained(broker, listener):
    with connected(broker) as publisher:
        items = [RAMP, epoch(0), warning(30), alarm(), Summary(30.0, {"statistics": {}})]
        publisher.publish(items)
        wait_until(lambda: publisher.publish([status()]) or listener.on("/vitals"))
    wait_until(lambda: listener.statuses() == ["online", "offline"])
    qos = {each.topic.removeprefix("somnocast/bed/"): each.qos for each in listener.heard}
    assert qos == {
        "status": 1,
        "epoch": 1,
        "event": 1,
        "alarm/lead_off": 1,
        "summary": 1,
        "night": 1,
        "vitals": 0,
    }
    [row] = listener.payloads("/epoch")
    assert row.items() >= epoch(0).row().items()
    assert 0 <= (datetime.now(UTC) - datetime.fromisoformat(row["time"])).total_seconds() < 60
    assert listener.payloads("/event")[0].items() >= warning(30).row().items()

    with Listener(broker.port) as newcomer:
        newcomer.publish("end", "")
        wait_until(lambda: newcomer.on("end"))
    retained = {
        each.topic.removeprefix("somnocast/bed/") for each in newcomer.heard if each.retained
    }
    assert retained == {"status", "epoch", "alarm/lead_off", "summary", "night"}
    assert newcomer.statuses() == ["offline"]


def test_vitals_merge_both_inputs_and_stop_when_the_monitor_does(broker, listener, monkeypatch):
    monkeypatch.setattr(payloads, "VITALS_STALE_S", 0.9)
    vitals = [Vitals(7.0, "rr", Fault.NONE, 0.9, 61.5), Vitals(6.0, "eeg", Fault.MAINS, 0.2)]
    with connected(broker) as publisher:
        wait_until(lambda: publisher.publish(vitals * 50) or listener.on("/vitals"))
        time.sleep(2.5)
        assert len(listener.on("/vitals")) <= 2
    first = listener.payloads("/vitals")[0]
    names = "t_s", "hr_bpm", "ecg_quality", "ecg_fault", "eeg_quality", "eeg_fault"
    assert [first[name] for name in names] == [7, 61.5, 0.9, "none", 0.2, "mains"]


def test_late_signal_is_never_published_as_fresh(broker, listener):
    items = [epoch(0), warning(30), Event(30.0, "wake_up", "window_end")]
    vitals = [Vitals(30.0, "rr", Fault.NONE, 1.0, 61.5), status()]
    with connected(broker) as publisher:
        publisher.publish(items, signal_delay_s=80)
        wait_until(lambda: publisher.publish(vitals, signal_delay_s=80) or listener.on("/vitals"))
    wait_until(lambda: "offline" in listener.statuses())
    [row], [night] = listener.payloads("/epoch"), listener.payloads("/night")
    assert (row["late"], row["signal_delay_s"]) == (True, 80)
    assert row["expires"] < row["time"]
    assert night["expires"] < night["time"]
    assert [event["late"] for event in listener.payloads("/event")] == [True, False]
    beat = listener.payloads("/vitals")[0]
    assert (beat["hr_bpm"], beat["ecg_quality"], beat["signal_delay_s"]) == (None, None, 80)


def test_a_refused_subscription_is_reported_and_publishing_goes_on(tmp_path):
    with (
        Mosquitto(tmp_path, refused=["somnocast/bed/alarm/+"]) as broker,
        Listener(broker.port) as listener,
        connected(broker) as publisher,
    ):
        assert "refused a subscription to somnocast/bed/alarm/+" in publisher.problem
        publisher.publish([epoch(0)])
        wait_until(lambda: listener.on("/epoch"))


def test_closing_at_once_still_delivers_everything_in_order(broker, listener):
    with Publisher(MqttSettings(broker.url), "bed") as publisher:
        for number in range(100):
            publisher.publish([epoch(number), note(0), note(0)])
    wait_until(lambda: "offline" in listener.statuses())
    assert [each.topic.split("/")[-1] for each in listener.heard[1:-2]] == [
        "epoch",
        "event",
        "event",
    ] * 100
    assert [row["epoch"] for row in listener.payloads("/epoch")] == list(range(100))
    assert len(listener.payloads("/event")) == 200


@pytest.mark.parametrize(
    ("bed", "level"), [("a/#/+", "a%2F%23%2F%2B"), ("Säng 3", "Säng 3"), ("a%2Fb", "a%252Fb")]
)
def test_names_cannot_break_topics(broker, listener, bed, level):
    with connected(broker, bed) as publisher:
        publisher.publish([alarm("hr/#\0")])
    assert (
        wait_until(lambda: listener.payloads(f"somnocast/{level}/alarm/hr%2F%23%00"))[0]["bed"]
        == bed
    )


@pytest.mark.parametrize("end", ["kill", "crash"])
def test_a_monitor_that_dies_goes_offline(broker, listener, end):
    command = [sys.executable, "-c", BED, broker.url]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as bed:
        wait_until(listener.statuses)
        if end == "kill":
            bed.kill()
    wait_until(lambda: listener.statuses() == ["online", "offline"])


def test_a_stray_offline_does_not_outlast_a_live_monitor(broker, listener):
    with connected(broker) as publisher:
        publisher.publish([epoch(0)])
        wait_until(lambda: listener.on("/epoch"))
        listener.publish("somnocast/bed/status", "offline", retain=True)
        wait_until(lambda: listener.statuses() == ["online", "offline", "online"])


def test_an_alarm_that_an_earlier_monitor_left_active_is_cleared(broker, listener):
    with connected(broker) as earlier:
        earlier.publish([alarm("old_rule"), alarm("lead_off")])
    with Publisher(MqttSettings(broker.url), "bed") as publisher:
        publisher.publish([alarm("lead_off")])
        wait_until(
            lambda: [each["active"] for each in listener.payloads("/old_rule")] == [True, False]
        )
    assert listener.payloads("/lead_off")[-1]["active"] is True


def test_two_monitors_with_one_bed_name_are_told_so(broker):
    with connected(broker) as first, connected(broker) as second:
        problem = wait_until(lambda: second.publish([status()]) or first.problem)
        assert "Another monitor" in problem
        assert (first.state, second.problem) == ("connected", None)


def test_a_restarted_broker_gets_the_states_again_under_the_same_ids(broker):
    with connected(broker) as publisher:
        with Listener(broker.port) as before:
            publisher.publish([alarm("a"), alarm("b"), Summary(30.0, {"statistics": {}})])
            wait_until(lambda: before.on("/summary"))
        broker.kill()
        wait_until(lambda: publisher.state == "lost")
        publisher.publish([alarm("b", active=False)])
        broker.start()
        with Listener(broker.port) as after:
            wait_until(lambda: after.on("/summary") and after.on("/a") and after.on("/b"))
        assert (publisher.state, publisher.problem) == ("connected", None)
    assert after.statuses() == ["online"]
    assert after.payloads("/a") == before.payloads("/a")
    assert [each["active"] for each in after.payloads("/b")] == [False]


def test_a_frozen_broker_is_noticed_and_what_waited_comes_marked_late(
    broker, listener, monkeypatch
):
    monkeypatch.setattr(link, "PROBE_AFTER_S", 0.2)
    monkeypatch.setattr(link, "ANSWER_TIMEOUT_S", 1.5)
    monkeypatch.setattr(payloads, "LATE_AFTER_S", 0.9)
    with connected(broker) as publisher:
        broker.freeze()
        wait_until(lambda: publisher.state == "lost")
        assert publisher.problem.count(broker.url) == 1
        publisher.publish([epoch(0), warning(30)])
        broker.thaw()
        wait_until(lambda: listener.on("/event"))
        publisher.publish([epoch(1)])
        wait_until(lambda: len(listener.payloads("/epoch")) == 2)
        wait_until(lambda: listener.statuses()[-1] == "online")
    assert [row["late"] for row in listener.payloads("/epoch")] == [True, False]
    assert listener.payloads("/event")[0]["delay_s"] > 0.9


def test_closing_does_not_hang_on_a_frozen_broker_which_then_says_offline(
    broker, listener, monkeypatch
):
    monkeypatch.setattr("somnocast.stream.mqtt.publisher.FLUSH_S", 0.5)
    with connected(broker) as publisher:
        wait_until(listener.statuses)
        broker.freeze()
        publisher.publish([epoch(0)])
    broker.thaw()
    wait_until(lambda: listener.statuses()[-1] == "offline")


def test_an_unreachable_broker_is_explained_and_used_once_it_is_there(tmp_path):
    broker = Mosquitto(tmp_path)
    with Publisher(MqttSettings(broker.url), "bed") as publisher:
        publisher.publish([epoch(0)])
        wait_until(lambda: publisher.state == "lost")
        assert f"Cannot reach the MQTT broker at {broker.url}" in publisher.problem
        assert "Start the broker" in publisher.problem
        with broker, Listener(broker.port) as listener:
            assert wait_until(lambda: listener.payloads("/epoch"))[0]["epoch"] == 0


def test_the_embedded_broker_moves_on_from_a_taken_port(broker):
    with Publisher(MqttSettings(f"embedded:{broker.port}"), "bed") as publisher:
        host, port = publisher.url.removeprefix("mqtt://").split(":")
        assert (host, int(port) != broker.port) == ("127.0.0.1", True)
        with Listener(int(port), "somnocast/#") as listener:
            publisher.publish([epoch(number) for number in range(50)])
            publisher.close()
            wait_until(lambda: "offline" in listener.statuses())
    assert [row["epoch"] for row in listener.payloads("/epoch")] == list(range(50))


def test_the_documented_subscriber_rings_once_for_a_fresh_warning_of_its_kind(broker, listener):
    example = ROOT / "docs" / "examples" / "wake_on_warning.py"
    assert len([line for line in example.read_text().splitlines() if line]) <= 10
    bed = Payloads("bed 3", "night")
    fresh, other = (with_delay(bed.event(warning(30, kind))) for kind in ("to_rem", "to_wake"))
    late = with_delay(bed.event(warning(0, "to_rem"), signal_delay_s=60))
    last = with_delay(Payloads("bed 4", "night").event(warning(60, "to_rem")))
    # Retained here, so that it marks the moment at which the example has subscribed.
    listener.publish("somnocast/bed 3/event", fresh, retain=True)
    command = [sys.executable, example, "127.0.0.1", str(broker.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
        try:
            assert subscriber.stdout.readline() == "\abed 3: warning to_rem\n"
            for payload in fresh, other, late, with_delay(bed.event(note(1))), last:
                listener.publish("somnocast/bed 3/event", payload)
            assert "bed 4" in subscriber.stdout.readline()
        finally:
            subscriber.kill()
