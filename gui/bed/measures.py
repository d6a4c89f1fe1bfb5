"""The measures that the window shows, and the inputs that can give each."""

from dataclasses import dataclass

from ...dsp.kinds import HEART_KINDS, INPUT_KINDS, WAVEFORM_KINDS

BEAT_KINDS = tuple(kind for kind in HEART_KINDS if INPUT_KINDS[kind].unit != "bpm")
"""The inputs that time each beat. Only they give HRV."""
EEG_KINDS = tuple(kind for kind in WAVEFORM_KINDS if kind not in HEART_KINDS)


@dataclass(frozen=True, slots=True)
class Measure:
    column: str
    title: str
    digits: int
    kinds: tuple[str, ...]
    caption: str


MEASURES = (
    Measure("hr_bpm", "Heart rate", 0, HEART_KINDS, "mean of 30 s"),
    Measure("rmssd_ms", "HRV", 0, BEAT_KINDS, "RMSSD, 5 min"),
    Measure("dfa_a1", "DFA α1", 2, BEAT_KINDS, "last 5 min"),
    Measure("fw_hrv_total_hz", "HRV fw", 3, BEAT_KINDS, "last 60 s"),
    Measure("fw_eeg_total_hz", "EEG fw", 1, EEG_KINDS, "last 30 s"),
)


def kinds_of(column: str) -> tuple[str, ...]:
    return next(measure.kinds for measure in MEASURES if measure.column == column)
