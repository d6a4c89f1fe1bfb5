"""The monitor in a terminal: a line for each epoch, and one for each thing that happens."""

import os
import queue
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...dsp.records import Epoch, Event, Status
from ...dsp.stages import EPOCH_S, LEAD_S, STAGES, TRANSITION_LABELS, TRANSITIONS
from ...gui.format.clock import Clock
from ...stream.strings import printable
from .sinks import Item

# Column, heading, width and decimals.
MEASURES = (
    ("hr_bpm", "HR", 5, 0),
    ("sdnn_ms", "SDNN", 5, 0),
    ("rmssd_ms", "RMSSD", 6, 0),
    ("dfa_a1", "α1", 5, 2),
    ("fw_hrv_total_hz", "fw HRV", 7, 3),
    ("fw_eeg_total_hz", "fw EEG", 7, 2),
    ("ecg_quality", "heart q", 8, 2),
    ("eeg_quality", "EEG q", 6, 2),
)
HEADING = "time     epoch  stage     " + "".join(f"{h:>{w}}" for _, h, w, _ in MEASURES)
HEADING_EVERY = 40
BACKLOG_LINES = 10_000


class Terminal:
    """A listener. It prints from a thread, as a paused terminal or a full pipe would block."""

    def __init__(self) -> None:
        self._clock = Clock()
        self._message = ""
        self._synthetic = False
        self._rows = 0
        self._told_until_s: float | None = None
        self._warned_s: dict[str, float] = {}
        self._lines: queue.Queue[str | None] = queue.Queue(BACKLOG_LINES)
        self._thread = threading.Thread(target=self._print, name="terminal", daemon=True)
        self._thread.start()

    def __call__(self, items: Sequence[Item]) -> None:
        for item in items:
            for line in self._describe(item):
                with suppress(queue.Full):
                    self._lines.put_nowait(line)

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
        self._thread.join(5)

    def _print(self) -> None:
        # Past Python's buffer, whose lock a blocked thread would hold when the program exits.
        descriptor, encoding = sys.stdout.fileno(), sys.stdout.encoding
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(descriptor, (line + os.linesep).encode(encoding, "replace"))

    def _describe(self, item: Item) -> Iterator[str]:
        if isinstance(item, Status):
            self._clock = Clock(item.start, local=True)
            if self._told_until_s is None:
                self._told_until_s = item.t_s
            if item.message != self._message:
                self._message = item.message
                yield from map(printable, item.message.splitlines())
            if item.synthetic and not self._synthetic:
                self._synthetic = True
                yield "These signals are synthetic: no person is being monitored."
        elif isinstance(item, Epoch | Event) and item.t_s <= (self._told_until_s or -1):
            return  # A resumed night's past is no news.
        elif isinstance(item, Epoch):
            if self._rows % HEADING_EVERY == 0:
                yield HEADING
            self._rows += 1
            yield f"{self._time(item.t_s)} {_row(item)}"
        elif isinstance(item, Event) and (text := self._tell(item)):
            bell = "\a" if item.state == "raised" and sys.stdout.isatty() else ""
            yield f"{self._time(item.t_s)}    {printable(text)}{bell}"

    def _time(self, t_s: float) -> str:
        return f"{self._clock.text(t_s, seconds=True):>8}"

    def _tell(self, event: Event) -> str | None:
        match event.type:
            case "warning":
                self._warned_s[event.kind] = event.t_s
                return _warning(event)
            case "stage" if event.from_stage:
                return f"stage: {event.from_stage} to {event.kind}{self._foreseen(event)}"
            case "alarm" if event.state == "raised":
                return f"!! ALARM {event.kind} ({event.priority}): {event.text}"
            case "alarm":
                return f"alarm {event.kind} {event.state}"
            case "arousal":
                return f"arousal ({event.kind})"
            case "gap":
                return f"gap of {event.duration_s:.0f} s ({event.kind})"
            case "note":
                return f"note: {event.text or event.kind.replace('_', ' ')}"
        return None

    def _foreseen(self, change: Event) -> str:
        for kind, (left, entered) in TRANSITIONS.items():
            fits = (
                STAGES.index(str(change.from_stage)) in left
                and STAGES.index(change.kind) in entered
            )
            lead_s = change.t_s - EPOCH_S - self._warned_s.get(kind, change.t_s)
            if fits and LEAD_S[0] <= lead_s <= LEAD_S[1]:
                return f". The warning came true, {lead_s:.0f} s ahead."
        return ""


def _row(epoch: Epoch) -> str:
    values = epoch.values
    stage = values.get("stage")
    confidence = values.get(f"p_{stage}")
    cells = [f"{epoch.epoch:>5}  {stage or '-':<6}"]
    cells.append(f"{confidence:>4.0%}" if confidence is not None else "    ")
    for name, _, width, decimals in MEASURES:
        value = values.get(name)
        cells.append(f"{'-':>{width}}" if value is None else f"{value:>{width}.{decimals}f}")
    return "".join(cells)


def _warning(event: Event) -> str:
    text = f">> WARNING {event.kind}: {TRANSITION_LABELS[event.kind]} in 30 to 180 s"
    text += f" ({event.probability:.0%} likely): {event.evidence}."
    if event.precision is not None:
        text += f" In validation {event.precision:.0%} came true."
    return text
