"""The streams that real devices send, habits included, and our own plain ones."""

from dataclasses import dataclass, replace

from ...dsp.brain.columns import BANDS_HZ
from ...dsp.chunks import Channel
from ...dsp.kinds import SERIES_KINDS
from ...stream.channels.selection import Signal, choose
from .faults import NO_FAULTS, Faults


@dataclass(frozen=True, slots=True)
class Slot:
    """One channel of a stream. It `carries` a kind of input, a "counter", or "nothing".

    An ECG is multiplied by `gain` from mV, an EEG from µV, and an interval from ms.
    """

    carries: str
    label: str = ""
    unit: str = ""
    type: str = ""
    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, slots=True)
class Device:
    """One outlet. `rate_hz` is 0 for an irregular stream; `companions` are types of mute ones."""

    name: str
    type: str
    rate_hz: float
    slots: tuple[Slot, ...]
    source_id: str
    habits: Faults = NO_FAULTS
    format: str = "float32"
    declares_rate: bool = True
    label_key: str = "label"
    companions: tuple[str, ...] = ()

    @property
    def kinds(self) -> set[str]:
        return {slot.carries for slot in self.slots} - {"counter", "nothing"}


def plain_device(channel: Channel, name: str) -> Device:
    """A faultless outlet, whose values the monitor reads back exactly."""
    kind, source_id = channel.kind, f"somnocast-{name}-{channel.kind}"
    if kind == "bands":
        slots = tuple(Slot(kind, band) for band in BANDS_HZ)
        return Device(name, "BandPower", 0.0, slots, source_id, format="double64")
    type_ = kind.upper()
    if kind in SERIES_KINDS:
        slot = Slot(kind, type_, "ms" if kind == "rr" else "bpm", type_)
        return Device(name, type_, 0.0, (slot,), source_id, format="double64")
    unit = {"mV": "millivolts", "uV": "microvolts"}.get(channel.unit or "", "")
    # A channel that the user had to name may have a label that the monitor would pass over.
    recognised = choose(kind, [Signal(channel.label, type_, unit)], None, name)
    slot = Slot(kind, channel.label if recognised and channel.label else type_, unit, type_)
    return Device(name, type_, channel.rate_hz or 0.0, (slot,), source_id)


def _eeg(*labels: str, gain: float = 1.0) -> tuple[Slot, ...]:
    return tuple(Slot("eeg", label, "microvolts", "EEG", gain) for label in labels)


_POLAR = Device(
    "Polar H10",
    "ECG",
    130.0,
    (Slot("ecg", "ECG", "microvolts", "ECG", gain=1000),),
    "myuid2424",
    Faults(drift=-0.015, burst_s=73 / (130 * 0.985), jitter_s=0.03, step_back=True),
    label_key="name",
)

DEVICES = {
    "muse": Device(
        "Muse",
        "EEG",
        256.0,
        (
            *_eeg("TP9", "AF7", "AF8", "TP10"),
            Slot("nothing", "Right AUX", "microvolts", "EEG"),
        ),
        "Muse00:55:DA:00:00:00",
        Faults(jitter_s=0.002, unix_time=True),
        companions=("PPG", "ACC", "GYRO"),
    ),
    "openbci": Device(
        "obci_eeg1",
        "EEG",
        250.0,
        (
            Slot("eeg", offset=-41_000),
            Slot("nothing", offset=187_500),
            Slot("ecg", gain=1000, offset=23_000),
            *[Slot("nothing", offset=-187_500)] * 5,
        ),
        "openbcigui",
        Faults(drift=0.0014, jitter_s=0.01),
    ),
    "polar": _POLAR,
    "polar-raw": replace(_POLAR, format="int32", declares_rate=False),
    "polar-rr": Device(
        "RRinterval",
        "Markers",
        0.0,
        (Slot("rr", gain=0.001),),
        "polar-rr-bridge",
        Faults(burst_s=1.0, jitter_s=0.03),
    ),
    "opensignals": Device(
        "OpenSignals",
        "00:07:80:00:00:00",
        1000.0,
        (Slot("counter", "nSeq"), Slot("ecg", "ECGBIT0", "mV")),
        "00:07:80:00:00:00",
        Faults(jitter_s=0.005),
    ),
    "liveamp": Device(
        "LiveAmpSN-000000-0000",
        "EEG",
        500.0,
        (
            *_eeg("Fp1", "Fz", gain=0.8),
            *_eeg("C3", "C4"),
            Slot("nothing", "M2", "microvolts", "EEG"),
            Slot("ecg", "ECG", "microvolts", "BIP", gain=1000),
            *(Slot("nothing", f"ACC_{axis}", "milliG", "ACC") for axis in "XYZ"),
            Slot("nothing", "DeviceTrigger", type="Trigger"),
            Slot("counter", "SampleCounter", type="Counter"),
        ),
        "000000-0000",
        Faults(jitter_s=0.003),
    ),
}
