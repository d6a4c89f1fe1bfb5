"""Alarm tones, played by the system's own player: Qt's multimedia module is a large extra."""

import shutil
import sys
import tempfile
import time
import wave
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QProcess
from PySide6.QtWidgets import QApplication

from ...dsp.records import Priority

RATE_HZ = 22_050
PULSE_S = 0.15
HUNG_S = 4.0
PULSES: dict[Priority, tuple[float, tuple[float, ...]]] = {
    "high": (880.0, (0.0, 0.22, 0.44, 0.9, 1.12)),
    "medium": (660.0, (0.0, 0.35, 0.7)),
    "low": (523.0, (0.0,)),
}
"""Each priority's pitch and the starts of its pulses: five, three and one, as clinicians expect."""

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


def write_tone(path: Path, priority: Priority) -> None:
    pitch_hz, starts_s = PULSES[priority]
    t_s = np.arange(round(PULSE_S * RATE_HZ)) / RATE_HZ
    # Overtones make a tone easier to locate, and soft edges keep it from clicking.
    pulse = sum(np.sin(2 * np.pi * n * pitch_hz * t_s) / n for n in range(1, 5))
    pulse *= np.minimum(np.minimum(t_s, PULSE_S - t_s) / 0.02, 1.0)
    sound = np.zeros(round((starts_s[-1] + 2 * PULSE_S) * RATE_HZ))
    for start_s in starts_s:
        sound[round(start_s * RATE_HZ) :][: len(t_s)] = pulse
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes((sound * 16_000).astype("<i2").tobytes())


class Speaker(QObject):
    """Plays without waiting. A player that fails hands the tone on to the next.

    When none is left, the system's bell rings and `works` is False, until a later tone plays.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._players = [player for player in PLAYERS if shutil.which(player[0])]
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        try:
            # Written now, because a full disk is one of the things to sound an alarm about.
            self._folder = tempfile.TemporaryDirectory(prefix="somnocast-")
            for priority in PULSES:
                write_tone(Path(self._folder.name, f"{priority}.wav"), priority)
        except OSError:
            self._players = []
        self.works = bool(self._players)
        self._untried: list[tuple[str, ...]] = []
        self._path = Path()
        self._started_wall_s = 0.0
        self._process = QProcess(self)
        self._process.setStandardOutputFile(QProcess.nullDevice())
        self._process.setStandardErrorFile(QProcess.nullDevice())
        self._process.finished.connect(self._finished)
        self._process.errorOccurred.connect(self._failed)

    @property
    def playing(self) -> bool:
        return self._process.state() != QProcess.ProcessState.NotRunning

    def play(self, priority: Priority) -> None:
        if self.playing:
            if time.monotonic() - self._started_wall_s > HUNG_S:
                self._process.kill()
            return
        self._untried = list(self._players)
        if self._folder is not None:
            self._path = Path(self._folder.name, f"{priority}.wav")
        self._try_next()

    def close(self) -> None:
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished(1000)
        if self._folder is not None:
            self._folder.cleanup()

    def _try_next(self) -> None:
        if self._untried:
            program, *arguments = self._untried.pop(0)
            self._started_wall_s = time.monotonic()
            self._process.start(program, [*arguments, str(self._path)])
        else:
            self.works = False
            QApplication.beep()

    def _finished(self, code: int, status: QProcess.ExitStatus) -> None:
        if code == 0 and status == QProcess.ExitStatus.NormalExit:
            self.works = True
        else:
            self._try_next()

    def _failed(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._try_next()
