"""Rebuilds the pictures of the windows, in this folder.

    python docs/screenshot.py [RECORDING HYPNOGRAM]

Every night goes through the real engine. The bedside and the ward show synthetic nights, and the
bedside stops at the first warning after `EARLIEST_S`. The review needs a scored recording: the
picture in the manual is of ucddb022, from the UCD Sleep Apnea Database on PhysioNet.
"""

import os
import sys
import time
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from somnocast.app.desktop.qt import start_qt
from somnocast.app.desktop.windows import review_of
from somnocast.app.engine_factory import create_engine
from somnocast.app.offline.results import load_night
from somnocast.dsp.records import Epoch, Event, Status, Vitals
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.gui.bed.snapshot import Quality
from somnocast.gui.review.window import ReviewWindow
from somnocast.gui.ward.window import BrokerStatus, WardWindow
from somnocast.simulators.sleeper import Sleeper

EARLIEST_S = 3 * 3600
NIGHT_H = 8
WARD_NIGHTS_H = (5.5, 4.0, 5.0, 3.5, 6.0, 4.5)
FRAMES = 60


def still() -> float:
    """A clock that stands still keeps a picture the same on a slow machine."""
    return 0.0


def bedside() -> BedsideWindow:
    window, engine = BedsideWindow(still), create_engine(vitals=True)
    night = Sleeper(hours=NIGHT_H).recording()
    for chunk in night.chunks():
        records = engine.push(chunk)
        status = Status("demo", night.start, engine.t_s, "connected", "off", night.synthetic)
        window.state.take([chunk, *records, status], still())
        forecast = window.state.snapshot(still()).forecast()
        warned = forecast and forecast.event.type == "warning" and forecast.lead_s is None
        if warned and engine.t_s >= EARLIEST_S:
            break
    return window


def ward() -> WardWindow:
    window = WardWindow(lambda *_: BrokerStatus("mqtt://localhost:1883", "connected"), still)
    for seed, hours in enumerate(WARD_NIGHTS_H, 1):
        bed, engine = window.beds.named(f"bed {seed}"), create_engine(vitals=True)
        bed.synthetic, bed.heard_wall_s = True, still()
        for chunk in Sleeper(hours=hours, seed=seed).recording().chunks():
            for record in engine.push(chunk):
                if isinstance(record, Epoch | Event):
                    bed.take(record)
                elif isinstance(record, Vitals):
                    name = "Heart" if record.kind == "ecg" else "EEG"
                    bed.qualities = {**bed.qualities, name: Quality(record.quality)}
                    bed.t_s, bed.hr_bpm = record.t_s, record.hr_bpm or bed.hr_bpm
    return window


def review(recording: Path, hypnogram: Path) -> ReviewWindow:
    night = load_night(recording, hypnogram_path=hypnogram)
    window = ReviewWindow(review_of(night, recording.name), still)
    window.seek(night.recording.duration_s / 2)
    return window


def save(window: BedsideWindow | ReviewWindow | WardWindow, name: str) -> None:
    if not isinstance(window, ReviewWindow):
        # The machine that builds the docs need not have a sound card.
        window.sound_button.speaker.works = True
    window.show()
    for _ in range(FRAMES):
        window.frame()
        QApplication.processEvents()
        time.sleep(0.01)  # The review reads its signals in another thread.
    path = Path(__file__).with_name(name)
    window.grab().save(str(path))
    window.close()
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)
    print(f"Wrote {path} ({path.stat().st_size // 1024} kB).")


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    start_qt()
    save(bedside(), "demo.png")
    save(ward(), "ward.png")
    if len(sys.argv) == 3:
        save(review(*map(Path, sys.argv[1:])), "review.png")


if __name__ == "__main__":
    main()
