import json
from dataclasses import replace

import numpy as np
import pytest
from coupled_epochs import brain_epoch, heart_epoch, measured, random_night
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.coupling.analysis import Coupling
from somnocast.dsp.coupling.columns import COUPLING_COLUMNS
from somnocast.dsp.engine import Engine
from somnocast.dsp.frontend.measurements import Activation
from somnocast.dsp.stages import DEEP, LIGHT, REM, UNSCORED, WAKE
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.files.registry import open_recording

STAGES = np.repeat(np.array([WAKE, LIGHT, DEEP, REM], dtype=np.int8), [20, 40, 35, 5])
NIGHT = random_night(np.random.default_rng(0), len(STAGES))


def coupled(epochs, stages, hypnogram=None):
    coupling = Coupling(hypnogram)
    rows = [coupling.push(epoch, stage)[0] for epoch, stage in zip(epochs, stages, strict=False)]
    return rows, json.loads(json.dumps(coupling.summary(), allow_nan=False))


def column(name):
    return np.array([(epoch.heart.values | epoch.brain.values)[name] for epoch in NIGHT])


def summary_of(chunks):
    engine = Engine()
    for chunk in chunks:
        engine.push(chunk)
    engine.finish()
    return engine.summary().content


def test_the_last_row_holds_every_column_and_agrees_with_the_summary():
    rows, summary = coupled(NIGHT, STAGES)
    assert set(rows[-1]) == {each.name for each in COUPLING_COLUMNS}
    for name in ("hr", "sdnn", "lf", "hf"):
        assert rows[-1][f"lag_{name}_s"] == summary["lag_s"][name]
        assert rows[-1][f"lag_{name}_r"] == pytest.approx(summary["lag_r"][name], rel=1e-5)
    for name, fit in summary["polar"].items():
        for key in ("a", "b", "r2", "r2_shuffled"):
            assert rows[-1][f"polar_{name}_{key}"] == pytest.approx(fit[key], rel=1e-5)


def test_means_and_fw_correlations_are_by_stage_and_for_the_whole_night():
    _, summary = coupled(NIGHT, STAGES)
    for name, chosen in (("deep", STAGES == DEEP), ("all", slice(None))):
        eeg, hrv = column("fw_eeg_theta_hz")[chosen], column("fw_hrv_humoral_hz")[chosen]
        means = summary["means_by_stage"][name]
        assert means["epochs"] == len(eeg)
        assert means["fw_eeg_theta_hz"] == pytest.approx(eeg.mean(), rel=1e-5)
        r = summary["correlations"]["fw"]["by_stage"][name]["r"]
        assert r[2][1] == pytest.approx(np.corrcoef(eeg, hrv)[0, 1], abs=1e-4)
    assert summary["correlations"]["fw"]["by_stage"]["rem"] == {
        "epochs": 5,
        "reason": "Needs 10 epochs with both measures, and has 5.",
        "r": None,
    }


def test_yehs_correlations_pair_five_minutes_of_eeg_with_five_of_the_heart():
    def r(eeg, hrv):
        trailing = [np.mean(eeg[end - 9 : end + 1]) for end in range(20, len(eeg))]
        return pytest.approx(np.corrcoef(trailing, hrv[20:])[0, 1], abs=1e-5)

    found = coupled(NIGHT, STAGES)[1]["correlations"]["yeh"]["sleep"]
    assert found["fast_amplitude_dfa_a1"] == r(column("fast_amplitude"), column("dfa_a1"))
    delta = [epoch.brain.band_powers[0] for epoch in NIGHT]
    assert found["delta_hf_norm"] == r(delta, 1 / (1 + column("lf_hf")))


def test_an_experts_stages_regroup_the_summary_and_change_no_row():
    expert = np.full(50, REM, dtype=np.int8)
    rows, summary = coupled(NIGHT, STAGES, expert)
    np.testing.assert_equal(rows, coupled(NIGHT, STAGES)[0])
    assert summary["stages_by"] == "expert"
    assert summary["expert_stages"] == "R" * 50 + "?" * 50
    assert summary["means_by_stage"]["rem"]["epochs"] == summary["polar"]["hr"]["epochs"] == 50


