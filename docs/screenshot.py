"""Rebuilds docs/demo.png: the bedside window on the demo's synthetic night.

    python docs/screenshot.py

The night goes through the real engine, and stops at its first warning after `EARLIEST_S`.
"""

import os
from pathlib import Path

from PySide6.QtGui import QImage

from somnocast.app.desktop.qt import start_qt
from somnocast.app.engine_factory import create_engine
from somnocast.dsp.records import Event, Status
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.simulators.sleeper import Sleeper

TARGET = Path(__file__).with_name("demo.png")
EARLIEST_S = 105 * 60
LATEST_S = 3 * 3600
FRAMES = 20


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = start_qt()
    # A clock that stands still keeps the picture the same on a slow machine.
    window = BedsideWindow(wall=lambda: 0.0)
    # The machine that builds the docs need not have a sound card.
    window.sound_button.speaker.works = True
    window.show()
    night = Sleeper(hours=LATEST_S / 3600, script="demo").recording()
    engine = create_engine(vitals=True)
    for chunk in night.chunks():
        records = engine.push(chunk)
        status = Status("demo", night.start, engine.t_s, "connected", "off", night.synthetic)
        window.state.take([chunk, *records, status], 0.0)
        warned = any(isinstance(each, Event) and each.type == "warning" for each in records)
        if warned and engine.t_s >= EARLIEST_S and window.state.snapshot(0.0).forecast():
            break
    for _ in range(FRAMES):
        window.frame()
        application.processEvents()
    image = window.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    window.close()
    if not image.save(str(TARGET), quality=0):
        raise SystemExit(f"Could not write {TARGET}.")
    print(f"Wrote {TARGET} ({TARGET.stat().st_size // 1024} kB).")


if __name__ == "__main__":
    main()
