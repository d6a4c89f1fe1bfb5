"""A Bluetooth strap or watch as an LSL stream: RR intervals, heart rate, or a Polar H10's ECG."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NoReturn

import numpy as np
import pylsl
from bleak import BleakClient
from bleak.exc import BleakCharacteristicNotFoundError, BleakError
from bleak.uuids import normalize_uuid_16

from ...dsp.errors import InputError
from ..channels.selection import Signal
from . import bluetooth, polar
from .catalog import Device, Model
from .connection import BATTERY_EVERY_S, LinkError, Status
from .heart_rate import BeatStamper, parse_measurement
from .outlet import DeviceOutlet

_HEART_RATE_MEASUREMENT = normalize_uuid_16(0x2A37)
_BATTERY_LEVEL = normalize_uuid_16(0x2A19)
_SIGNALS = {
    "RR": Signal("RR", "RR", "ms"),
    "HR": Signal("HR", "HR", "bpm"),
    "ECG": Signal("ECG", "ECG", "microvolts", polar.RATE_HZ),
}
_RR_INSTEAD = "`somnocast connect strap` takes the RR intervals instead."

_FIRST_DATA_S = 45.0  # an H10 can take long to start its ECG
_REQUEST_S = 20.0
_WITHOUT_RR = 20  # after this many heart rates in a row, the device is taken to send no intervals


class Strap:
    """A connection can die without a word, so `silence_s` without packets counts as its end."""

    def __init__(
        self,
        model: Model,
        device: Device,
        status: Status,
        silence_s: float = 15.0,
        clock: Callable[[], float] = pylsl.local_clock,
    ) -> None:
        self._silence_s = silence_s
        self._clock = clock
        self._model = model
        self._device = device
        self._status = status
        self._outlet = DeviceOutlet(model, device, [_SIGNALS[model.signal]])

    async def stream(self) -> NoReturn:
        """One connection, from finding the device until it is lost."""
        connection = _Connection(
            self._model, self._outlet, self._status, self._silence_s, self._clock
        )
        client = BleakClient(await bluetooth.find(self._device), connection.end)
        try:
            await client.connect()
            await connection.run(client)
        except InputError:
            raise
        except LinkError as error:
            raise self._with_remedy(str(error)) from None
        except BleakCharacteristicNotFoundError as error:
            lack = "no heart rate. Run `somnocast connect` for a list."
            if self._model.signal == "ECG":
                lack = f"no ECG: only a Polar H10 with recent firmware does. {_RR_INSTEAD}"
            raise InputError(f"{self._device.title} offers {lack}") from error
        except Exception as error:  # each system's backend lets errors of its own through
            raise self._with_remedy(f"Bluetooth failed ({str(error) or 'no answer'}).") from error
        finally:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), _REQUEST_S)

    def _with_remedy(self, reason: str) -> LinkError:
        refused = any(word in reason.lower() for word in ("authentic", "encrypt", "not paired"))
        # Asked for its ECG by a computer that it is not paired with, an H10 may simply hang up.
        if refused or (self._model.signal == "ECG" and not self._status.ever_streamed):
            reason += " Pair it in this computer's Bluetooth settings."
        return LinkError(reason)


class _Connection:
    """bleak's callbacks only stamp and queue, so that an error in handling a packet is raised."""

    def __init__(
        self,
        model: Model,
        outlet: DeviceOutlet,
        status: Status,
        silence_s: float,
        clock: Callable[[], float],
    ) -> None:
        self._silence_s = silence_s
        self._clock = clock
        self._signal = model.signal
        self._outlet = outlet
        self._status = status
        self._inbox: asyncio.Queue[Callable[[], None] | None] = asyncio.Queue()
        self._beats = BeatStamper()
        self._frames = polar.FrameStamper()
        self._without_rr = 0
        self._deadline = 0.0

    def end(self, _: BleakClient) -> None:
        self._inbox.put_nowait(None)

    async def run(self, client: BleakClient) -> NoReturn:
        await asyncio.wait_for(self._subscribe(client), _REQUEST_S)
        self._deadline = time.monotonic() + _FIRST_DATA_S
        battery_due = 0.0
        while True:
            try:
                async with asyncio.timeout(self._deadline - time.monotonic()):
                    handle = await self._inbox.get()
            except TimeoutError:
                raise LinkError("It is connected, but sends nothing.") from None
            if handle:
                handle()
            elif not client.is_connected:  # bleak also calls `end` for an attempt that it repeats
                raise LinkError("The Bluetooth connection dropped.")
            if time.monotonic() >= battery_due:
                battery_due = time.monotonic() + BATTERY_EVERY_S
                await self._read_battery(client)

    async def _subscribe(self, client: BleakClient) -> None:
        def listen(uuid: str, handler: Callable[[bytes, float], None]) -> Awaitable[None]:
            def arrived(_: object, packet: bytearray) -> None:
                arrival_s = self._clock()
                self._inbox.put_nowait(lambda: handler(bytes(packet), arrival_s))

            return client.start_notify(uuid, arrived)

        if self._signal == "ECG":
            await listen(polar.CONTROL_POINT, self._on_response)
            await listen(polar.DATA, self._on_frame)
            await client.write_gatt_char(polar.CONTROL_POINT, polar.START_ECG, response=True)
        else:
            await listen(_HEART_RATE_MEASUREMENT, self._on_measurement)

    async def _read_battery(self, client: BleakClient) -> None:
        with suppress(BleakError, OSError):  # the service is optional
            if level := await asyncio.wait_for(client.read_gatt_char(_BATTERY_LEVEL), 2.0):
                self._status.battery(level[0])

    def _heard(self) -> None:
        self._deadline = time.monotonic() + self._silence_s
        self._status.streaming()

    def _on_measurement(self, packet: bytes, arrival_s: float) -> None:
        measurement = parse_measurement(packet)
        if self._signal == "RR":
            self._outlet.push(*self._beats.stamp(measurement, arrival_s))
        elif measurement:
            self._outlet.push(np.array([arrival_s]), [measurement.hr_bpm])
        if measurement is None:
            return
        self._heard()
        if measurement.rr_ms:
            self._without_rr = 0
        elif not measurement.hr_bpm:
            self._status.notice("It feels no heartbeat. Moisten and tighten it.")
        elif self._signal == "RR":
            self._without_rr += 1
            if self._without_rr == _WITHOUT_RR:
                self._status.notice(
                    "It sends a heart rate but no RR intervals. Moisten it, or if it has none, "
                    "use `somnocast connect watch`."
                )

    def _on_response(self, response: bytes, _: float) -> None:
        if (code := polar.refusal(response)) is not None:
            raise InputError(
                f"The strap refuses to send its ECG (Polar's error {code}). Close any other app "
                f"that uses it. {_RR_INSTEAD}"
            )

    def _on_frame(self, frame: bytes, arrival_s: float) -> None:
        if parsed := polar.parse_frame(frame):
            strap_s, samples_uv = parsed
            self._outlet.push(self._frames.stamp(strap_s, len(samples_uv), arrival_s), samples_uv)
            self._heard()