def test_the_polar_fit_leaves_out_wake_arousals_and_poor_eeg():
    coupling = Coupling()
    for epoch, stage in zip(NIGHT, STAGES, strict=True):
        if epoch.epoch == 40:
            coupling.activate(Activation(1205, 1202, "cortical"))
        if epoch.epoch in (50, 51):
            epoch = replace(epoch, brain=replace(epoch.brain, quality=0.7))
        coupling.push(epoch, stage)
    assert coupling.summary()["polar"]["hr"]["epochs"] == 100 - 20 - 1 - 2


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda e: replace(e, brain=None), "Needs an EEG"),
        (lambda e: replace(e, heart=None), "Needs a heart signal"),
        (lambda e: replace(e, brain=brain_epoch(raw=False)), "band powers are not enough"),
        (lambda e: replace(e, heart=heart_epoch(e.epoch, None)), "heart rate alone"),
    ],
)
def test_a_missing_input_is_named_wherever_it_empties_a_result(change, why):
    _, summary = coupled(map(change, NIGHT), STAGES)
    assert summary["lag_s"]["hf"] is summary["polar"]["sdnn"]["r2"] is None
    assert why in summary["lag_reason"]["hf"]
    assert why in summary["polar"]["sdnn"]["reason"]
    assert why in summary["correlations"]["fw"]["by_stage"]["all"]["reason"]
    assert why in summary["correlations"]["yeh"]["all"]["reason"]


def test_band_powers_alone_give_no_arousal_index_rather_than_zero():
    rows, summary = coupled([measured(n, None, brain_epoch(raw=False)) for n in range(100)], STAGES)
    assert np.isnan([rows[-1]["aroused"], rows[-1]["arousal_index_per_h"]]).all()
    assert "raw EEG or a heart signal" in summary["arousals"]["reason"]


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 999), st.integers(0, 100), st.sampled_from([0.02, 0.5, 1]))
def test_whatever_is_missing_a_figure_is_either_given_or_explained(seed, epochs, missing):
    rng = np.random.default_rng(seed)

    def spoiled(side):
        bad = rng.choice([np.nan, np.inf, 0])
        return replace(
            side, values={k: bad if rng.random() < missing else v for k, v in side.values.items()}
        )

    night = [replace(e, heart=spoiled(e.heart), brain=spoiled(e.brain)) for e in NIGHT[:epochs]]
    _, summary = coupled(night, np.where(rng.random(100) < missing / 2, UNSCORED, STAGES))
    pairs = [(summary["lag_s"][name], why) for name, why in summary["lag_reason"].items()]
    pairs += [(fit["r2"], fit["reason"]) for fit in summary["polar"].values()]
    pairs += [(t["r"], t["reason"]) for t in summary["correlations"]["fw"]["by_stage"].values()]
    pairs += [(summary["arousals"]["index_per_h"], summary["arousals"]["reason"])]
    assert all((figure is None) == (why is not None) for figure, why in pairs)


def slim_sleeper(**settings):
    return Sleeper(hours=4, ecg_rate_hz=128, eeg_rate_hz=128, **settings).recording()


@pytest.mark.parametrize(("seed", "lead_s"), [(0, 90), (2, -120)])
@pytest.mark.slow
def test_the_engine_recovers_the_sleepers_lead_to_one_epoch(seed, lead_s):
    summary = summary_of(slim_sleeper(seed=seed, cardiac_lead_s=lead_s).chunks())
    assert list(summary["lag_s"].values()) == pytest.approx([-lead_s] * 4, abs=30)
    assert np.sign(list(summary["lag_r"].values())).tolist() == [1, 1, 1, -1]
    assert summary["lag_significant"]["hr"]


@pytest.mark.slow
def test_one_sleepers_heart_has_no_significant_lag_to_anothers_eeg():
    pairs = zip(slim_sleeper(seed=0).chunks(), slim_sleeper(seed=1).chunks(), strict=True)
    summary = summary_of(one if one.kind == "ecg" else other for one, other in pairs)
    assert min(summary["lag_p"].values()) > 0.01
    assert not any(summary["lag_significant"].values())


def test_a_real_quarter_of_an_hour_gives_correlations_and_says_why_it_gives_no_lag(data):
    summary = summary_of(open_recording(data / "paired" / "psg_15min.edf").chunks())
    assert summary["lag_reason"]["hr"].startswith("Needs 60 epochs with the heart and the EEG")
    assert np.all(np.abs(summary["correlations"]["fw"]["by_stage"]["all"]["r"]) < 1)
