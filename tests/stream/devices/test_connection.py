import asyncio

import pytest

from somnocast.dsp.errors import InputError
from somnocast.stream.devices.connection import LinkError, Status, keep_connected


def test_a_low_battery_is_reported_as_it_falls_and_again_after_a_charge():
    said = []
    status = Status("Strap", said.append)
    for percent in (30, 21, 20, 21, 19, 15, 14, 100, 18):
        status.battery(percent)
    assert [line.split("%")[0] for line in said] == [
        "Battery: 30",
        "LOW BATTERY: 20",
        "LOW BATTERY: 15",
        "LOW BATTERY: 18",
    ]


def test_once_it_has_streamed_no_error_ends_the_night_and_each_is_said_once():
    said = []
    status = Status("Strap", said.append)
    off = InputError("Bluetooth is off.")
    attempts = [LinkError("Far."), None, off, off, off, None]

    async def stream():
        if not attempts:
            raise asyncio.CancelledError
        if error := attempts.pop(0):
            raise error
        status.streaming()
        raise LinkError("Dropped.")

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(keep_connected(stream, status, retry_s=0))
    first_words = ["Cannot", "Connected", "Lost", "Cannot", "Connected", "Lost"]
    assert [line.split()[0] for line in said] == first_words
    assert said[3].endswith("Bluetooth is off.")
