"""Tones, played by the system's own player: Qt's multimedia module is a large extra."""

import shutil
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QObject, QProcess
from PySide6.QtWidgets import QApplication

from ..format.tones import PLAYERS, TONES, write_tone

HUNG_S = 6.0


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
            for tone in TONES:
                write_tone(Path(self._folder.name, f"{tone}.wav"), tone)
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

    def ready(self) -> bool:
        """Whether a tone can start now. A player that has hung is ended."""
        if self.playing and time.monotonic() - self._started_wall_s > HUNG_S:
            self._process.kill()
        return not self.playing

    def play(self, tone: str) -> None:
        if not self.ready():
            return
        self._untried = list(self._players)
        if self._folder is not None:
            self._path = Path(self._folder.name, f"{tone}.wav")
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
