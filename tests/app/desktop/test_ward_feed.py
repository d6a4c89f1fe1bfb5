"""The ward behind a real broker, with a real publisher as the bed."""

import json
from contextlib import closing
from functools import partial

import pytest
from mosquitto import Listener, Mosquitto
from screens import good_second, show
from sessions import alarm, epoch, status

from somnocast.app.desktop.ward_feed import feed_ward
from somnocast.gui.ward.window import WardWindow
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.mqtt.subscriber import Subscriber

pytestmark = pytest.mark.live

JUNK = [b"", b"\xff\x00", b"[]", b"null", b'{"schema": 1}', b"[" * 5000]


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def ward(qtbot, broker):
    with Subscriber(MqttSettings(broker.url)) as subscriber:
        window = show(qtbot, WardWindow(partial(feed_ward, subscriber)))
        window.timer.start()
        qtbot.waitUntil(lambda: "connected" in window.broker.text(), timeout=30_000)
        yield window


def wait_for_tile(qtbot, ward, name, description, bed=None):
    def shown():
        if bed is not None:
            bed.publish([*good_second(30), status(30)])
        assert name in ward.tiles
        assert ward.tiles[name].accessibleDescription().startswith(description)

    qtbot.waitUntil(shown, timeout=30_000)


def test_a_bed_shows_its_values_survives_junk_and_goes_offline(qtbot, broker, ward):
    with (
        closing(Publisher(MqttSettings(broker.url), "bed1")) as bed,
        Listener(broker.port) as rogue,
    ):
        bed.publish([status(30), epoch(0, stage="rem")])
        wait_for_tile(qtbot, ward, "bed1", "REM, 72 bpm. Heart + EEG good", bed)
        qtbot.waitUntil(lambda: bool(rogue.on("/vitals")), timeout=30_000)
        absurd = rogue.payloads("/vitals")[0] | {"hr_bpm": -1e14, "ecg_quality": 1e9}
        for payload in JUNK:
            rogue.publish("somnocast/bed1/epoch", payload)
            rogue.publish("somnocast/bed1/vitals", payload)
        bed.publish([alarm()])
        wait_for_tile(qtbot, ward, "bed1", "REM, 72 bpm. A lead is off.", bed)
        qtbot.waitUntil(lambda: f"{2 * len(JUNK)} malformed" in ward.message.text(), timeout=30_000)
        assert ward.tiles["bed1"].content.synthetic

        rogue.publish("somnocast/<b>odd/vitals", json.dumps(absurd))
        wait_for_tile(qtbot, ward, "<b>odd", "–, – bpm")
        assert "&lt;b&gt;odd" in ward.tiles["<b>odd"].toolTip()
    wait_for_tile(qtbot, ward, "bed1", "OFFLINE")


def test_a_retained_online_does_not_pass_for_a_live_bed(qtbot, broker, ward):
    with Listener(broker.port) as ghost:
        ghost.publish("somnocast/ghost/status", "online", retain=True)
        wait_for_tile(qtbot, ward, "ghost", "OFFLINE")


def test_losing_the_broker_is_an_alarm_until_it_returns(qtbot, broker, ward):
    broker.kill()
    qtbot.waitUntil(ward.banner.isVisible, timeout=30_000)
    assert ward.banner.notice.title == "No bed can be seen"
    broker.start()
    qtbot.waitUntil(ward.banner.isHidden, timeout=60_000)


def test_a_refused_subscription_is_never_called_connected(qtbot, tmp_path):
    with (
        Mosquitto(tmp_path, refused=["somnocast/+/vitals"]) as broker,
        Subscriber(MqttSettings(broker.url)) as subscriber,
    ):
        ward = show(qtbot, WardWindow(partial(feed_ward, subscriber)))

        def refused():
            ward.frame()
            said.add(ward.broker.text())
            return ward.banner.isVisible()

        said = set()
        qtbot.waitUntil(refused, timeout=30_000)
    assert "● Broker connected" not in said
    assert "refused the subscription" in ward.banner.notice.detail


def test_a_ward_opened_late_has_the_whole_night_and_hides_late_values(qtbot, broker):
    with (
        closing(Publisher(MqttSettings(broker.url), "bed1")) as bed,
        Listener(broker.port) as early,
    ):
        bed.publish(
            [status(600), *(epoch(n, stage="rem" if n > 9 else "light") for n in range(20))]
        )
        qtbot.waitUntil(
            lambda: len(early.on("/epoch")) == 20 and bool(early.on("/night")), timeout=30_000
        )
        with Subscriber(MqttSettings(broker.url)) as subscriber:
            ward = show(qtbot, WardWindow(partial(feed_ward, subscriber)))
            ward.timer.start()

            def shows(expected, delay_s):
                bed.publish([*good_second(600), status(600)], signal_delay_s=delay_s)
                content = "bed1" in ward.tiles and ward.tiles["bed1"].content
                assert content
                assert (content.state, content.lasted, content.notice.title) == expected

            qtbot.waitUntil(partial(shows, ("REM", "5 min", "Heart + EEG good"), 0), timeout=30_000)
            qtbot.waitUntil(partial(shows, ("–", "", "Signal 80 s late"), 80), timeout=30_000)
