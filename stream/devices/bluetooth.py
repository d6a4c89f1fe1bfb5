"""Scans with bleak, and says what to do when this computer's Bluetooth cannot be used."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError, BleakError
from bleak.uuids import normalize_uuid_16

from ...dsp.errors import InputError
from .catalog import Device
from .connection import LinkError

HEART_RATE_SERVICE = normalize_uuid_16(0x180D)
NOT_SEEN_REMEDY = (
    "Switch it on, or moisten the strap and put it on. Close any app that is connected to it, on "
    "your phone too, and disconnect it in this computer's Bluetooth settings."
)

_SEARCH_S = 10.0
_NO_ADAPTER = "There is no Bluetooth Low Energy adapter. Plug in one of Bluetooth 4.0 or later."
_OFF = "Bluetooth is off. Switch it on in the system's settings."
_DENIED = "This program may not use Bluetooth. Allow your terminal in the privacy settings."
_NO_SERVICE = "Bluetooth does not answer. Switch it off and on again."
if sys.platform == "linux":
    _OFF = "Bluetooth is off. Run `rfkill unblock bluetooth`, then `bluetoothctl power on`."
    _DENIED = (
        "This user may not use Bluetooth. Run `sudo usermod -aG bluetooth $USER`, and log in again."
    )
    _NO_SERVICE = (
        "The Bluetooth service does not answer. Check that there is an adapter, install BlueZ "
        "(`sudo apt install bluez`), and run `sudo systemctl start bluetooth`."
    )


async def scan(duration_s: float) -> list[Device]:
    """Every device that advertises itself within `duration_s`."""
    with _adapter_errors():
        seen = await BleakScanner.discover(duration_s, return_adv=True)
    return [
        Device(
            advertisement.local_name or device.name or "Unnamed device",
            device.address,
            heart_rate_service=HEART_RATE_SERVICE in advertisement.service_uuids,
        )
        for device, advertisement in seen.values()
    ]


async def find(device: Device) -> BLEDevice:
    """The device with this very address, as soon as it advertises itself."""
    with _adapter_errors():
        found = await BleakScanner.find_device_by_address(device.address, _SEARCH_S)
    if found is None:
        raise LinkError(f"It is not in sight. {NOT_SEEN_REMEDY}")
    return found


@contextmanager
def _adapter_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each system's backend lets errors of its own through
        raise InputError(_remedy(error)) from error


def _remedy(error: Exception) -> str:
    reason = ""
    if isinstance(error, BleakBluetoothNotAvailableError):
        reason = error.reason.name
    elif isinstance(error, BleakDBusError):
        reason = error.dbus_error.rpartition(".")[2]
    if reason.startswith("NO_"):
        return _NO_ADAPTER
    if reason in ("POWERED_OFF", "NotReady"):
        return _OFF
    if "denied" in reason.lower() or isinstance(error, PermissionError):
        return _DENIED
    detail = error if isinstance(error, BleakError | OSError) else repr(error)
    return f"{_NO_SERVICE} (The system says: {detail})"
