import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.errors import InputError
from somnocast.dsp.sleep.model.model import SleepModel
from somnocast.stream.model.npz import MAX_BYTES, SHIPPED, load_model, model_bytes, read_model


def altered(tmp_path, changes):
    with np.load(SHIPPED) as file:
        arrays = dict(file)
    for name, change in changes.items():
        arrays[name] = change(arrays[name])
    np.savez(tmp_path / "lab.npz", **{k: v for k, v in arrays.items() if v is not None})
    return tmp_path / "lab.npz"


def test_shipped_model_is_small_versioned_and_knows_every_input():
    model = load_model()
    assert SHIPPED.stat().st_size < 1_000_000
    assert "+" in model.version
    assert set(model.predictors) == {"eeg", "beats", "hr"}


@pytest.mark.live
def test_loading_imports_no_training_code():
    program = (
        "import sys; from somnocast.stream.model.npz import load_model; load_model();"
        "print([m for m in sys.modules if 'training' in m or m.startswith(('sklearn', 'scipy.s'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_a_model_of_one_input_borrows_the_others_and_says_so(tmp_path):
    shipped = load_model()
    path = tmp_path / "lab.npz"
    path.write_bytes(model_bytes(SleepModel("lab+1", {"hr": shipped.predictors["beats"]})))
    model = load_model(path)
    assert model.predictors["eeg"] is shipped.predictors["eeg"]
    own, source = model.predictors["hr"], shipped.predictors["beats"]
    np.testing.assert_array_equal(own.ensemble.entry, source.ensemble.entry)
    np.testing.assert_array_equal(own.tuning.episodes.thresholds, source.tuning.episodes.thresholds)
    assert model.version.startswith("lab+1 (")
    assert shipped.version in model.version


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": lambda _: np.array(99)}, "has format 99"),
        ({"version": lambda _: np.array("\x1b[2J")}, "version"),
        ({"version": lambda _: np.array([print], dtype=object)}, "pickle"),
        ({"eeg.entry": lambda _: None}, "lacks 'eeg.entry'"),
        ({"eeg.entry": lambda array: array[:, 1:]}, "eeg.entry has the wrong shape"),
        ({"beats.gates": lambda array: array[0]}, "beats.gates has the wrong shape"),
        ({"beats.readout": lambda array: array * np.nan}, "out of range"),
        ({"beats.readout": lambda array: array.astype(str)}, "wrong shape or type"),
        ({"hr.networks": lambda _: np.array("eeg")}, "eeg.spread has the wrong shape"),
        ({"beats.spread": lambda array: array * 0}, "not above 0"),
        ({"hr.onsets.thresholds": lambda array: array * 0}, "not above 0"),
        ({"eeg.calibration": lambda array: array * np.nan}, "out of range"),
        ({"eeg.limits": np.zeros_like}, "a heart's"),
        ({"hr.validation.errors_min": lambda array: array[1:]}, "errors_min has the wrong shape"),
        ({"format": lambda _: np.array(1)}, "readout has the wrong shape"),
    ],
)
def test_an_unsound_model_is_refused_with_the_cause(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        load_model(altered(tmp_path, changes))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "none.npz", tmp_path):
        with pytest.raises(InputError, match="Cannot read the model"):
            load_model(path)


def test_absurd_sizes_are_refused(tmp_path):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    np.lib.format.write_array_header_1_0(header, claim)
    for content in (bytes(MAX_BYTES + 1), header.getvalue()):
        with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED, True, 1) as archive:
            archive.writestr("format.npy", content)
        with pytest.raises(InputError, match="not a sound sleep model"):
            load_model(tmp_path / "big.npz")


@given(st.floats(0, 0.999))
def test_a_file_cut_short_is_refused(tmp_path_factory, share):
    content = SHIPPED.read_bytes()
    path = tmp_path_factory.getbasetemp() / "cut.npz"
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError):
        read_model(path)
