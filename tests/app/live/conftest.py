from contextlib import ExitStack

import pylsl
import pytest
from lsl_bed import playing, unique_name
from mosquitto import Listener, Mosquitto
from running import Running

from somnocast.simulators.playback.player import Player
from somnocast.simulators.sleeper import Sleeper


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def broker(stack, tmp_path):
    return stack.enter_context(Mosquitto(tmp_path, persistent=True))


@pytest.fixture
def listener(stack, broker):
    return stack.enter_context(Listener(broker.port))


@pytest.fixture
def name():
    """A stream name that no other test uses."""
    return unique_name()


@pytest.fixture
def start(stack, tmp_path):
    return lambda *words, **options: stack.enter_context(Running(tmp_path, *words, **options))


@pytest.fixture
def monitor(start, name):
    """Starts a headless monitor on the test's streams."""
    return lambda *words, **options: start(
        "monitor", "--headless", "--ecg", name, "--eeg", name, *words, **options
    )


@pytest.fixture
def sleeper(stack, name):
    """Plays the synthetic night under the test's name, from a thread."""

    def play(speed, **options):
        player = Player(Sleeper(hours=3).recording(), speed, name, **options)
        stack.enter_context(playing(player))

    return play


@pytest.fixture
def silent_outlet(name):
    """Makes an ECG stream of the test's name that sends only what the test pushes."""
    return lambda source_id=name, rate_hz=256: pylsl.StreamOutlet(
        pylsl.StreamInfo(name, "ECG", 1, rate_hz, "float32", source_id)
    )
