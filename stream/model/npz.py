"""Reads and writes sleep models: an `.npz` file of plain arrays, with no pickle in it."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.errors import InputError
from ...dsp.sleep.features.heart_range import RANGE_MEASURES
from ...dsp.sleep.features.vector import MEASURES, feature_count
from ...dsp.sleep.model.gru import GruEnsemble
from ...dsp.sleep.model.history import COVARIATES
from ...dsp.sleep.model.model import (
    TOTALS,
    OnsetRule,
    Predictor,
    SleepModel,
    Tuning,
    Validation,
    WarningRule,
)
from ...dsp.sleep.model.outputs import OUTPUTS, TRANSITION
from ...dsp.sleep.settings import SENSITIVITIES
from ...dsp.stages import EPISODES, STAGES, TRANSITIONS
from .format_1 import Arrays, upgraded

FORMAT = 2
"""Goes up whenever the features, or the meaning of an array, change."""
SHIPPED = Path(__file__).with_name("sleep_model.npz")
MAX_BYTES = 64 << 20
MAX_VERSION_CHARS = 200
MAX_WEIGHT = 1e6
_MAY_BE_UNKNOWN = ("precisions", "limits", "calibration")


def load_model(path: Path | None = None) -> SleepModel:
    """The shipped model, or the one at `path`, with the shipped one for the inputs it lacks."""
    shipped = _shipped()
    if path is None:
        return shipped
    own = read_model(path)
    predictors = dict(shipped.predictors) | dict(own.predictors)
    lacking = [signal for signal in shipped.predictors if signal not in own.predictors]
    borrowed = f" ({', '.join(lacking)}: {shipped.version})" if lacking else ""
    return SleepModel(own.version + borrowed, predictors)


@cache
def _shipped() -> SleepModel:
    return read_model(SHIPPED)


def read_model(path: Path) -> SleepModel:
    try:
        return _assemble(_read_arrays(path), path)
    except OSError as error:
        raise InputError(
            f"Cannot read the model {path}: {error.strerror or error}. "
            "Give --model a file that `somnocast train` wrote."
        ) from error
    except (
        ValueError,
        KeyError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is not a sound sleep model: {cause}. "
            "Give --model a file that `somnocast train` wrote."
        ) from error


def model_bytes(model: SleepModel) -> bytes:
    """The file's content, which is the same for the same model."""
    arrays = {"format": np.array(FORMAT), "version": np.array(model.version)}
    owners: dict[GruEnsemble, str] = {}
    for signal, predictor in model.predictors.items():
        # Networks that inputs share are stored once, under the first one's name.
        owner = owners.setdefault(predictor.ensemble, signal)
        arrays[f"{signal}.networks"] = np.array(owner)
        arrays |= _flattened(owner, predictor.ensemble) | _flattened(signal, predictor.tuning)
        arrays |= _flattened(f"{signal}.validation", predictor.validation)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            member.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(member, "w") as file:
                np.lib.format.write_array(file, _compact(array), allow_pickle=False)
    return content.getvalue()


def _flattened(name: str, part: Any) -> Arrays:
    if not is_dataclass(part):
        return {} if part is None else {name: part}
    arrays: Arrays = {}
    for each in fields(part):
        arrays |= _flattened(f"{name}.{each.name}", getattr(part, each.name))
    return arrays


def _compact(array: NDArray[Any]) -> NDArray[Any]:
    """Half precision where that loses nothing, as for the weights that training has rounded."""
    if array.dtype == np.float32 and (array.astype(np.float16) == array).all():
        return array.astype(np.float16)
    return array


def _read_arrays(path: Path) -> Arrays:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES >> 20} MB")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }


def _assemble(arrays: Arrays, path: Path) -> SleepModel:
    found, version = arrays["format"].item(), str(arrays["version"].item())
    if found == 1:
        arrays = upgraded(arrays)
    elif found != FORMAT:
        raise InputError(
            f"The model {path} has format {found!r:.20}, and this somnocast reads formats 1 to "
            f"{FORMAT}. Train it again with this version, or use the version that trained it."
        )
    if not version.isprintable() or len(version) > MAX_VERSION_CHARS:
        raise ValueError("its version is not a short line of text")
    predictors = {
        signal: Predictor(
            _ensemble(arrays, signal), _tuning(arrays, signal), _validation(arrays, signal)
        )
        for signal in MEASURES
        if f"{signal}.networks" in arrays
    }
    if not predictors:
        raise ValueError("it knows no input")
    return SleepModel(version, predictors)


