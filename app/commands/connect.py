"""Connect a strap, a headband or a board, and send its signal as an LSL stream for the monitor.

With no DEVICE, list the supported devices and those in sight. Leave it running all night: it
reconnects by itself, and only to the same device. Ctrl-C stops. It needs the `devices` extra.

examples:
  somnocast connect
  somnocast connect strap
  somnocast connect polar-h10 --address "Polar H10 1A2B3C4D"
  somnocast connect cyton --labels C3-M2,,ECG
"""

import argparse
import asyncio
import signal
import time
from collections.abc import Coroutine
from contextlib import suppress

from ...dsp.errors import InputError
from ...stream.devices import discovery
from ...stream.devices.catalog import MODELS, Model
from ...stream.devices.connection import Status, keep_connected
from ...stream.devices.extra import require
from ...stream.strings import printable
from .options.lsl import add_network_arguments, configure_network
from .options.ranges import positive_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "device", nargs="?", type=str.lower, metavar="DEVICE", help=", ".join(MODELS)
    )
    parser.add_argument(
        "--address",
        metavar="ID",
        help="which one: its Bluetooth name or address, or its dongle's port or serial number",
    )
    parser.add_argument(
        "--labels",
        metavar="A,B,...",
        help="what each input of an OpenBCI board carries; one with no label is left out",
    )
    parser.add_argument(
        "--scan",
        metavar="S",
        type=positive_number,
        default=5.0,
        help="how long to look for Bluetooth devices (default: 5)",
    )
    add_network_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.device is None:
        if args.address or args.labels:
            raise InputError(f"Say what kind of device it is: {', '.join(MODELS)}.")
        asyncio.run(_list_devices(args.scan))
        return 0
    model = MODELS.get(args.device)
    if model is None:
        raise InputError(f"There is no device {args.device!r}. Choose from: {', '.join(MODELS)}.")
    labels = _labels(model, args.labels)
    configure_network(args)
    asyncio.run(_until_stopped(_connect(model, args.address, args.scan, labels)))
    return 0


def _labels(model: Model, text: str | None) -> list[str]:
    if text is None:
        return []
    if not model.wired:
        raise InputError(f"A {model.name} has labels of its own. Leave out --labels.")
    labels = [printable(label) for label in text.split(",")]
    if not any(labels):
        raise InputError("--labels names no input. Give, for example, --labels C3-M2,ECG.")
    return labels


async def _list_devices(scan_s: float) -> None:
    print("Supported, as `somnocast connect DEVICE`:")
    for model in MODELS.values():
        print(f"  {model.name:<12} {model.description}")
    for link, heading in (("bluetooth", "Bluetooth devices"), ("serial", "USB dongles")):
        print(f"\n{heading} in sight:", flush=True)
        try:
            devices = await discovery.in_sight(link, scan_s)
        except InputError as error:
            print(f"  {printable(str(error))}")
            continue
        lines = []
        for device in devices:
            models = [m for m in MODELS.values() if m.link == link and discovery.fits(m, device)]
            lines += [f"  {device.title}"] if models else []
            lines += [f"    {discovery.command_for(model, device)}" for model in models]
        print("\n".join(lines) or "  None that is supported.")


async def _connect(model: Model, address: str | None, scan_s: float, labels: list[str]) -> None:
    require("brainflow" if model.board else "bleak")
    device = await discovery.choose(model, address, scan_s, _say)
    status = Status(device.title, _say)
    if model.link == "none":
        _say("These signals are synthetic: no person is being monitored.")
    elif not address:
        _say(f"Found {device.name}. To take no other: {discovery.command_for(model, device)}")
    if model.wired and not labels:
        _say("With no --labels, every input counts as an EEG, and the monitor takes the first.")
    if model.board:
        from ...stream.devices.board import Board

        await keep_connected(Board(model, device, status, labels).stream, status)
    else:
        from ...stream.devices.strap import Strap

        await keep_connected(Strap(model, device, status).stream, status)


async def _until_stopped(work: Coroutine[None, None, None]) -> None:
    """A signal cancels the work, which then disconnects: BlueZ would keep the device otherwise."""
    loop, task = asyncio.get_running_loop(), asyncio.create_task(work)

    def stop(*_: object) -> None:
        loop.call_soon_threadsafe(task.cancel)

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    if hasattr(signal, "SIGHUP"):  # a closed terminal must not end the night
        before[signal.SIGHUP] = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with suppress(asyncio.CancelledError):
            await task
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(time.strftime("%H:%M:%S"), printable(text), flush=True)
