"""The tones of the alarms and of the wake-up, and the system's programs that can play them."""

import sys
import wave
from dataclasses import dataclass
from pathlib import Path

import numpy as np

RATE_HZ = 22_050
EDGE_S = 0.02
"""Soft edges keep a pulse from clicking."""


@dataclass(frozen=True, slots=True)
class Tone:
    """`pulses` has each one's start in seconds and its pitch in Hz. A `chime` dies away."""

    pulses: tuple[tuple[float, float], ...]
    pulse_s: float = 0.15
    chime: bool = False


TONES = {
    "high": Tone(tuple((start_s, 880.0) for start_s in (0.0, 0.22, 0.44, 0.9, 1.12))),
    "medium": Tone(tuple((start_s, 660.0) for start_s in (0.0, 0.35, 0.7))),
    "low": Tone(((0.0, 523.0),)),
    "wake_up": Tone(((0.0, 392.0), (0.45, 494.0), (0.9, 587.0), (1.35, 784.0)), 0.45, chime=True),
}
"""Alarms have five, three or one pulse, as clinicians expect. The wake-up is unlike any of them."""

WINDOWS_PLAYER = "import sys, winsound; winsound.PlaySound(sys.argv[1], winsound.SND_FILENAME)"
PLAYERS = (
    ((sys.executable, "-c", WINDOWS_PLAYER),)
    if sys.platform == "win32"
    else (
        ("afplay",),
        ("pw-play",),
        ("paplay",),
        ("aplay", "-q"),
        ("ffplay", "-nodisp", "-autoexit", "-loglevel", "quiet"),
    )
)


def write_tone(path: Path, name: str) -> None:
    tone = TONES[name]
    t_s = np.arange(round(tone.pulse_s * RATE_HZ)) / RATE_HZ
    envelope = np.minimum(np.minimum(t_s, tone.pulse_s - t_s) / EDGE_S, 1.0)
    if tone.chime:
        envelope *= np.exp(-2 * t_s / tone.pulse_s)
    sound = np.zeros(round((tone.pulses[-1][0] + 2 * tone.pulse_s) * RATE_HZ))
    for start_s, pitch_hz in tone.pulses:
        # Overtones make a tone easier to locate.
        pulse = sum(np.sin(2 * np.pi * n * pitch_hz * t_s) / n for n in range(1, 5))
        sound[round(start_s * RATE_HZ) :][: len(t_s)] = pulse * envelope
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes((sound * 16_000).astype("<i2").tobytes())
