"""What a test needs from the machine. It skips without it."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SOMNOCAST_DATA", ROOT.parent / "shared" / "data"))
NO_DATA = "No real recordings: point SOMNOCAST_DATA at their folder."


def need_data():
    if not DATA.is_dir():
        if "SOMNOCAST_DATA" in os.environ:
            pytest.fail(f"SOMNOCAST_DATA names {DATA}, which is not a folder.")
        pytest.skip(NO_DATA)
    return DATA


def need_program(name):
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed.")
    return path
