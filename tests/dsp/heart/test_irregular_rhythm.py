import numpy as np
import pytest
import wfdb

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import Channel, HeartRates, Intervals, Samples
from somnocast.dsp.heart.columns import HEART_COLUMNS, IRREGULAR_RHYTHM_REASON
from somnocast.dsp.records import Beat, Epoch

HRV = [column.name for column in HEART_COLUMNS if column.name != "hr_bpm"]


def sinus(count, swing_ms=30, breath_beats=4.3, seed=0):
    """Synthetic, as are all rhythms here that are not read from a file."""
    random = np.random.default_rng(seed)
    phase = np.cumsum(2 * np.pi / breath_beats * random.normal(1, 0.1, count))
    return 1000 + swing_ms * np.sin(phase) + random.normal(0, 12, count)


def fibrillation(count):
    return 700 * np.random.default_rng(0).lognormal(0, 0.22, count)


def with_ectopic_beats(rr_ms, every):
    rr_ms[every - 1 : -1 : every] *= 0.65
    rr_ms[every::every] *= 1.35
    return rr_ms


def analyse(*chunks):
    engine = create_engine()
    records = [record for chunk in chunks for record in engine.push(chunk)] + engine.finish()
    epochs = [record.values for record in records if isinstance(record, Epoch)]
    return epochs, [r for r in records if isinstance(r, Beat)], engine.summary().content


def analyse_intervals(rr_ms, kept=slice(None)):
    return analyse(Channel("rr"), Intervals(np.cumsum(rr_ms)[kept] / 1000, rr_ms[kept]))


def test_fibrillation_keeps_its_heart_rate_and_gives_no_hrv_and_no_stage():
    rr_ms = fibrillation(1500)
    epochs, beats, summary = analyse_intervals(rr_ms)
    assert all(epoch["irregular_rhythm"] == 1 for epoch in epochs[1:])
    assert {epoch[name] for epoch in epochs[1:] for name in [*HRV, "stage"]} == {None}
    assert np.mean([e["hr_bpm"] for e in epochs]) == pytest.approx(60000 / rr_ms.mean(), abs=1)
    assert min(epoch["ecg_quality"] for epoch in epochs[1:]) > 0.9
    assert not any(beat.normal for beat in beats if beat.t_s > 60)
    assert (summary["hrv"]["rmssd_ms"], summary["hrv"]["reason"]) == (None, IRREGULAR_RHYTHM_REASON)


def test_a_bout_leaves_no_trace_in_later_hrv_or_in_the_whole_nights():
    epochs, _, summary = analyse_intervals(np.r_[sinus(2700), fibrillation(840), sinus(900)])
    regular = analyse_intervals(sinus(2700))[2]["hrv"]
    flagged = np.flatnonzero([epoch["irregular_rhythm"] for epoch in epochs])
    assert 90 <= flagged[0] <= 93
    assert 110 <= flagged[-1] <= 114
    later = [epoch["rmssd_ms"] for epoch in epochs[flagged[-1] + 3 :]]
    assert later == pytest.approx([regular["rmssd_ms"]] * len(later), rel=0.2)
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(regular["rmssd_ms"], rel=0.03)
    assert summary["hrv"]["irregular_min"] == len(flagged) / 2


@pytest.mark.parametrize(
    ("rr_ms", "kept"),
    [
        (sinus(900, swing_ms=200), slice(None)),
        (sinus(900, swing_ms=250, breath_beats=7), slice(None)),
        (with_ectopic_beats(sinus(900), 17), slice(None)),
        (with_ectopic_beats(sinus(900), 3), slice(None)),
        (with_ectopic_beats(sinus(900), 2), slice(None)),
        (sinus(900, swing_ms=80), np.arange(900) % 33 >= 7),
        (sinus(900) * np.where(np.arange(900) % 13, 1, 2), slice(None)),
    ],
    ids=["deep breaths", "slow", "ectopic", "trigeminy", "bigeminy", "dropouts", "missed beats"],
)
def test_what_is_uneven_but_not_irregularly_so_is_not_flagged(rr_ms, kept):
    assert {epoch["irregular_rhythm"] for epoch in analyse_intervals(rr_ms, kept)[0]} == {0}


def test_heart_rate_alone_says_nothing_of_the_rhythm():
    epochs, *_ = analyse(Channel("hr"), HeartRates(np.arange(1.0, 200), np.full(199, 60.0)))
    assert {epoch["irregular_rhythm"] for epoch in epochs} == {None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "share"),
    [("mitdb/210", 1), ("mitdb/221", 1), ("mitdb/119", 0), ("mitdb/113", 0), ("nstdb/118e06", 0)],
)
def test_real_fibrillation_is_told_from_ectopy_sinus_arrhythmia_and_noise(data, record, share):
    ecg = wfdb.rdrecord(str(data / "ecg" / record), channels=[0]).p_signal[:, 0]
    epochs, *_ = analyse(Channel("ecg", 360, "mV"), Samples("ecg", 0.0, 360, ecg))
    flags = [epoch["irregular_rhythm"] or 0 for epoch in epochs]
    assert np.mean(flags) == pytest.approx(share, abs=0.1)
