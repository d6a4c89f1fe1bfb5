"""Real windows on a clock that the test moves."""

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from somnocast.dsp.chunks import Channel, Samples
from somnocast.dsp.records import Fault, Vitals

ECG = Channel("ecg", 250.0, "mV", "ECG II")
EEG = Channel("eeg", 250.0, "uV", "C3-M2")
ASLEEP = {
    "stage": "light",
    "p_light": 0.81,
    "signals": "eeg+beats",
    "rmssd_ms": 42.4,
    "dfa_a1": 0.876,
    "fw_hrv_total_hz": 0.0912,
    "fw_eeg_total_hz": 4.26,
}


class ManualClock:
    def __init__(self):
        self.now_s = 1000.0

    def __call__(self):
        return self.now_s


def show(qtbot, window):
    """Frames come from `settle` alone, so that a test knows what has been drawn."""
    qtbot.addWidget(window, before_close_func=getattr(type(window), "close_unasked", None))
    window.timer.stop()
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    return window


def settle(window, frames=24):
    for _ in range(frames):
        window.frame()
        QApplication.processEvents()


def post(window, *items, after_s=0.0):
    window.wall.now_s += after_s
    window.inbox.post(items)
    settle(window)


def contents(window):
    return {name: tile.content for name, tile in window.tiles.measures.items() if tile.isVisible()}


def sine(kind, t_s, duration_s=1.0):
    times_s = t_s + np.arange(round(duration_s * 250)) / 250
    return Samples(kind, float(t_s), 250.0, np.sin(2 * np.pi * times_s))


def good_second(t_s, kinds=("ecg", "eeg")):
    """The samples and vitals of the second that ends at `t_s`, with the heart at 72 bpm."""
    vitals = [Vitals(t_s, k, Fault.NONE, 1.0, 72.0 if k == "ecg" else None) for k in kinds]
    return [*(sine(kind, t_s - 1) for kind in kinds), *vitals]


def strip(window, title, unit=None):
    return next(e for e in window.chart.strips if e.title == title and unit in (None, e.unit))


def point_at(chart, t_s):
    return QPoint(round(chart.x_of(t_s)), chart.height() // 2)


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]
