"""Properties of the whole engine, on a synthetic night."""

import json
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import BandPowers, Channel, Gap, HeartRates, Intervals, Samples
from somnocast.dsp.columns import EPOCH_COLUMNS
from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Beat, Epoch, Event, Vitals
from somnocast.simulators.sleeper import Sleeper

RATES_HZ = {"ecg": 250.0, "eeg": 128.0}
CHANNELS = [Channel("ecg", 250.0, "mV"), Channel("eeg", 128.0, "uV")]
DURATION_S = 900
seeds = st.integers(0, 2**32 - 1)


@cache
def signals():
    sleeper = Sleeper(hours=DURATION_S / 3600, ecg_rate_hz=250.0, eeg_rate_hz=128.0, script="demo")
    chunks = [c for c in sleeper.recording().chunks() if isinstance(c, Samples)]
    return {kind: np.concatenate([c.values for c in chunks if c.kind == kind]) for kind in RATES_HZ}


def span(kind, start_s=0.0, end_s=DURATION_S, values=None):
    rate_hz = RATES_HZ[kind]
    first, last = math.ceil(start_s * rate_hz), math.ceil(end_s * rate_hz)
    values = signals()[kind] if values is None else values
    return Samples(kind, first / rate_hz, rate_hz, values[first:last])


def run(chunks, channels=CHANNELS, **options):
    engine = create_engine(channels, **options)
    records = [record for chunk in chunks for record in engine.push(chunk)] + engine.finish()
    json.dumps(engine.summary().content, allow_nan=False)
    return {
        kind: [r for r in records if isinstance(r, kind)] for kind in (Beat, Epoch, Event, Vitals)
    }


@cache
def whole():
    return run([span("ecg"), span("eeg")])


def test_a_row_has_every_declared_column_and_a_full_one_has_every_signal_measure():
    rows = [epoch.row() for epoch in whole()[Epoch]]
    assert [row["t_s"] for row in rows] == list(range(30, DURATION_S + 1, 30))
    assert list(rows[-1]) == [column.name for column in EPOCH_COLUMNS]
    names = list(rows[-1])
    assert None not in [rows[-1][name] for name in names[: names.index("p_from_rem") + 1]]


@given(seeds)
@settings(max_examples=8)
def test_chunking_and_interleaving_change_nothing(seed):
    random = np.random.default_rng(seed)
    position_s, chunks = dict.fromkeys(RATES_HZ, 0.0), []
    while min(position_s.values()) < DURATION_S:
        kind = str(random.choice(list(RATES_HZ)))
        step_s = random.choice([0, 0.004, 0.1, 1, 30, 200], p=[0.1, 0.3, 0.3, 0.27, 0.02, 0.01])
        chunks.append(span(kind, position_s[kind], position_s[kind] + step_s))
        position_s[kind] += step_s
    assert run(chunks) == whole()


def test_one_sample_at_a_time_changes_nothing():
    single = [
        Samples(kind, i / rate_hz, rate_hz, signals()[kind][i : i + 1])
        for kind, rate_hz in RATES_HZ.items()
        for i in range(int(61 * rate_hz))
    ]
    assert run(single) == run([span("ecg", 0, 61), span("eeg", 0, 61)])


@given(st.floats(1, DURATION_S))
@settings(max_examples=10)
def test_cutting_the_input_changes_no_earlier_row(cut_s):
    cut = run([span("ecg", 0, cut_s), span("eeg", 0, cut_s)])
    assert len(cut[Epoch]) >= cut_s // 30
    assert cut[Epoch] == whole()[Epoch][: len(cut[Epoch])]
    for kind in (Beat, Event):
        early = [[r for r in records[kind] if r.t_s < cut_s - 2] for records in (cut, whole())]
        assert early[0] == early[1]


