"""With certificates made as in `man mosquitto-tls`, under the defaults of Python 3.13."""

import ssl
import subprocess

import pytest
from mosquitto import Mosquitto, wait_until
from needs import need_program

from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.mqtt.subscriber import Subscriber

pytestmark = pytest.mark.live

NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"


@pytest.fixture(autouse=True)
def strict_defaults(monkeypatch):
    create = ssl.create_default_context

    def create_strict(**options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", create_strict)


def make_certificates(folder, authority):
    folder.mkdir()
    for words in (
        f"req -x509 -extensions v3_ca {NEW_KEY} -keyout ca.key -out ca.crt -subj /CN={authority}",
        f"req -new {NEW_KEY} -keyout server.key -out server.csr -subj /CN=localhost",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt",
    ):
        command = [need_program("openssl"), *words.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize(
    ("host", "authority", "trusted", "remedy"),
    [
        ("localhost", "ward", "own", None),
        ("127.0.0.1", "ward", "own", "subjectAltName"),
        ("localhost", "localhost", "own", "differs from the authority's"),
        ("localhost", "ward", "other", "--mqtt-ca"),
    ],
)
def test_they_work_and_are_still_verified(tmp_path, host, authority, trusted, remedy):
    own = make_certificates(tmp_path / "own", authority)
    make_certificates(tmp_path / "other", "ward")
    with Mosquitto(tmp_path, certificate=(own / "server.crt", own / "server.key")) as broker:
        settings = MqttSettings(
            f"mqtts://{host}:{broker.port}", None, tmp_path / trusted / "ca.crt"
        )
        with Subscriber(settings) as ward:
            wait_until(lambda: ward.state != "connecting")
            assert ward.state == ("lost" if remedy else "connected"), ward.problem
            assert remedy is None or remedy in ward.problem
