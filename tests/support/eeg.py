"""Synthetic and real EEG for tests, and a way to run it through a processor epoch by epoch."""

import math
from dataclasses import dataclass
from functools import cache

import edfio
import numpy as np

from somnocast.dsp.brain.processors import EegProcessor
from somnocast.dsp.chunks import Channel


@dataclass
class Run:
    epochs: list
    faults: np.ndarray
    activations: list

    def column(self, name):
        return np.array([epoch.values[name] for epoch in self.epochs])


def run_eeg(values, rate_hz=128, unit="uV", start_s=0, cuts=()):
    """Pushes `values`, cut at each epoch's end and at the indices in `cuts`."""
    processor = EegProcessor(Channel("eeg", rate_hz, unit), start_s)
    count = int(len(values) / rate_hz / 30 + 1e-9)
    ends = {math.ceil(30 * k * rate_hz - 1e-4): start_s + 30 * k for k in range(1, count + 1)}
    epochs, faults, activations, first = [], [], [], 0
    for end in sorted({*ends, *cuts, len(values)}):
        output = processor.push(values[first:end])
        faults += output.faults
        activations += output.activations
        if end in ends:
            epochs.append(processor.close_epoch(ends[end]))
        first = end
    return Run(epochs, np.array(faults), activations)


def times_s(duration_s, rate_hz=128):
    return np.arange(math.ceil(duration_s * rate_hz)) / rate_hz


def tone(frequency_hz, amplitude, duration_s, rate_hz=128):
    return amplitude * np.sin(2 * np.pi * frequency_hz * times_s(duration_s, rate_hz))


def background(duration_s, rate_hz=128, seed=0):
    """Noise with light sleep's falling spectrum, 20 µV rms. It is one signal at every rate."""
    hz = np.arange(1, 31 * duration_s) / duration_s
    real, imaginary = np.random.default_rng(seed).normal(size=(2, len(hz)))
    spectrum = np.append(0, (real + 1j * imaginary) / np.hypot(1.5, hz) * (hz > 0.2))
    values = np.fft.irfft(spectrum, round(duration_s * rate_hz))
    return 20 * values / values.std()


def during(start_s, end_s, duration_s, rate_hz=128):
    t_s = times_s(duration_s, rate_hz)
    return (t_s >= start_s) & (t_s < end_s)


@cache
def real_night(data):
    """The samples of ucddb022 at 128 Hz, and the expert's stages."""
    signal = edfio.read_edf(data / "ucddb" / "ucddb022.edf").signals[0]
    return signal.data, np.array((data / "ucddb" / "ucddb022.stages").read_text().split())


@cache
def real_run(data):
    return run_eeg(real_night(data)[0], unit=None)
