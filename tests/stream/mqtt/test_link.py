import logging
from datetime import datetime

import pytest
import trustme
from mosquitto import Listener, Mosquitto, wait_until
from sessions import epoch

from somnocast.stream.mqtt.publisher import Publisher
from somnocast.stream.mqtt.settings import MqttSettings

pytestmark = pytest.mark.live

LOGIN = ("nurse", "p@ss:wörd/#1")


@pytest.fixture
def authority(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return authority


def problem_with(settings):
    with Publisher(settings, "bed") as publisher:
        wait_until(lambda: publisher.state == "lost")
        return publisher.problem


@pytest.mark.parametrize("given_in", ["environment", "file"])
def test_it_logs_in_over_verified_tls(tmp_path, monkeypatch, authority, given_in):
    ca_file, credentials = tmp_path / "ca.pem", None
    if given_in == "file":
        credentials = tmp_path / "login.txt"
        credentials.write_text("\r\n".join(LOGIN), encoding="utf-8-sig")
    else:
        monkeypatch.setenv("SOMNOCAST_MQTT_USER", LOGIN[0])
        monkeypatch.setenv("SOMNOCAST_MQTT_PASSWORD", LOGIN[1])
    with (
        Mosquitto(tmp_path, login=LOGIN, certificate=authority.issue_cert("127.0.0.1")) as broker,
        Listener(broker.port, login=LOGIN, ca_file=ca_file) as listener,
        Publisher(MqttSettings(broker.url, credentials, ca_file), "bed") as publisher,
    ):
        publisher.publish([epoch(0)])
        assert wait_until(lambda: listener.payloads("/epoch"))[0]["epoch"] == 0


def test_a_wrong_password_is_explained_and_never_repeated(tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    with Mosquitto(tmp_path, login=LOGIN) as broker:
        settings = MqttSettings(broker.url.replace("://", "://nurse:hunter2@"))
        problem = problem_with(settings)
    assert "refused the user and password" in problem
    assert "SOMNOCAST_MQTT_PASSWORD" in problem
    assert "hunter2" not in problem + repr(settings) + caplog.text
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("fault", "reason", "remedy"),
    [
        ("stranger", "issuer", "--mqtt-ca"),
        ("host", "mismatch", "host name"),
        ("expired", "expired", "renew"),
    ],
)
def test_a_bad_certificate_is_refused_with_its_reason(tmp_path, authority, fault, reason, remedy):
    certificate = {
        "stranger": lambda: trustme.CA().issue_cert("127.0.0.1"),
        "host": lambda: authority.issue_cert("elsewhere.invalid"),
        "expired": lambda: authority.issue_cert("127.0.0.1", not_after=datetime(2001, 1, 1)),
    }[fault]()
    with Mosquitto(tmp_path, certificate=certificate) as broker:
        problem = problem_with(MqttSettings(broker.url, ca_file=tmp_path / "ca.pem"))
    assert "is not trusted" in problem
    assert reason in problem
    assert remedy in problem


def test_tls_never_falls_back_to_plain_text(broker, listener):
    assert "mqtt:// or mqtts://" in problem_with(MqttSettings(broker.url.replace("mqtt", "mqtts")))
    assert listener.heard == []
