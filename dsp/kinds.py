"""Each kind of input, declared once. The engine takes one input of each modality."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["ecg", "rr", "hr", "eeg", "bands"]
Modality = Literal["heart", "brain"]
MODALITIES: tuple[Modality, ...] = ("heart", "brain")


@dataclass(frozen=True, slots=True)
class InputKind:
    """A waveform is evenly sampled, at a rate within `rate_range_hz`. Each value of a series has
    its own time, and `per_epoch` data has one row an epoch. `unit` is the engine's, where known."""

    name: Kind
    modality: Modality
    form: Literal["waveform", "series", "per_epoch"]
    unit: str | None
    label: str
    rate_range_hz: tuple[float, float] | None = None


INPUT_KINDS: dict[str, InputKind] = {
    kind.name: kind
    for kind in (
        InputKind("ecg", "heart", "waveform", "mV", "ECG", (98.0, 20_000.0)),
        InputKind("rr", "heart", "series", "ms", "RR intervals"),
        InputKind("hr", "heart", "series", "bpm", "Heart rate"),
        InputKind("eeg", "brain", "waveform", "uV", "EEG", (62.0, 50_000.0)),
        InputKind("bands", "brain", "per_epoch", None, "EEG bands"),
    )
}
"""Within a modality, the kind that tells the most comes first."""

HEART_KINDS = tuple(kind.name for kind in INPUT_KINDS.values() if kind.modality == "heart")
WAVEFORM_KINDS = tuple(kind.name for kind in INPUT_KINDS.values() if kind.form == "waveform")
SERIES_KINDS = tuple(kind.name for kind in INPUT_KINDS.values() if kind.form == "series")
INPUT_LABELS = {name: kind.label for name, kind in INPUT_KINDS.items()}


def modality_of(kind: str) -> Modality:
    return "heart" if kind in HEART_KINDS else "brain"
