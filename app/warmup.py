"""Compiles the kernels before the first sample, and says so when it takes a while."""

import sys
from functools import cache

import numpy as np
from numba.core import event

from ..dsp.chunks import Channel, Chunk, HeartRates, Intervals, Samples
from ..dsp.coupling.arousal_response import BEFORE_S, arousal_response
from .engine_factory import create_engine

COMPILING = "Compiling the signal kernels for this machine. It takes up to half a minute, once."


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            print(COMPILING, file=sys.stderr, flush=True)

    def on_end(self, _: object) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on, tell the user when the compiler is the reason for a wait."""
    event.register("numba:compile", _CompileNotice())


@cache
def warm_up() -> None:
    """Runs every kernel once, so that no live sample ever waits for the compiler."""
    announce_compiling()
    for chunks in _exercises():
        engine = create_engine(vitals=True)
        for chunk in chunks:
            engine.push(chunk)
        engine.finish()
        engine.summary()
    beat_t_s = np.arange(2.0 * BEFORE_S)
    arousal_response(beat_t_s, 1000 + 20 * np.sin(beat_t_s), BEFORE_S)  # the exercises have none


def _exercises() -> list[list[Chunk]]:
    """Just enough of each kind of input to reach every measure."""
    rate_hz, duration_s = 256.0, 330
    random = np.random.default_rng(0)
    rr_ms = 900 + 20 * random.standard_normal(2 * duration_s)
    beat_s = np.cumsum(rr_ms) / 1000
    t_s = np.arange(int(duration_s * rate_hz)) / rate_hz
    ecg = 0.01 * random.standard_normal(len(t_s))
    ecg += np.exp(-(((t_s - beat_s[np.searchsorted(beat_s - 0.4, t_s) - 1]) / 0.012) ** 2))
    eeg = np.convolve(random.standard_normal(int(65 * rate_hz)), np.hanning(12), "same")
    return [
        [
            Channel("ecg", rate_hz, "mV"),
            Channel("eeg", rate_hz, "uV"),
            Samples("ecg", 0.0, rate_hz, ecg),
            Samples("eeg", 0.0, rate_hz * 1.001, 5 * eeg),
        ],
        [Channel("rr"), Intervals(beat_s[:40], rr_ms[:40])],
        [Channel("hr"), HeartRates(beat_s[:40], 60000 / rr_ms[:40])],
    ]
