"""The monitor in a terminal: a line for each epoch, and one for each thing that happens."""

import os
import queue
import sys
import threading
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...dsp.records import Epoch, Event, Status
from ...dsp.sleep.outcomes import horizon_of, lead_s
from ...dsp.stages import EPISODE_WINDOW_EPOCHS, EPOCH_S, UNSCORED, hypnogram_of
from ...gui.format import wording
from ...gui.format.clock import Clock, duration_text
from ...stream.strings import printable
from .sinks import Item
from .wake_sound import WakeSound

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
HEADING = "time     epoch  stage        " + "".join(f"{h:>{w}}" for _, h, w, _ in MEASURES)
HEADING_EVERY = 40
BACKLOG_LINES = 10_000
BELL = "\a"
LINK_ALARMS = ("stream_lost", "samples_dropped")
SPLIT_STAGES = ("N1", "N2")


class Terminal:
    """A listener. It prints from a thread, as a paused terminal or a full pipe would block."""

    def __init__(self) -> None:
        self.status: Status | None = None
        self.offers: dict[str, str] = {}
        """The id of each device that was offered, by the words that accept it."""
        self._interactive = bool(sys.stdout and sys.stdout.isatty())
        self._sound = WakeSound(self._bell)
        self._rows = 0
        self._start_night(0.0)
        self._lines: queue.Queue[str | None] = queue.Queue(BACKLOG_LINES)
        self._thread = threading.Thread(target=self._print, name="terminal", daemon=True)
        self._thread.start()

    def __call__(self, items: Sequence[Item]) -> None:
        for item in items:
            if isinstance(item, Status | Epoch | Event):
                for line in self._describe(item):
                    self.say(line)

    def say(self, line: str) -> None:
        self._put(line + os.linesep)

    def silence(self) -> None:
        """Stops the sound of a wake-up."""
        self._sound.stop()

    def close(self) -> None:
        self._sound.stop()
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
        self._thread.join(5)

    def _start_night(self, past_until_s: float) -> None:
        self._past_until_s = past_until_s or -1.0
        self._stages = array("b")
        self._open_warnings: list[Event] = []
        self._heart_flag: str | None = None
        self._link_alarms: set[str] = set()
        self._gaps_told: set[str] = set()

    def _put(self, text: str) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(text)

    def _bell(self) -> None:
        if self._interactive:
            self._put(BELL)

    def _print(self) -> None:
        # Below Python's buffer, whose lock a blocked thread would hold when the program exits, but
        # above the descriptor, which a Windows console would read in its own code page.
        stdout = sys.stdout
        raw = getattr(stdout.buffer, "raw", stdout.buffer)
        while (text := self._lines.get()) is not None:
            data = text.encode(stdout.encoding, stdout.errors or "replace")
            with suppress(OSError, ValueError):
                while data and (written := raw.write(data)):
                    data = data[written:]

    def _describe(self, item: Status | Epoch | Event) -> Iterator[str]:
        if isinstance(item, Status):
            yield from self._status_lines(item)
            return
        news = item.t_s > self._past_until_s  # a continued night's past is none
        if isinstance(item, Epoch):
            self._stages.extend([UNSCORED] * (item.epoch - len(self._stages)))
            self._stages.extend(hypnogram_of([item.values.get("stage")]).tolist())
            if news:
                yield from self._epoch_lines(item)
        elif news and not self._repeats_a_gap(item) and (text := self._tell(item)):
            yield self._remark(item.t_s, text)
            if item.state == "raised":
                self._bell()
            elif item.type == "wake_up":
                self._sound.start()
            elif item.type == "warning":
                self._open_warnings.append(item)

    def _repeats_a_gap(self, event: Event) -> bool:
        """While an alarm stands for a poor link, an input's first gap speaks for all."""
        if event.type == "alarm" and event.kind in LINK_ALARMS:
            self._link_alarms.add(event.kind)
            if event.state == "cleared":
                self._link_alarms.remove(event.kind)
        if not self._link_alarms:
            self._gaps_told.clear()
        if event.type != "gap" or event.text:
            return False
        told = event.kind in self._gaps_told
        self._gaps_told.add(event.kind)
        return told

    def _status_lines(self, status: Status) -> Iterator[str]:
        before, self.status = self.status, status
        if before is None or before.between_nights:
            self._start_night(status.t_s)
        if status.message != (before.message if before else ""):
            yield from map(printable, status.message.splitlines())
        if status.synthetic and not (before and before.synthetic):
            yield "These signals are synthetic: no person is being monitored."
        for offer in status.offers:
            if self._interactive and offer.id not in self.offers.values():
                words = f"use {len(self.offers) + 1}"
                self.offers[words] = offer.id
                yield printable(f"If {offer.label} is on this sleeper, type `{words}` and Enter.")

    def _epoch_lines(self, epoch: Epoch) -> Iterator[str]:
        if self._rows % HEADING_EVERY == 0:
            yield HEADING
        self._rows += 1
        flag = wording.heart_flag(epoch.values)
        name, effect = wording.HEART_FLAGS[flag] if flag else ("", "")
        late_s = max(self.status.late_s.values(), default=0.0) if self.status else 0.0
        caveats = filter(None, (name.lower(), f"{late_s:.0f} s late" if late_s else ""))
        yield f"{self._time(epoch.t_s)} {_row(epoch)}" + "".join(f"  ({c})" for c in caveats)
        if flag and flag != self._heart_flag:
            yield self._remark(epoch.t_s, effect)
        self._heart_flag = flag
        yield from self._outcomes(epoch.t_s)

    def _outcomes(self, t_s: float) -> Iterator[str]:
        """Tells how each warning turned out, by our own stages, as soon as that is sure."""
        for warning in self._open_warnings.copy():
            ahead_s = lead_s(np.array(self._stages, dtype=np.int8), warning)
            sure_s = warning.t_s + horizon_of(warning) + EPISODE_WINDOW_EPOCHS * EPOCH_S
            if ahead_s is not None or t_s >= sure_s:
                self._open_warnings.remove(warning)
                outcome = "did not come true"
                if ahead_s is not None:
                    outcome = f"came true, {duration_text(ahead_s)} ahead"
                yield self._remark(
                    t_s, f"{wording.warning_subject(warning)}: the warning {outcome}."
                )

    def _remark(self, t_s: float, text: str) -> str:
        return f"{self._time(t_s)}    {printable(text)}"

    def _time(self, t_s: float) -> str:
        clock = Clock(self.status.start if self.status else None, local=True)
        return f"{clock.text(t_s, seconds=True):>8}"

    def _tell(self, event: Event) -> str | None:
        heading, details = wording.describe(event)
        match event.type:
            case "warning":
                return f">> WARNING {event.kind}: {details}"
            case "onset":
                return f"== ONSET {event.kind}: {details or heading}"
            case "wake_up":
                stop = " Enter stops the sound." if self._interactive else ""
                return f"** WAKE UP: {details}{stop}"
            case "stage" if event.from_stage:
                return f"stage: {event.from_stage} to {event.kind}"
            case "alarm" if event.state == "raised":
                return f"!! ALARM {event.kind} ({event.priority}): {event.text}"
            case "alarm":
                return f"alarm {event.kind} {event.state}"
            case "arousal":
                return f"arousal ({event.kind})"
            case "gap" if event.text:
                return f"gap ({event.kind}): {event.text}"
            case "gap":
                return f"gap of {event.duration_s:.0f} s ({event.kind})"
            case "note":
                label = event.kind if event.kind in ("marker", "pause") else "note"
                return f"{label}: {event.text or event.kind.replace('_', ' ')}"
        return None


def _row(epoch: Epoch) -> str:
    """The percentage is the stage's probability: for N1 and N2, that of light sleep."""
    values = epoch.values
    stage, aasm_stage = values.get("stage"), values.get("aasm_stage")
    confidence = values.get(f"p_{stage}")
    name = f"{stage} {aasm_stage}" if aasm_stage in SPLIT_STAGES else stage or "-"
    cells = [f"{epoch.epoch:>5}  {name:<9}"]
    cells.append(f"{confidence:>4.0%}" if confidence is not None else "    ")
    for column, _, width, decimals in MEASURES:
        value = values.get(column)
        cells.append(f"{'-':>{width}}" if value is None else f"{value:>{width}.{decimals}f}")
    return "".join(cells)
