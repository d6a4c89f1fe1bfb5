"""A real monitor process between an LSL outlet and a Mosquitto, all on loopback."""

import json
import signal
import subprocess
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import pylsl
from mosquitto import Listener, Mosquitto
from nights import RATE_HZ, signals
from stopwatch import SOMNOCAST

from somnocast.stream.lsl.config import configure


class Bed:
    """A sleeper's stream and its headless monitor, which records and publishes."""

    def __init__(self, folder: Path, broker_url: str, offset_s: int = 0) -> None:
        configure()
        self.name = f"bench-{uuid.uuid4().hex[:8]}"
        self.sent, self._offset = 0, offset_s * RATE_HZ
        self._origin = pylsl.local_clock()
        self.open_outlet()
        inputs = ["--ecg", f"{self.name}:ECG", "--eeg", f"{self.name}:C3", "--bed", self.name]
        self._command = [*SOMNOCAST, "monitor", "--headless", *inputs, "--mqtt", broker_url]
        self._folder = folder
        self.start_monitor()

    def open_outlet(self) -> None:
        info = pylsl.StreamInfo(self.name, "ExG", 2, RATE_HZ, "float32", self.name)
        info.set_channel_labels(["ECG", "C3"])
        info.set_channel_units(["millivolts", "microvolts"])
        self.outlet = pylsl.StreamOutlet(info, max_buffered=600)

    def start_monitor(self) -> None:
        self.monitor = psutil.Popen(
            self._command, cwd=self._folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
        )

    def send_until(self, t_s: float) -> None:
        """The synthetic night goes round and round."""
        index = np.arange(self.sent, max(self.sent, round(t_s * RATE_HZ)))
        if len(index):
            values = signals().take(index + self._offset, axis=1, mode="wrap")
            stamps = (self._origin + index / RATE_HZ).tolist()
            self.outlet.push_chunk(np.ascontiguousarray(values.T), stamps)
            self.sent += len(index)

    def cpu_s(self) -> float:
        return sum(self.monitor.cpu_times()[:2])

    def memory_mb(self) -> float:
        return self.monitor.memory_info().rss / 1e6

    def close(self) -> None:
        if self.monitor.poll() is None:
            self.monitor.send_signal(signal.SIGINT)
            self.monitor.wait(60)


@contextmanager
def ward(count: int) -> Iterator[tuple[list[Bed], Mosquitto, Listener, Path]]:
    """Beds whose monitors have connected, their broker, a subscriber and the working folder."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        broker = stack.enter_context(Mosquitto(folder))
        listener = stack.enter_context(Listener(broker.port))
        beds = []
        for number in range(count):
            beds.append(Bed(folder, broker.url, offset_s=500 * number))
            stack.callback(beds[-1].close)
            if not beds[-1].outlet.wait_for_consumers(90):
                raise RuntimeError("A monitor did not connect.")
        time.sleep(0.5)
        yield beds, broker, listener, folder


def epochs_heard(listener: Listener, bed: Bed) -> dict[int, float]:
    """When each of the bed's epochs first reached the subscriber, on the monotonic clock."""
    messages = reversed(listener.on(f"/{bed.name}/epoch"))
    return {json.loads(each.payload)["epoch"]: each.monotonic_s for each in messages}
