import numpy as np
import pytest
from coupled_epochs import brain_epoch, heart_epoch, measured

from somnocast.dsp.coupling.analysis import Coupling
from somnocast.dsp.frontend.measurements import Activation
from somnocast.dsp.records import Event
from somnocast.dsp.stages import DEEP, LIGHT, REM, UNSCORED, WAKE


def after(stages, brain=None):
    coupling = Coupling()
    for epoch, stage in enumerate(stages):
        coupling.push(measured(epoch, heart_epoch(epoch), brain), stage)
    return coupling


def night(stages, onsets_s, rr_ms=lambda t_s: 1000 + 0 * t_s):
    """The rows, events and summary of a night with cortical activations at those times."""
    coupling, rows, events = Coupling(), [], []
    for epoch, stage in enumerate(stages):
        for onset_s in onsets_s:
            if (onset_s + 3) // 30 == epoch:
                events += coupling.activate(Activation(onset_s + 3, onset_s, "cortical"))
        row, responses = coupling.push(
            measured(epoch, heart_epoch(epoch, rr_ms), brain_epoch()), stage
        )
        rows.append(row)
        events += responses
    return rows, events, coupling.summary()["arousals"]


@pytest.mark.parametrize(
    ("stage", "counts"),
    [(LIGHT, True), (DEEP, True), (REM, True), (WAKE, False), (UNSCORED, False)],
)
def test_an_activation_is_an_arousal_only_out_of_sleep(stage, counts):
    events = after([stage], brain_epoch()).activate(Activation(43, 40, "cortical"))
    assert events == [Event(43, "arousal", "cortical", onset_s=40)] * counts


def test_the_stage_before_the_onset_decides_and_not_the_one_that_the_arousal_caused():
    assert after([LIGHT, WAKE], brain_epoch()).activate(Activation(61, 58, "cortical"))
    assert not after([WAKE, LIGHT], brain_epoch()).activate(Activation(61, 58, "cortical"))


@pytest.mark.parametrize(
    ("brain", "counts"),
    [(None, 1), (brain_epoch(quality=0.2), 1), (brain_epoch(raw=False), 1), (brain_epoch(), 0)],
)
def test_a_surge_counts_only_without_a_usable_raw_eeg(brain, counts):
    coupling = after([LIGHT], brain)
    assert len(coupling.activate(Activation(43, 40, "autonomic"))) == counts
    assert coupling.summary()["arousals"]["autonomic"] == counts


def test_a_second_arousal_needs_ten_seconds_of_sleep_after_the_first():
    _, events, _ = night([LIGHT] * 3, [35, 45, 50])
    assert [event.onset_s for event in events] == [35, 50]


def test_the_index_is_per_hour_of_sleep_and_touched_epochs_are_flagged():
    rows, _, summary = night([WAKE] * 10 + [LIGHT] * 60 + [WAKE] * 10, [100, 605, 925, 1505])
    assert (summary["count"], summary["sleep_h"], summary["index_per_h"]) == (3, 0.5, 6)
    assert np.isnan(rows[12]["arousal_index_per_h"])
    assert rows[-1]["arousal_index_per_h"] == 6
    assert np.flatnonzero([row["aroused"] for row in rows]).tolist() == [20, 30, 31, 50]


def test_each_response_follows_its_arousal_and_the_summary_averages_them():
    def rr_ms(t_s):
        return 1000 - sum(
            depth * np.exp(-(((t_s - at_s) / 3) ** 2)) for at_s, depth in ((306, 100), (616, 200))
        )

    _, events, summary = night([LIGHT] * 30, [40, 300, 610, 880], rr_ms)
    responses = [event for event in events if event.type == "arousal_response"]
    assert [(event.onset_s, event.t_s) for event in responses] == [(300, 390), (610, 720)]
    shortest_ms = [event.details["shortest_rr_ms"] for event in responses]
    assert shortest_ms == pytest.approx([900, 800], abs=5)

    average = summary["response"]
    lowest = np.argmin(average["mean"]["rr_ms"])
    assert (summary["count"], average["count"]) == (4, 2)
    assert average["mean"]["rr_ms"][lowest] == pytest.approx(850, abs=5)
    assert average["sd"]["rr_ms"][lowest] == pytest.approx(np.std([100, 200], ddof=1), abs=5)
    assert average["baseline"]["rr_ms"] == pytest.approx(1000, abs=1)
    drawn = average["map"]
    assert np.shape(drawn["power"]) == (len(drawn["frequency_hz"]), len(drawn["t_s"]))
    assert 0 <= drawn["t_s"][np.sum(drawn["power"], axis=0).argmax()] <= 8
