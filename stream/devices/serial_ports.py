"""Finds a Cyton's USB dongle, and finds the same one again when its port has changed."""

import os
import sys

from serial.tools.list_ports import comports

from ...dsp.errors import InputError
from .catalog import Device

_DONGLE_USB_ID = (0x0403, 0x6015)  # FTDI's FT231X


def dongles() -> list[Device]:
    ports = [port for port in comports() if (port.vid, port.pid) == _DONGLE_USB_ID]
    return [_device(port.device, port.serial_number) for port in ports]


def at(address: str) -> Device:
    """The dongle at this port, or with this serial number."""
    path = os.path.realpath(address)
    for port in comports():
        if address.upper() in (port.device.upper(), port.serial_number) or path == port.device:
            return _device(port.device, port.serial_number)
    if not os.path.exists(address):
        raise InputError(
            f"There is no serial port {address}. Plug in the dongle, and run `somnocast connect` "
            "to see its port."
        )
    return _device(address, None)


def present_port(device: Device) -> str:
    """Where this very dongle is, once it is known that the port may be opened."""
    if device.serial_number:
        ports = [port.device for port in comports() if port.serial_number == device.serial_number]
    else:
        ports = [] if at(device.address).serial_number else [device.address]
    if not ports:
        raise InputError("Its dongle is not plugged in. Plug in the same one again.")
    port = str(ports[0])
    if sys.platform != "win32" and not os.access(port, os.R_OK | os.W_OK):
        raise InputError(
            f"This user may not open {port}. Run `sudo usermod -aG dialout $USER` (on Arch Linux "
            "the group is uucp), and log in again."
        )
    return port


def _device(port: str, serial_number: str | None) -> Device:
    return Device(f"Cyton {serial_number or os.path.basename(port)}", port, serial_number or "")
