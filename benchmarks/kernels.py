"""The engine and its dearest steps, inside one process."""

import time
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import peers
import psutil
import sleepecg
from nights import RATE_HZ, signals
from scipy.signal import resample_poly
from stopwatch import Result, best_of, duration, versus

from somnocast.app.engine_factory import create_engine
from somnocast.app.warmup import warm_up
from somnocast.dsp.chunks import Channel, Samples
from somnocast.dsp.heart.hrv.windowed import variability
from somnocast.dsp.heart.qrs.detector import BeatDetector
from somnocast.dsp.primitives.emd import masked_modes

CHANNELS = (Channel("ecg", RATE_HZ, "mV"), Channel("eeg", RATE_HZ, "uV"))
BEDS, BED_S = 200, 330


def measure() -> Iterator[Result]:
    warm_up()
    yield from (_beats(), _variability(), _modes(), _night(), _beds())


def _beats() -> Result:
    ecg = signals()[0].astype(np.float64)
    ours_s, sleepecg_s, neurokit_s = best_of(
        5,
        lambda: BeatDetector(RATE_HZ).push(ecg),
        lambda: sleepecg.detect_heartbeats(ecg, RATE_HZ),
        lambda: peers.beats(ecg, RATE_HZ),
    )
    peer = f"NeuroKit2, {duration(neurokit_s)}; SleepECG"
    return versus("Beats in 8 h of ECG at 256 Hz", ours_s, peer, sleepecg_s)


def _variability() -> Result:
    windows = signals()[0].reshape(-1, 300 * RATE_HZ)[::5]
    peaks = [sleepecg.detect_heartbeats(window, RATE_HZ) for window in windows]
    beats = [(each[1:] / RATE_HZ, np.diff(each) * 1000 / RATE_HZ) for each in peaks]
    ours_s, peer_s = best_of(
        5,
        lambda: [variability(t_s, nn_ms, 300.0) for t_s, nn_ms in beats],
        lambda: [peers.variability(each, RATE_HZ) for each in peaks],
    )
    count = len(peaks)
    return versus("HRV and DFA for one epoch", ours_s / count, "NeuroKit2", peer_s / count)


def _modes() -> Result:
    rate_hz = peers.WORKING_RATE_HZ
    eeg = resample_poly(signals()[1].astype(np.float64), rate_hz, RATE_HZ)
    epochs = eeg.reshape(-1, 30 * rate_hz)[::48]
    ours_s, peer_s = best_of(
        3,
        lambda: [masked_modes(epoch, rate_hz) for epoch in epochs],
        lambda: [peers.modes(epoch) for epoch in epochs],
    )
    return versus("Masked EMD for one epoch", ours_s / len(epochs), "`emd`", peer_s / len(epochs))


def _night() -> Result:
    engine, memory_mb = create_engine(CHANNELS), []
    started = time.perf_counter()
    for minute in range(8 * 60):
        for channel, values in zip(CHANNELS, signals(), strict=True):
            block = values[minute * 60 * RATE_HZ :][: 60 * RATE_HZ]
            engine.push(Samples(channel.kind, 60.0 * minute, RATE_HZ, block))
        if minute % 60 == 59:
            memory_mb.append(psutil.Process().memory_info().rss / 1e6)
    took_s, grown_mb = time.perf_counter() - started, memory_mb[-1] - memory_mb[0]
    ours = f"{duration(took_s)}; {grown_mb:+.1f} MB from the first hour to the last"
    return Result("8 h of ECG and EEG through the engine", ours)


def _beds() -> Result:
    """All the engines take turns, as on a ward, so that none has the CPU's caches to itself."""
    engines = [create_engine(CHANNELS, vitals=True) for _ in range(BEDS)]
    edges = np.round(np.arange(10 * BED_S + 1) * RATE_HZ / 10).astype(int).tolist()
    started = time.process_time()
    for first, last in pairwise(edges):
        for bed, engine in enumerate(engines):
            offset = bed * 120 * RATE_HZ
            for channel, values in zip(CHANNELS, signals(), strict=True):
                block = values[offset + first : offset + last]
                engine.push(Samples(channel.kind, first / RATE_HZ, RATE_HZ, block))
    beds = BEDS * BED_S / (time.process_time() - started)
    ours = f"{beds:.0f} beds' worth on one core"
    return Result("Live engines fed 100 ms chunks", ours)
