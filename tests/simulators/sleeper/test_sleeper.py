import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import Samples
from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.stages import DEEP, LIGHT, REM, STAGES, WAKE
from somnocast.simulators.sleeper import Sleeper


def signal(sleeper, kind, start_s=0.0, end_s=np.inf):
    """When the samples that are read begin, and their values."""
    chunks = sleeper.recording().read(start_s, end_s)
    blocks = [chunk for chunk in chunks if isinstance(chunk, Samples) and chunk.kind == kind]
    return blocks[0].t_s, np.concatenate([block.values for block in blocks])


def analysed(sleeper):
    engine = create_engine(hypnogram=sleeper.hypnogram)
    records = [record for chunk in sleeper.recording().chunks() for record in engine.push(chunk)]
    return records + engine.finish(), engine.summary().content


@pytest.fixture(scope="module")
def night():
    sleeper = Sleeper(hours=4, ecg_rate_hz=128, eeg_rate_hz=128)
    return sleeper, *analysed(sleeper)


@given(st.sampled_from(["ecg", "eeg"]), st.floats(0, 350), st.floats(1, 100))
def test_any_span_has_the_samples_of_the_whole_night(kind, start_s, length_s):
    sleeper = Sleeper(hours=0.1, script="demo")
    t_s, part = signal(sleeper, kind, start_s, start_s + length_s)
    assert t_s <= start_s
    assert t_s + len(part) / 256 >= min(360, start_s + length_s)
    assert np.array_equal(part, signal(sleeper, kind)[1][int(t_s * 256) :][: len(part)])


def test_a_seed_gives_one_night_however_long_and_another_seed_gives_another():
    short, long, other = Sleeper(0.1, seed=3), Sleeper(80, seed=3), Sleeper(0.1, seed=4)
    assert np.array_equal(short.beat_t_s, long.beat_t_s[: len(short.beat_t_s)])
    for kind in ("ecg", "eeg"):
        same, longer, different = (signal(each, kind, 0, 300)[1] for each in (short, long, other))
        assert np.array_equal(same, longer)
        assert abs(np.corrcoef(same, different)[0, 1]) < 0.1


@pytest.mark.parametrize("rate_hz", [130, 1000])
def test_the_ecg_has_an_r_peak_at_every_known_beat_and_nowhere_else(rate_hz):
    sleeper = Sleeper(hours=200.5 / 3600, ecg_rate_hz=rate_hz)
    _, ecg = signal(sleeper, "ecg")
    peaks, _ = find_peaks(np.pad(ecg, 1), height=0.6, distance=0.2 * rate_hz)
    assert len(ecg) == 200.5 * rate_hz
    assert (peaks - 1) / rate_hz == pytest.approx(sleeper.beat_t_s, abs=0.006)


def test_a_night_has_the_usual_shares_of_the_stages_with_deep_sleep_early():
    nights = np.array([Sleeper(seed=seed).hypnogram for seed in range(5)])
    shares = np.bincount(nights.ravel()) / nights.size
    assert shares == pytest.approx([0.11, 0.55, 0.17, 0.17], abs=0.05)
    assert np.sum(nights[:, :480] == DEEP) > 1.5 * np.sum(nights[:, 480:] == DEEP)


@pytest.mark.slow
def test_values_by_stage_follow_the_papers(night):
    means = night[2]["means_by_stage"]

    def by_stage(name):
        return [means[stage][name] for stage in STAGES]

    assert by_stage("fw_eeg_total_hz") == pytest.approx([6.85, 4.18, 2.6, 5.34], rel=0.2)
    assert by_stage("fw_hrv_total_hz") == pytest.approx([0.076, 0.116, 0.13, 0.076], rel=0.2)
    assert np.argsort(by_stage("hr_bpm")).tolist() == [DEEP, LIGHT, REM, WAKE]
    assert means["deep"]["dfa_a1"] < 0.9 < means["light"]["dfa_a1"] < means["rem"]["dfa_a1"]


def test_known_arousals_show_in_the_eeg_and_the_heart(night):
    sleeper, records, summary = night
    found_s = np.array([r.onset_s for r in records if isinstance(r, Event) and r.type == "arousal"])
    assert np.mean(np.abs(found_s[:, None] - sleeper.arousal_t_s).min(axis=0) < 3) > 0.85
    response = summary["arousals"]["response"]
    rr = np.array(response["mean"]["rr_ms"]) / response["baseline"]["rr_ms"]
    assert rr.min() < 0.9 < 1.02 < rr.max()
    assert 3 <= response["t_s"][rr.argmin()] <= 8 < response["t_s"][rr.argmax()] <= 20


def test_a_stager_that_knows_only_real_sleep_agrees_with_the_script(night):
    sleeper, records, _ = night
    staged = np.array([r.values["stage"] for r in records if isinstance(r, Epoch)])
    for stage, name in enumerate(STAGES):
        assert np.mean(staged[sleeper.hypnogram == stage] == name) > 0.6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hours": 0}, "cannot last 0 h"),
        ({"hours": np.nan}, "cannot last nan h"),
        ({"hours": 1e9}, "between 1 s and 1000 h"),
        ({"seed": -1}, "negative"),
        ({"cardiac_lead_s": -601}, "between -600 and 600 s"),
        ({"eeg_rate_hz": 127.5}, "EEG cannot be sampled at 127.5 Hz"),
        ({"ecg_rate_hz": np.inf}, "ECG cannot be sampled"),
        ({"script": "nap"}, "night or demo"),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        Sleeper(**settings)
