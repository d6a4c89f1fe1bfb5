"""Which devices are in sight, and which one the user means. It never guesses between two."""

import asyncio
from collections.abc import Callable, Sequence

from ...dsp.errors import InputError
from ..shell import quote
from ..strings import fold, printable
from .catalog import Device, Model
from .extra import require


async def in_sight(link: str, scan_s: float) -> list[Device]:
    """What can be reached over "bluetooth" or "serial", in the order of their names."""
    if link == "serial":
        require("serial")
        from .serial_ports import dongles

        devices = dongles()
    else:
        require("bleak")
        from .bluetooth import scan

        devices = await scan(scan_s)
    return sorted(devices, key=lambda device: (device.name, device.address))


def fits(model: Model, device: Device) -> bool:
    """Whether a device on the model's link may be of this model."""
    if model.link == "serial":
        return True
    return device.name.startswith(model.prefixes) if model.prefixes else device.heart_rate_service


def command_for(model: Model, device: Device) -> str:
    address = printable(device.serial_number or device.address)
    return f"somnocast connect {model.name} --address {quote(address)}"


async def choose(
    model: Model, address: str | None, scan_s: float, say: Callable[[str], None]
) -> Device:
    """The device with this address or name, or with none given the only one of its kind."""
    if model.link == "none":
        return Device(f"Synthetic board {address or ''}".strip(), address or "no hardware")
    if model.link == "serial":
        require("serial")
        from .serial_ports import at

        if address:
            return at(address)
        return _only(model, await in_sight("serial", scan_s), "Plug in its USB dongle.")
    require("bleak")
    from .bluetooth import NOT_SEEN_REMEDY

    if not address:
        devices = [each for each in await in_sight("bluetooth", scan_s) if fits(model, each)]
        return _only(model, devices, NOT_SEEN_REMEDY)
    waiting = False
    while True:
        devices = await in_sight("bluetooth", scan_s)
        if named := [d for d in devices if fold(address) in (fold(d.address), fold(d.name))]:
            return _only(model, named, NOT_SEEN_REMEDY)
        if not waiting:
            waiting = True
            say(f"Waiting for {address}, which is not in sight. {NOT_SEEN_REMEDY}")
        await asyncio.sleep(1)


def _only(model: Model, devices: Sequence[Device], remedy: str) -> Device:
    if not devices:
        raise InputError(f"No {model.name} is in sight. {remedy}")
    if len(devices) > 1:
        lines = [f"{printable(each.name)}: {command_for(model, each)}" for each in devices]
        raise InputError(
            "\n".join(
                [f"{len(devices)} devices fit, and may be other people's. Name yours:", *lines]
            )
        )
    return devices[0]
