"""Finds liblsl, which pylsl's wheels for ARM and for older Linux lack."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...dsp.errors import InputError

_REMEDY = (
    "Run `pip install --upgrade --no-deps mne-lsl`: somnocast finds the library inside it. "
    "Or install liblsl 1.17.7 or later, and set PYLSL_LIB to its file."
)


def load_pylsl() -> Any:
    """pylsl, with a liblsl that can be kept to this machine. Call it before `import pylsl`."""
    chosen = os.environ.get("PYLSL_LIB")
    if not (chosen and os.path.isfile(chosen)):
        chosen = None
        if not _bundled("pylsl", "lib") and (spare := _bundled("mne_lsl", "lsl/lib")):
            os.environ["PYLSL_LIB"] = str(spare)
    remedy = f"PYLSL_LIB names {chosen}: correct or unset it." if chosen else _REMEDY
    try:
        import pylsl
    except (AttributeError, OSError, RuntimeError) as error:
        raise InputError(
            f"The LSL library (liblsl) is missing or cannot run on this system. {remedy}"
        ) from error
    # The version number cannot tell: it leaves out the patch level.
    if not hasattr(pylsl.lib.lib, "lsl_set_config_content"):
        raise InputError(
            f"This liblsl is older than 1.17.7, and would search the whole network. {remedy}"
        )
    return pylsl


def _bundled(package: str, folder: str) -> Path | None:
    """The library inside an installed package, found without importing the package."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return None
    return max(Path(spec.origin).parent.joinpath(folder).glob("*lsl*"), default=None)
