"""A seeded synthetic sleeper, whose stages, beats and arousals are known."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, get_args

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Chunk, Samples
from ...dsp.errors import InputError
from ...stream.files.recording import Recording
from .ecg import Heart
from .eeg import Brain
from .hypnogram import MAX_LEAD_S, Script, ScriptName

_BLOCK_S = 60
_MAX_HOURS = 1000
_RATES_HZ = (50, 10_000)
_BEDTIME = datetime(2025, 1, 1, 23, 0)


class Sleeper:
    """ECG and central EEG of one synthetic night, the same however they are read.

    The heart changes stage `cardiac_lead_s` before the EEG (after it, when negative), so the lag
    that the engine should find is minus that. `hypnogram` follows the EEG, `beat_t_s` holds the R
    peaks, and `arousal_t_s` the arousals' onsets. The script "night" has five cycles in about 8 h
    and then starts again; "demo" has the same cycles at under half their length.
    """

    def __init__(
        self,
        hours: float = 8.0,
        seed: int = 0,
        cardiac_lead_s: float = 90.0,
        ecg_rate_hz: float = 256.0,
        eeg_rate_hz: float = 256.0,
        script: ScriptName = "night",
    ) -> None:
        _check(hours, seed, cardiac_lead_s, script)
        self._ecg_rate_hz = _whole_rate("ECG", ecg_rate_hz)
        self._eeg_rate_hz = _whole_rate("EEG", eeg_rate_hz)
        self._script = Script(script, round(hours * 3600, 6), seed)
        self._heart = Heart(self._script, cardiac_lead_s)
        self._brain = Brain(self._script, _BLOCK_S, self._eeg_rate_hz)
        self._channels = (
            Channel("ecg", float(ecg_rate_hz), "mV", "ECG II"),
            Channel("eeg", float(eeg_rate_hz), "uV", "EEG C3-M2"),
        )
        self.hypnogram = self._script.hypnogram
        self.beat_t_s = self._heart.beat_t_s
        self.arousal_t_s = self._script.arousal_t_s

    def recording(self) -> Recording:
        """The signals, made block by block as they are read."""
        return Recording(
            name=f"synthetic-{self._script.seed}",
            channels=self._channels,
            duration_s=self._script.duration_s,
            start=_BEDTIME,
            read=self._read,
            synthetic=True,
        )

    def _read(self, start_s: float, end_s: float) -> Iterator[Chunk]:
        yield from self._channels
        first = int(max(start_s, 0) // _BLOCK_S)
        blocks = range(first, math.ceil(min(end_s, self._script.duration_s) / _BLOCK_S))
        if not blocks:
            return
        count = _BLOCK_S * self._eeg_rate_hz
        tail = self._brain.piece_uv(first - 1)[count:]
        for block in blocks:
            ecg = self._heart.ecg_mv(block, _BLOCK_S, self._ecg_rate_hz)
            yield self._samples("ecg", block, self._ecg_rate_hz, ecg)
            piece = self._brain.piece_uv(block)
            piece[: len(tail)] += tail
            tail = piece[count:]
            yield self._samples("eeg", block, self._eeg_rate_hz, piece[:count])

    def _samples(
        self, kind: Literal["ecg", "eeg"], block: int, rate_hz: int, values: Floats
    ) -> Samples:
        t_s = float(block * _BLOCK_S)
        left = round((self._script.duration_s - t_s) * rate_hz)
        return Samples(kind, t_s, float(rate_hz), values[:left].astype(np.float32))


def _check(hours: float, seed: int, cardiac_lead_s: float, script: str) -> None:
    if not 1 / 3600 <= hours <= _MAX_HOURS:
        raise InputError(
            f"A synthetic night cannot last {hours:g} h. Give between 1 s and {_MAX_HOURS} h."
        )
    if seed < 0:
        raise InputError(f"The seed {seed} is negative. Give a whole number from 0 up.")
    if not abs(cardiac_lead_s) <= MAX_LEAD_S:
        raise InputError(
            f"A cardiac lead of {cardiac_lead_s:g} s is out of range. "
            f"Give one between -{MAX_LEAD_S:g} and {MAX_LEAD_S:g} s."
        )
    if script not in get_args(ScriptName):
        raise InputError(f"There is no script {script!r}. Choose night or demo.")


def _whole_rate(signal: str, rate_hz: float) -> int:
    low, high = _RATES_HZ
    if not low <= rate_hz <= high or rate_hz != int(rate_hz):
        raise InputError(
            f"The synthetic {signal} cannot be sampled at {rate_hz:g} Hz. "
            f"Give a whole number from {low} to {high}."
        )
    return int(rate_hz)
