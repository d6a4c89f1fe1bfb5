"""Seventy-two hours of `simulate` through LSL into a monitor that records and publishes."""

import json
import subprocess
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from mosquitto import Listener, Mosquitto
from stopwatch import SOMNOCAST, Result

from somnocast.stream.session.reader import SessionReader

HOURS, SPEED = 72, 800
EPOCHS, FIRST_NIGHT = HOURS * 120, 8 * 120


def measure() -> Iterator[Result]:
    name = f"soak-{uuid.uuid4().hex[:8]}"
    with (
        TemporaryDirectory() as scratch,
        Mosquitto(Path(scratch)) as broker,
        Listener(broker.port, "somnocast/+/epoch") as listener,
    ):

        def start(*words: object) -> psutil.Popen:
            command = [*SOMNOCAST, *map(str, words)]
            return psutil.Popen(
                command, cwd=scratch, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
            )

        inputs = ("--ecg", name, "--eeg", name)
        monitor = start(
            "monitor", "--headless", *inputs, "--mqtt", broker.url, "--duration", HOURS * 3600
        )
        source = start("simulate", "--hours", HOURS + 0.1, "--speed", SPEED, "--name", name)
        memory_mb = []
        try:
            while monitor.poll() is None:
                if len(listener.heard) >= FIRST_NIGHT:
                    memory_mb.append(monitor.memory_info().rss / 1e6)
                time.sleep(1)
        finally:
            for process in (monitor, source):
                if process.poll() is None:
                    process.terminate()
                process.wait()

        heard = {json.loads(message.payload)["epoch"] for message in listener.heard}
        [path] = Path(scratch).glob("sessions/*.somno")
        session = SessionReader(path)
        whole = sum(
            None not in (e.values["hr_bpm"], e.values["fw_eeg_total_hz"]) for e in session.epochs()
        )
        gaps = sum(
            event.type == "gap" or event.kind == "samples_dropped" for event in session.events()
        )
        growth = max(memory_mb) / memory_mb[0] - 1
        yield Result(
            f"{HOURS} h over LSL at {SPEED}× real speed",
            f"{len(heard)} of {EPOCHS} epochs published, {whole} stored with both signals, "
            f"{gaps} gaps; {memory_mb[0]:.0f} MB after 8 h, then at most {growth:+.1%}",
            f"Session: {path.stat().st_size / 1e6 / HOURS:.1f} MB an hour",
        )
