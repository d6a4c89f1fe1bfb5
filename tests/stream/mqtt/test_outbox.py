import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import sessions
from mosquitto import Listener, Mosquitto, wait_until
from sessions import RAMP, disk_full_at, epoch, note, ramp

from somnocast.dsp.records import Event, Summary
from somnocast.stream.mqtt.outbox import IN_MEMORY, Outbox
from somnocast.stream.mqtt.payloads import Payloads
from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.session.folder import new_session_path
from somnocast.stream.session.reader import SessionReader
from somnocast.stream.session.writer import SessionWriter

pytestmark = pytest.mark.live

MONITOR = """
import sys, time
from pathlib import Path
from sessions import SessionWriter, epoch, note
from somnocast.stream.mqtt.publisher import MqttSettings, Publisher

writer = SessionWriter(Path(sys.argv[1]), "bed")
publisher = Publisher(MqttSettings(sys.argv[2]), "bed", writer)
for number in range(10_000):
    items = [epoch(number), note(number)]
    publisher.publish(items)
    writer.write(items)
    time.sleep(0.005)
"""


@contextmanager
def monitor(path, url, bed="bed"):
    with SessionWriter(path, bed) as writer, Publisher(MqttSettings(url), bed, writer) as publisher:

        def emit(items):
            publisher.publish(items)
            writer.write(items)

        yield emit, writer, publisher


def numbers(listener):
    return [row["epoch"] for row in listener.payloads("/epoch")]


@pytest.mark.parametrize("outage", ["stop", "kill"])
def test_an_outage_loses_nothing_and_keeps_the_order(tmp_path, outage):
    path = tmp_path / "night.somno"
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, persistent=True))
        listener = stack.enter_context(Listener(broker.port))
        emit, _, publisher = stack.enter_context(monitor(path, broker.url))
        emit([epoch(0)])
        wait_until(lambda: numbers(listener))
        getattr(broker, outage)()
        wait_until(lambda: publisher.state == "lost")
        emit([epoch(number) for number in range(1, 30)])
        wait_until(lambda: len(list(SessionReader(path).unsent())) >= 29)
        broker.start()
        emit([epoch(30)])
        wait_until(lambda: 30 in numbers(listener))
    assert numbers(listener) == list(range(31))
    assert list(SessionReader(path).unsent()) == []


def test_a_long_queue_waits_in_the_file_and_not_in_memory(tmp_path):
    with SessionWriter(tmp_path / "night.somno", "bed") as writer:
        outbox, payloads = Outbox(writer), Payloads("bed", writer.id)
        for number in range(3 * IN_MEMORY):
            outbox.put("topic", payloads.event(note(number)))
        wait_until(lambda: writer.queued_through == 3 * IN_MEMORY)
        outbox.put("topic", payloads.event(note(3 * IN_MEMORY)))
        assert len(outbox._memory) == IN_MEMORY
        sent = []
        while batch := outbox.peek(37):
            assert outbox.peek(37) == batch
            sent += [json.loads(message.payload)["t_s"] for message in batch]
            outbox.confirm(batch[-1])
    assert sent == list(range(3 * IN_MEMORY + 1))


def test_what_a_killed_monitor_had_stored_goes_out_after_its_restart(tmp_path, broker, listener):
    path = tmp_path / "night.somno"
    command = [sys.executable, "-c", MONITOR, path, Mosquitto(tmp_path).url]
    with subprocess.Popen(command, cwd=Path(sessions.__file__).parent) as first:
        try:
            wait_until(lambda: path.exists() and SessionReader(path).queued_through > 200)
        finally:
            first.kill()
    stored = len(list(SessionReader(path).epochs()))
    with monitor(path, broker.url) as (emit, writer, _):
        emit([epoch(99_999), note(-1)])
        wait_until(lambda: any(event["t_s"] == -1 for event in listener.payloads("/event")))
    assert numbers(listener)[:stored] == list(range(stored))
    assert numbers(listener)[-1] == 99_999
    assert {row["session"] for row in listener.payloads("/epoch")} == {writer.id}
    assert len(listener.payloads("/event")) == len(listener.on("/event")) > stored


def test_an_earlier_nights_messages_go_first_and_only_once(tmp_path, broker, listener):
    absent = Mosquitto(tmp_path).url
    nights = []
    for bed, url in ("bed", absent), ("other", absent), ("bed", broker.url), ("bed", broker.url):
        with monitor(new_session_path(tmp_path, bed), url, bed) as (emit, writer, _):
            emit([epoch(number) for number in range(25)])
            nights.append(writer.id)
    wait_until(lambda: listener.statuses().count("offline") == 2)
    assert len(listener.on("/epoch")) == 75
    expected = [nights[0]] * 25 + [nights[2]] * 25 + [nights[3]] * 25
    assert [row["session"] for row in listener.payloads("/epoch")] == expected


def test_a_damaged_queue_does_not_hold_up_the_next_night(tmp_path, broker, listener):
    with SessionWriter(new_session_path(tmp_path, "bed"), "bed") as earlier:
        Outbox(earlier).put("somnocast/bed/epoch", '{"time": "20')
        earlier.write([epoch(0)])
    with monitor(new_session_path(tmp_path, "bed"), broker.url) as (emit, _, _):
        emit([epoch(7)])
        assert wait_until(lambda: numbers(listener)) == [7]


def test_messages_still_go_out_when_the_disk_is_full(tmp_path, broker, listener):
    with monitor(tmp_path / "night.somno", broker.url) as (emit, writer, _), disk_full_at(100_000):
        emit([RAMP, ramp(0, 300)])
        wait_until(lambda: writer.failure)
        emit([epoch(0), epoch(1)])
        wait_until(lambda: numbers(listener) == [0, 1])


def test_a_continued_night_is_published_whole(tmp_path, broker, listener):
    path = tmp_path / "night.somno"
    with monitor(path, broker.url) as (emit, _, _):
        emit([epoch(0, stage="wake"), epoch(1, stage="light"), Event(60.0, "onset", "sleep")])
    with monitor(path, broker.url) as (emit, _, _):
        emit([epoch(3, stage="deep")])
    wait_until(lambda: listener.statuses().count("offline") == 2)
    last = listener.payloads("/night")[-1]
    assert (last["t_s"], last["stages"], last["asleep"]) == (120, "WL?D", True)


@pytest.mark.parametrize("outage", [False, True])
def test_the_next_night_follows_on_the_same_connection(tmp_path, outage):
    with (
        Mosquitto(tmp_path, persistent=True) as broker,
        Listener(broker.port) as listener,
        SessionWriter(tmp_path / "bed_2.somno", "bed") as second,
        monitor(tmp_path / "bed_1.somno", broker.url) as (emit, first, publisher),
    ):
        wait_until(lambda: publisher.state == "connected")
        if outage:
            broker.stop()
            wait_until(lambda: publisher.state == "lost")
        emit([epoch(0, stage="rem"), epoch(1, stage="rem"), Summary(60.0, {"statistics": {}})])
        publisher.begin_night(second)
        first.close()
        publisher.publish([epoch(0, stage="wake")])
        if outage:
            broker.start()
        wait_until(lambda: numbers(listener) == [0, 1, 0] and listener.on("/summary"))
        wait_until(lambda: [n for n in listener.payloads("/night") if n["stages"] == "W"])
        assert [row["session"] for row in listener.payloads("/epoch")] == [first.id] * 2 + [
            second.id
        ]
        assert listener.payloads("/summary")[-1]["session"] == first.id
        if not outage:
            assert listener.statuses() == ["online"]
            assert list(SessionReader(first.path).unsent()) == []