@given(seeds, st.sampled_from([np.nan, np.inf, -np.inf, 1e300, 0.0, "gap"]))
@settings(max_examples=12)
def test_a_ruined_stretch_gives_empty_values_and_the_measures_come_back(seed, filling):
    start_s = np.random.default_rng(seed).uniform(20, 200)
    end_s = start_s + 130
    chunks = []
    for kind, rate_hz in RATES_HZ.items():
        if filling == "gap":
            chunks += [span(kind, 0, start_s), span(kind, end_s)]
        else:
            values = signals()[kind].astype(float)
            values[int(start_s * rate_hz) : int(end_s * rate_hz)] = filling
            chunks.append(span(kind, values=values))
    records = run(chunks)

    inside = [e.values for e in records[Epoch] if start_s + 32 < e.t_s <= end_s]
    assert len(inside) >= 3
    for values in inside:
        assert values["ecg_quality"] == values["eeg_quality"] == 0
        for name in ("hr_bpm", "fw_eeg_total_hz", "swa_uv2", "slow_amplitude"):
            assert values[name] is None
    assert not [beat for beat in records[Beat] if start_s + 0.3 < beat.t_s < end_s - 0.3]
    assert next(beat for beat in records[Beat] if beat.t_s > start_s + 1).rr_ms is None
    for name in ("hr_bpm", "sdnn_ms", "fw_eeg_total_hz"):
        expected = whole()[Epoch][-1].values[name]
        assert records[Epoch][-1].values[name] == pytest.approx(expected, rel=0.01)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(seeds)
@settings(max_examples=10)
def test_wild_values_of_any_kind_never_crash_it(seed):
    random = np.random.default_rng(seed)

    def wild(values):
        choices = [np.nan, np.inf, -np.inf, 0, -1, 1e38, -1e38, 1e-40, 1e300]
        hit = random.random(np.shape(values)) < random.choice([0.001, 0.05, 0.9])
        return np.where(hit, random.choice(choices, np.shape(values)), values)

    t_s = np.arange(1, 400.0)
    for chunks, channels in [
        ([span(k, 0, 400, wild(signals()[k])) for k in RATES_HZ], CHANNELS),
        ([Intervals(t_s, wild(np.full(399, 1000.0)))], [Channel("rr")]),
        ([HeartRates(t_s, wild(np.full(399, 60.0)))], [Channel("hr")]),
        ([BandPowers(np.arange(13) * 30.0, wild(np.ones((13, 5))))], [Channel("bands")]),
    ]:
        epochs = run(chunks, channels, vitals=True)[Epoch]
        assert len(epochs) == 13
        json.dumps([epoch.row() for epoch in epochs], allow_nan=False)


def test_a_gap_lets_the_other_input_go_on():
    engine = create_engine(CHANNELS)
    assert not [r for r in engine.push(span("eeg", 0, 60)) if isinstance(r, Epoch)]
    epochs = [r for r in engine.push(Gap("ecg", 60.0)) if isinstance(r, Epoch)]
    assert [(e.values["ecg_quality"], e.values["signals"]) for e in epochs] == [(0, "eeg")] * 2


def test_an_input_may_join_late_and_change_its_rate():
    slower = Samples("ecg", 150.0, 125.0, span("ecg", 150, 240).values[::2])
    chunks = [span("eeg", 0, 60), CHANNELS[0], span("ecg", 60, 140), Channel("ecg", 125.0), slower]
    epochs = run([*chunks, span("eeg", 60, 240)], CHANNELS[1:])[Epoch]
    assert [epoch.values["ecg_quality"] for epoch in epochs[:3]] == [None, None, 1]
    assert epochs[7].values["hr_bpm"] == pytest.approx(whole()[Epoch][7].values["hr_bpm"], abs=0.1)


def test_data_that_comes_too_late_is_dropped_and_counted():
    engine = create_engine(CHANNELS[:1])
    engine.push(Gap("ecg", 10.0))
    engine.push(span("ecg", 8, 20))
    assert (engine.late_samples, engine.t_s) == (500, 20)


def test_vitals_come_once_a_second_for_beats_alone_too():
    t_s = np.arange(0.5, 20)
    chunks = [Intervals(t_s, np.full(20, 1000.0)), Gap("rr", 60.0)]
    vitals = run(chunks, [Channel("rr")], vitals=True)[Vitals]
    assert [each.t_s for each in vitals] == list(range(1, 61))
    assert (vitals[15].hr_bpm, vitals[15].quality) == (60, 1)
    assert (vitals[-1].hr_bpm, vitals[-1].quality) == (None, 0)


@pytest.mark.parametrize(
    ("chunk", "remedy"),
    [
        (Samples("ecg", 1.7e9, 250.0, np.zeros(5)), "seconds from the recording's start"),
        (Samples("eeg", 0.0, 250.0, np.zeros(5)), "Push its Channel first"),
        (Channel("eeg"), "rate_hz"),
        (Channel("emg", 200.0), "ecg, eeg"),
    ],
)
def test_misuse_is_named(chunk, remedy):
    with pytest.raises(InputError, match=remedy):
        create_engine(CHANNELS[:1]).push(chunk)
