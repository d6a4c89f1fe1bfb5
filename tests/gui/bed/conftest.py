import pytest
from screens import ASLEEP, ECG, EEG, ManualClock, good_second, post, show
from sessions import epoch, status

from somnocast.gui.bed.bedside import BedsideWindow


@pytest.fixture
def window(qtbot):
    return show(qtbot, BedsideWindow(ManualClock()))


@pytest.fixture
def night(window):
    """Five minutes of light sleep, with both signals good."""
    post(window, ECG, EEG, *(epoch(n, **ASLEEP) for n in range(10)), *good_second(300), status(300))
    return window
