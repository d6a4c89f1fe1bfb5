"""The devices that `somnocast connect` supports, and one of them as it was found."""

import hashlib
import re
from dataclasses import dataclass
from typing import Literal

from ..strings import printable

_LONGEST_PLAIN_ID = 16


@dataclass(frozen=True, slots=True)
class PacketCounter:
    """A board numbers its packets of `samples` in steps of `step`, modulo `period`."""

    period: int
    step: int = 1
    samples: int = 1


@dataclass(frozen=True, slots=True)
class Model:
    """One kind of device.

    `signal` is its stream's type. Its Bluetooth name begins with one of `prefixes`; with none, any
    device that has the Heart Rate service will do. `board` is BrainFlow's name for it. A `wired`
    board has free inputs, so only the user knows what each one carries.
    """

    name: str
    description: str
    signal: Literal["RR", "HR", "ECG", "EEG"]
    link: Literal["bluetooth", "serial", "none"] = "bluetooth"
    prefixes: tuple[str, ...] = ()
    board: str = ""
    counter: PacketCounter | None = None
    wired: bool = False


@dataclass(frozen=True, slots=True)
class Device:
    """`address` is where to reach it. A USB dongle's `serial_number` outlasts its port."""

    name: str
    address: str
    serial_number: str = ""
    heart_rate_service: bool = False

    @property
    def title(self) -> str:
        return printable(f"{self.name} ({self.address})")

    def source_id(self, host: str) -> str:
        """The same in every run. A port or a test board is unique only on its `host`."""
        global_address = re.fullmatch(r"[0-9A-Fa-f:-]{17,}", self.address)
        identity = self.serial_number or (self.address if global_address else "")
        plain = re.sub(r"\W", "", identity).lower()
        if not 0 < len(plain) <= _LONGEST_PLAIN_ID:
            # Also for macOS's addresses: they are UUIDs, which the monitor takes for passing ids.
            text = identity or f"{host} {self.address}"
            plain = hashlib.blake2s(text.encode(errors="replace"), digest_size=6).hexdigest()
        return f"somnocast-{plain}"


def _muse(name: str, title: str, prefix: str, board: str, counted: bool = True) -> Model:
    counter = PacketCounter(1 << 16, samples=12) if counted else None
    return Model(name, f"{title}: 4 EEG channels", "EEG", "bluetooth", (prefix,), board, counter)


def _cyton(name: str, description: str, board: str, step: int) -> Model:
    return Model(name, description, "EEG", "serial", (), board, PacketCounter(256, step), True)


MODELS = {
    model.name: model
    for model in (
        Model("strap", "any Bluetooth heart-rate strap: RR intervals", "RR"),
        Model("watch", "a watch or armband that broadcasts its heart rate", "HR"),
        Model("polar-h10", "Polar H10: ECG at 130 Hz", "ECG", prefixes=("Polar H10",)),
        _muse("muse-2", "Muse 2", "Muse-", "MUSE_2_BOARD"),
        _muse("muse-s", "Muse S", "MuseS", "MUSE_S_BOARD"),
        _muse("muse-athena", "Muse S Athena", "MuseS", "MUSE_S_ATHENA_BOARD", counted=False),
        _muse("muse-2016", "Muse of 2016", "Muse-", "MUSE_2016_BOARD"),
        _cyton("cyton", "OpenBCI Cyton, by its USB dongle: 8 inputs", "CYTON_BOARD", 1),
        _cyton("cyton-daisy", "OpenBCI Cyton with Daisy: 16 inputs", "CYTON_DAISY_BOARD", 2),
        Model(
            "ganglion",
            "OpenBCI Ganglion, by the computer's Bluetooth: 4 inputs",
            "EEG",
            prefixes=("Ganglion", "Simblee"),
            board="GANGLION_NATIVE_BOARD",
            counter=PacketCounter(100, samples=2),
            wired=True,
        ),
        Model(
            "synthetic",
            "BrainFlow's test board: sine waves, with no hardware",
            "EEG",
            "none",
            board="SYNTHETIC_BOARD",
        ),
    )
}
