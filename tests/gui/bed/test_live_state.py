import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from screens import ECG, good_second, sine
from sessions import alarm, epoch, note, status

from somnocast.dsp.records import AlarmState, Epoch, Status
from somnocast.gui.bed.inbox import MAX_SIGNAL_ITEMS, Inbox
from somnocast.gui.bed.live_state import LiveState


def test_an_unread_inbox_stays_bounded_and_keeps_what_matters():
    inbox, samples = Inbox(), sine("ecg", 0)
    inbox.post([ECG, epoch(0), alarm(), replace(status(), message="Recording into a.somno.")])
    for t_s in range(3 * MAX_SIGNAL_ITEMS):
        inbox.post([samples, status(t_s)])
    items = inbox.take()
    assert len(items) == MAX_SIGNAL_ITEMS + 4
    assert items[0] == ECG
    kept = [item for item in items if isinstance(item, Epoch | AlarmState | Status)]
    assert kept == [alarm(), status(3 * MAX_SIGNAL_ITEMS - 1), epoch(0)]
    assert inbox.take_messages() == ["Recording into a.somno."]
    assert inbox.take() == []


@pytest.mark.slow
def test_memory_is_flat_over_days_and_the_last_day_is_kept():
    state = LiveState(0.0)
    state.take([ECG], 0.0)

    def live(days):
        for number in range(2880 * days.start, 2880 * days.stop, 10):
            t_s = 30.0 * (number + 1)
            state.take([epoch(number), note(t_s), *good_second(t_s, ["ecg"]), status(t_s)], t_s)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    early, late = live(range(2)), live(range(2, 6))
    tracemalloc.stop()
    assert late - early < 20_000
    history = state.history
    assert 23 * 3600 <= history.end_s - history.start_s <= 24 * 3600
    assert history.events[0].t_s >= history.start_s
    rates = history.column("hr_bpm")
    known = np.flatnonzero(np.isfinite(rates))
    assert len(known) > 270
    np.testing.assert_array_equal(rates[known], 60 + known + history.start_s / 30)