def _ensemble(arrays: Arrays, signal: str) -> GruEnsemble:
    owner = str(arrays[f"{signal}.networks"].item())
    if owner not in MEASURES:
        raise ValueError(f"{signal}.networks names no input")
    if arrays[f"{owner}.gates"].ndim != 3:
        raise ValueError(f"{owner}.gates has the wrong shape")
    members, rows, drives = arrays[f"{owner}.gates"].shape
    features, width, size = feature_count(signal), rows - 1, drives // 3
    shapes = {
        "spread": (members, 2, features),
        "entry": (members, features + 1, width),
        "gates": (members, width + 1, 3 * size),
        "recurrent": (members, size + 1, 3 * size),
        "readout": (members, width + size + 1, OUTPUTS),
    }
    ensemble = GruEnsemble(**_checked(arrays, owner, shapes, np.float32))
    if ensemble.spread[:, 1].min() <= 0:
        raise ValueError(f"a standard deviation in {owner}.spread is not above 0")
    return ensemble


def _tuning(arrays: Arrays, signal: str) -> Tuning:
    shapes = {
        "calibration": (COVARIATES, OUTPUTS),
        "stage_penalties": (len(STAGES),),
        "limits": (2, len(RANGE_MEASURES)),
    }
    checked = _checked(arrays, signal, shapes, np.float64)
    if np.isnan(checked["calibration"][:, : TRANSITION.stop]).any():
        raise ValueError(f"{signal}.calibration holds a number that is out of range")
    if signal == "eeg" and not np.isnan(checked["limits"]).all():
        raise ValueError("eeg.limits are a heart's")
    episodes = None
    if f"{signal}.episodes.thresholds" in arrays:
        episodes = _warning_rule(arrays, f"{signal}.episodes", len(EPISODES))
    by_kind = dict.fromkeys(("thresholds", "precisions"), (len(EPISODES),))
    return Tuning(
        **checked,
        transitions=_warning_rule(arrays, f"{signal}.transitions", len(TRANSITIONS)),
        episodes=episodes,
        onsets=OnsetRule(**_checked(arrays, f"{signal}.onsets", by_kind, np.float64)),
    )


def _warning_rule(arrays: Arrays, part: str, kinds: int) -> WarningRule:
    by_level = dict.fromkeys(("thresholds", "precisions"), (len(SENSITIVITIES), kinds))
    return WarningRule(
        **_checked(arrays, part, by_level, np.float64),
        **_checked(arrays, part, {"on_by_default": (kinds,)}, np.bool_),
    )


def _validation(arrays: Arrays, signal: str) -> Validation | None:
    part = f"{signal}.validation"
    if f"{part}.subjects" not in arrays:
        return None
    nights = arrays[f"{part}.subjects"].size
    minutes = {"lengths_min": (nights,), "errors_min": (nights, len(TOTALS))}
    numbers = {"subjects": (nights,), "fingerprints": (arrays[f"{part}.fingerprints"].size,)}
    return Validation(
        **_checked(arrays, part, minutes, np.float64), **_checked(arrays, part, numbers, np.int64)
    )


def _checked(
    arrays: Arrays, part: str, shapes: Mapping[str, tuple[int, ...]], dtype: type
) -> Arrays:
    checked: Arrays = {}
    whole = dtype is np.int64
    for name, shape in shapes.items():
        array = arrays[f"{part}.{name}"]
        if (
            array.shape != shape
            or not array.size
            or array.dtype.kind not in ("i" if whole else "bf")
        ):
            raise ValueError(f"{part}.{name} has the wrong shape or type")
        known = array[~np.isnan(array)] if name in _MAY_BE_UNKNOWN else array
        if not whole and not (np.abs(known.astype(float)) <= MAX_WEIGHT).all():
            raise ValueError(f"{part}.{name} holds a number that is out of range")
        if name == "thresholds" and array.min() <= 0:
            raise ValueError(f"one of {part}.thresholds is not above 0")
        checked[name] = array.astype(dtype, order="C")
    return checked
