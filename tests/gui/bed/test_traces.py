"""The scale of a trace must never make a healthy signal look flat, nor hiss look like one."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from screens import ECG, EEG, post

from somnocast.dsp.chunks import Channel, Samples
from somnocast.dsp.records import Beat
from somnocast.gui.bed.series import Series
from somnocast.gui.bed.traces import Trace

T_S = np.arange(150 * 250) / 250
HISS = np.random.default_rng(0).standard_normal(len(T_S))
BEATS_S = np.arange(150) + 0.5
QRS = np.exp(-(((T_S % 1 - 0.5) / 0.012) ** 2))
SWAY = np.sin(9 * T_S) + 0.3 * HISS


def during(start_s, end_s):
    return (start_s <= T_S) & (end_s > T_S)


def heights(qtbot, channel, values, beats_s=(), flat=lambda t_s: False):
    """The height of the plot at each second."""
    trace, series = Trace(channel, alone=False), Series()
    qtbot.addWidget(trace)
    series.push(Samples(channel.kind, 0.0, 250.0, values))
    beats, found = [Beat(t_s, 1000.0, True) for t_s in beats_s], [0.0]
    for t_s in range(1, 150):
        trace.sweep(series, beats, t_s, 0.0, flat(t_s))
        found.append(np.ptp(trace.range.bounds))
    return np.array(found)


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 20), (30, 35), (30, 90)])
def test_an_ecg_is_as_tall_after_a_movement_as_without(qtbot, start_s, end_s):
    values = QRS + 0.01 * HISS + 8 * SWAY * during(start_s, end_s)
    shown = heights(qtbot, ECG, values, BEATS_S)[end_s + 10 :]
    assert 1 < shown.min() <= shown.max() < 3.5


@pytest.mark.parametrize("unit", ["mV", None])
def test_the_hiss_of_a_long_pause_is_not_magnified(qtbot, unit):
    values = 900 * (QRS * during(0, 20) + 0.01 * HISS)
    shown = heights(qtbot, Channel("ecg", 250.0, unit), values, BEATS_S[:20])
    assert set(shown[10:]) == {shown[10]}


def test_an_eeg_regains_its_scale_soon_after_a_long_movement(qtbot):
    shown = heights(qtbot, EEG, 20 * HISS + 1500 * SWAY * during(30, 70))
    assert shown[80:].max() < 2 * shown[20]


def test_a_flat_eeg_in_unknown_units_keeps_its_scale(qtbot):
    values = HISS * np.where(during(0, 20), 1, 0.01)
    shown = heights(qtbot, Channel("eeg", 250.0), values, flat=lambda t_s: t_s > 21)
    assert shown[-1] == shown[20]


def test_the_users_gain_holds_until_auto(qtbot, night):
    ecg, eeg = night.traces.values()
    before = [np.ptp(trace.range.bounds) for trace in (ecg, eeg)]
    qtbot.mouseClick(eeg.larger_button, Qt.MouseButton.LeftButton)
    post(
        night,
        *(Samples("eeg", 300.0 + 10 * n, 250.0, 900 * HISS[:2500]) for n in range(3)),
        after_s=1,
    )
    assert np.ptp(eeg.range.bounds) == pytest.approx(before[1] / 1.5)
    qtbot.keyClick(night, "-")
    assert np.ptp(ecg.range.bounds) == pytest.approx(before[0] * 1.5)
    qtbot.keyClick(night, "0")
    assert np.ptp(ecg.range.bounds) == pytest.approx(before[0])
    assert np.ptp(eeg.range.bounds) > 2000
