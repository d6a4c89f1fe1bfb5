"""Devices that send packets as their makers lay them out, and an inlet that hears `connect`."""

import asyncio
import os
import select
import struct
import threading
import time
import tty
from contextlib import contextmanager, suppress

import numpy as np
import pylsl
from bluez import Peripheral

from somnocast.stream.devices.connection import keep_connected


def uuid16(number):
    return f"0000{number:04x}-0000-1000-8000-00805f9b34fb"


HEART_RATE, MEASUREMENT = uuid16(0x180D), uuid16(0x2A37)
BATTERY, BATTERY_LEVEL = uuid16(0x180F), uuid16(0x2A19)
PMD, PMD_CONTROL, PMD_DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
MUSE_CONTROL, *MUSE_EEG = (f"273e000{n}-4c4d-454d-96be-f03bac821358" for n in (1, 3, 4, 5, 6))
GANGLION_DATA, GANGLION_CONTROL = (f"2d30c08{n}-f39f-4ce6-923f-3484ea480596" for n in (2, 3))


class Strap(Peripheral):
    def __init__(self, name="HRM 1234", address="C0:00:00:00:12:34", battery=80):
        services = {HEART_RATE: {MEASUREMENT: b""}}
        if battery is not None:
            services[BATTERY] = {BATTERY_LEVEL: bytes([battery])}
        super().__init__(name, address, services)

    @property
    def heard(self):
        return MEASUREMENT in self.subscribed

    def send(self, *rr_ms, hr_bpm=60, contact=True):
        flags = 0x04 | 0x02 * contact | 0x10 * bool(rr_ms)
        units = [round(each * 1.024) for each in rr_ms]
        return self.notify(MEASUREMENT, struct.pack(f"<BB{len(units)}H", flags, hr_bpm, *units))


class PolarH10(Strap):
    def __init__(self, error=0):
        super().__init__("Polar H10 1A2B3C4D", "C0:00:1A:2B:3C:4D")
        self.services[PMD] = {PMD_CONTROL: b"", PMD_DATA: b""}
        self.error, self.started = error, False

    def written(self, uuid, value):
        error = self.error if value == bytes.fromhex("0200 0001 8200 0101 0e00") else 5
        self.notify(PMD_CONTROL, bytes([0xF0, *value[:2], error, 0]))
        self.started = not error

    def disconnected(self):
        self.started = False

    def send_ecg(self, last_s, samples_uv):
        body = b"".join(int(each).to_bytes(3, "little", signed=True) for each in samples_uv)
        header = struct.pack("<BQB", 0, 599_616_000 * 10**9 + round(last_s * 1e9), 0)
        return self.started and self.notify(PMD_DATA, header + body)


class _Commanded(Peripheral):
    """It streams between its `start` command and the end of the connection."""

    started = False

    def written(self, uuid, value):
        self.started |= value == self.start

    def disconnected(self):
        self.started = False


class Muse(_Commanded):
    start = b"\x02d\n"

    def __init__(self, name="Muse-1A2B", address="00:55:DA:B0:1A:2B"):
        services = {uuid16(0xFE8D): dict.fromkeys([MUSE_CONTROL, *MUSE_EEG], b"")}
        super().__init__(name, address, services)

    def send(self, number, channels_uv):
        """12 samples of each of 4 channels, as 12-bit numbers over a range of 2 mV."""
        for uuid, samples in zip(MUSE_EEG, channels_uv, strict=True):
            digits = "".join(f"{round(each * 2.048) + 0x800:03x}" for each in samples)
            self.notify(uuid, struct.pack(">H", number % 65536) + bytes.fromhex(digits))


class Ganglion(_Commanded):
    start = b"b"
    STEP_UV = 32 * 1.2e6 / (8388607 * 1.5 * 51)

    def __init__(self):
        services = {
            uuid16(0xFE84): {GANGLION_DATA: b"", GANGLION_CONTROL: b""},
            uuid16(0x180A): {uuid16(0x2A28): b"3.0.2"},
        }
        super().__init__("Ganglion-1a2b", "D0:00:00:00:1A:2B", services)

    def send(self, number, steps):
        """Firmware 3's packet: two samples of 4 channels, in 19 bits. Even steps are positive."""
        bits = "".join(f"{each:019b}" for each in steps)
        self.notify(GANGLION_DATA, bytes([100 + number % 100]) + int(bits, 2).to_bytes(19, "big"))


class Cyton:
    """A Cyton behind its dongle, on a pseudo-terminal. Use it in a `with`."""

    STEP_UV = 4.5e6 / (2**23 - 1) / 24

    def __init__(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.port = os.ttyname(self._theirs)
        self.on, self.started, self._open = True, False, True
        self._thread = threading.Thread(target=self._answer)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def send(self, number, channels_uv):
        steps = [round(each / self.STEP_UV).to_bytes(3, "big", signed=True) for each in channels_uv]
        os.write(self._ours, bytes([0xA0, number % 256]) + b"".join(steps) + bytes(6) + b"\xc0")

    def _answer(self):
        answers = {b"v": b"OpenBCI V3 8-16 channel\n$$$", b"d": b"updating channel settings$$$"}
        while self._open:
            if not select.select([self._ours], [], [], 0.05)[0]:
                continue
            command = os.read(self._ours, 1)
            if not self.on:
                os.write(self._ours, b"Failure: Communications timeout$$$" * (command in answers))
            else:
                self.started = command == b"b"
                os.write(self._ours, answers.get(command, b""))


@contextmanager
def kept_connected(source, status):
    """Runs a `Strap` or `Board` in a thread, as `connect` does, but retries at once."""
    runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
    loop = runner.get_loop()
    task = loop.create_task(keep_connected(source.stream, status, retry_s=0.01))

    def run():
        with suppress(asyncio.CancelledError):
            loop.run_until_complete(task)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        runner.close()


class Listener:
    """A plain pylsl inlet on the stream with this name."""

    def __init__(self, name):
        (found,) = pylsl.resolve_byprop("name", name, timeout=30)
        self._inlet = pylsl.StreamInlet(found, recover=False)
        self.info = self._inlet.info(30)
        self._inlet.open_stream(30)

    def channels(self, fact):
        channel, facts = self.info.desc().child("channels").child("channel"), []
        while not channel.empty():
            facts.append(channel.child_value(fact))
            channel = channel.next_sibling()
        return facts

    def take(self, count, timeout_s=30):
        """The next `count` stamps and rows."""
        rows, stamps, deadline = [], [], time.monotonic() + timeout_s
        while len(stamps) < count:
            assert time.monotonic() < deadline, f"{len(stamps)} of {count} samples came"
            more, more_stamps = self._inlet.pull_chunk(0.05, count - len(stamps))
            rows += list(more)
            stamps += list(more_stamps)
        return np.array(stamps), np.array(rows)
