import numpy as np
import pytest
from screens import ManualClock, settle, show

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.records import Summary
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.simulators.sleeper import Sleeper

pytestmark = pytest.mark.slow


def summary_of(hours, kinds):
    engine = create_engine()
    for chunk in Sleeper(hours=hours, script="demo").recording().chunks():
        if chunk.kind in kinds:
            engine.push(chunk)
    return engine.summary()


@pytest.fixture(scope="module")
def two_hours():
    return summary_of(2, ("ecg", "eeg"))


@pytest.fixture
def cards_for(qtbot):
    window = show(qtbot, BedsideWindow(ManualClock()))

    def cards(summary):
        window.inbox.post([summary])
        qtbot.keyClick(window, "2")
        settle(window)
        assert window.heart_brain.isVisible()
        return window.heart_brain.cards

    return cards


def test_the_four_results_are_drawn_as_the_summary_gives_them(cards_for, two_hours):
    summary = two_hours
    content = summary.content
    lag, polar, arousal, matrix = cards = cards_for(summary)
    assert [card.reason for card in cards] == [""] * 4
    assert all(card.explanation for card in cards)
    lag_min, r = lag.curves["hr"].getData()
    assert 60 * lag_min[np.abs(r).argmax()] == pytest.approx(content["lag_s"]["hr"])
    assert polar.points.dots.size() == len(content["polar"]["hr"]["points"]["r"]) > 0
    assert f"shuffled {content['polar']['hr']['r2_shuffled']:.3f}" in dict(polar.figures)
    t_s, change_ms = arousal.curve.getData()
    assert 0 < t_s[change_ms.argmin()] < 15
    assert arousal.image.image.shape == np.shape(content["arousals"]["response"]["map"]["power"])
    assert matrix.r[1, 4] == content["correlations"]["fw"]["by_stage"]["all"]["r"][4][1]


def test_an_empty_result_shows_its_reason(cards_for):
    summary = summary_of(0.05, ("eeg",))
    content = summary.content
    reasons = [card.reason for card in cards_for(summary)]
    assert all(reasons)
    assert reasons == [
        content["lag_reason"]["hr"],
        content["polar"]["hr"]["reason"],
        content["arousals"]["response"]["reason"],
        content["correlations"]["fw"]["by_stage"]["all"]["reason"],
    ]


def test_a_summary_without_the_results_is_said_so(cards_for):
    assert all("does not hold" in card.reason for card in cards_for(Summary(0.0, {})))


def test_without_an_eeg_the_lag_is_against_the_experts_stages(cards_for, two_hours):
    content = two_hours.content
    none = dict.fromkeys(content["lag_s"])
    lag, *_ = cards_for(Summary(0.0, {**content, "lag_s": none, "stage_lag": content}))
    assert (lag.reason, "the expert's stages" in lag.explanation) == ("", True)
