"""A synthetic night as an EDF file, with the truth about it in two files beside it."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import edfio
import numpy as np

from ...dsp.kinds import modality_of
from ...dsp.stages import DEEP, LIGHT, REM, WAKE
from ...stream.files.recording import Recording
from ...stream.results.atomic_write import replacing
from ..playback.faults import Faults, damage_signal
from ..playback.slicer import Tape
from . import Sleeper

_STAGE_LABELS = {WAKE: "W", LIGHT: "N2", DEEP: "N3", REM: "R"}
_FULL_SCALE = {"ecg": 8.0, "eeg": 1000.0}

_BLOCK_S = 600
_RECORD_COUNT_FIELD = slice(236, 244)


def write_night(
    sleeper: Sleeper,
    path: Path,
    faults: Faults,
    settings: Mapping[str, object],
    on_progress: Callable[[float], object],
) -> list[Path]:
    """Writes the three files, and returns their paths. Only faults of the signal itself apply."""
    recording = sleeper.recording()
    with replacing(path) as file:
        for block in _edf_blocks(recording, faults, on_progress):
            file.buffer.write(block)
    stages_path, truth_path = path.with_suffix(".stages"), path.with_suffix(".truth.json")
    with replacing(stages_path) as file:
        file.writelines(f"{_STAGE_LABELS[stage]}\n" for stage in sleeper.hypnogram.tolist())
    truth = {
        "synthetic": True,
        **settings,
        "arousal_t_s": np.round(sleeper.arousal_t_s, 3).tolist(),
        "beat_t_s": np.round(sleeper.beat_t_s, 4).tolist(),
    }
    with replacing(truth_path) as file:
        file.write(json.dumps(truth) + "\n")
    return [path, stages_path, truth_path]


def _edf_blocks(
    recording: Recording, faults: Faults, on_progress: Callable[[float], object]
) -> Iterator[bytes]:
    """edfio holds a whole file in memory, so it encodes short ones, which share one header."""
    assert recording.start
    tape = Tape(recording, {c.kind: c.rate_hz or 0.0 for c in recording.channels})
    rng = np.random.default_rng(0)
    seconds = round(recording.duration_s)
    for start_s in range(0, seconds, _BLOCK_S):
        series = tape.take(start_s + _BLOCK_S)
        signals = []
        for channel in recording.channels:
            t_s, values = series[channel.kind]
            if faults.only in (None, modality_of(channel.kind)):
                values = damage_signal(faults, t_s, values, float(values.std()), rng)
            limit = _FULL_SCALE[channel.kind]
            signals.append(
                edfio.EdfSignal(
                    np.clip(values, -limit, limit),
                    channel.rate_hz or 0.0,
                    label=channel.label,
                    transducer_type="synthetic",
                    physical_dimension=channel.unit or "",
                    physical_range=(-limit, limit),
                )
            )
        about = edfio.Recording(
            startdate=recording.start.date(), equipment_code="somnocast", additional=["synthetic"]
        )
        encoded = io.BytesIO()
        edf = edfio.Edf(signals, recording=about, starttime=recording.start.time())
        edf.write(encoded)
        block = bytearray(encoded.getbuffer())
        block[_RECORD_COUNT_FIELD] = f"{seconds:<8}".encode()
        yield bytes(block[edf.bytes_in_header_record if start_s else 0 :])
        on_progress(min(start_s + _BLOCK_S, seconds))
