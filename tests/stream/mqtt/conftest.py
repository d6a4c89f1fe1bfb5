import pytest
from mosquitto import Listener, Mosquitto


@pytest.fixture(autouse=True)
def no_login(monkeypatch):
    monkeypatch.delenv("SOMNOCAST_MQTT_USER", raising=False)
    monkeypatch.delenv("SOMNOCAST_MQTT_PASSWORD", raising=False)


@pytest.fixture(autouse=True)
def prompt_retries(monkeypatch):
    monkeypatch.setattr("somnocast.stream.mqtt.link.RETRY_S", (0.1,))
    monkeypatch.setattr("somnocast.stream.mqtt.publisher.SUBSCRIBERS_RETURN_S", 1.0)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def listener(broker):
    with Listener(broker.port) as listener:
        yield listener
