import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from recording_files import labels, opened, refusal, samples, write
from scipy.io import savemat

from somnocast.stream.files.registry import is_recording

NAMES = ["EOG", "C3", "M2", "ECG"]
UV = np.random.default_rng(0).integers(-100, 100, (4, 1000))
START = datetime(2024, 3, 14, 23)


def brainvision(folder, channels=4, interval_us=10000, markers=""):
    write(folder, "a.eeg", (UV.T * 10).astype("<i2").tobytes())
    write(
        folder,
        "a.vmrk",
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        f"[Marker Infos]\nMk1=New Segment,,1,1,0,20240314230000000000\n{markers}",
    )
    return write(
        folder,
        "a.vhdr",
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={channels}\nSamplingInterval={interval_us}\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{i + 1}={name},,0.1,µV\n" for i, name in enumerate(NAMES)),
    )


def eeglab(folder):
    write(folder, "a.fdt", UV.T.astype("<f4").tobytes())
    chanlocs = np.rec.fromarrays([np.array(NAMES, object)], names="labels")
    fields = {"data": "a.fdt", "nbchan": 4, "pnts": 1000, "trials": 1, "srate": 100.0}
    savemat(folder / "a.set", {"EEG": fields | {"chanlocs": chanlocs, "event": [], "xmin": 0}})
    return folder / "a.set"


def fif(folder, name="a.fif"):
    import mne

    info = mne.create_info(NAMES, 100, ["eog", "eeg", "eeg", "ecg"])
    raw = mne.io.RawArray(UV * 1e-6, info, first_samp=200, verbose="error")
    raw.set_meas_date(START.replace(tzinfo=UTC)).save(folder / name, verbose="error")
    return folder / name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "start"),
    [
        (brainvision, START),
        (eeglab, None),
        (fif, START.replace(second=2, tzinfo=UTC)),
        (lambda folder: fif(folder, "a.fif.gz"), START.replace(second=2, tzinfo=UTC)),
    ],
)
def test_each_format_gives_its_channels_in_their_units(tmp_path, make, start):
    path = make(tmp_path)
    assert [file for file in tmp_path.iterdir() if is_recording(file)] == [path]
    assert labels(opened(path)) == {"ecg": "ECG", "eeg": "C3"}
    recording = opened(path, eeg="C3-M2")
    assert (recording.start, recording.duration_s) == (start, 10)
    np.testing.assert_allclose(samples(recording, "ecg")[1], UV[3] / 1000, atol=1e-6)
    wanted = (UV[1] - UV[2])[300:700]
    np.testing.assert_allclose(samples(recording, "eeg", 3, 7)[1], wanted, atol=1e-4)


@pytest.mark.slow
def test_a_pause_is_remarked_on(tmp_path):
    path = brainvision(tmp_path, markers="Mk2=New Segment,,500,1,0,20240314231000000000\n")
    assert "paused or cut: 1" in opened(path).remarks[-1]


@pytest.mark.slow
def test_the_limits_hold_and_damage_is_named(tmp_path):
    assert "limit is 2,048" in refusal(brainvision(tmp_path, channels=10**9))
    assert "sample rate" in refusal(brainvision(tmp_path, interval_us=1))
    assert "limit is 31" in refusal(brainvision(tmp_path, interval_us=10**10))
    assert "Give a.vhdr" in refusal(tmp_path / "a.eeg")
    (tmp_path / "a.eeg").unlink()
    assert "(a.eeg) is not beside it" in refusal(tmp_path / "a.vhdr")
    for name in ("b.vhdr", "b.set", "b.fif"):
        assert "cannot read" in refusal(write(tmp_path, name, "damaged " * 40))


def test_without_mne_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    assert "extra `mne`" in refusal(brainvision(tmp_path))
