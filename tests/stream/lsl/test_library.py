"""pylsl as it comes to a Raspberry Pi or an older Linux: with no liblsl inside."""

import ctypes.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pylsl
import pytest

pytestmark = [
    pytest.mark.live,
    pytest.mark.skipif(bool(ctypes.util.find_library("lsl")), reason="the system has a liblsl"),
]


@pytest.fixture
def packages(tmp_path):
    """A folder whose packages come before those installed."""
    folder = tmp_path / "packages"
    without_liblsl = shutil.ignore_patterns("liblsl*", "lsl*.dll")
    shutil.copytree(Path(pylsl.__file__).parent, folder / "pylsl", ignore=without_liblsl)
    (folder / "mne_lsl/lsl/lib").mkdir(parents=True)
    (folder / "mne_lsl/__init__.py").write_text("raise ImportError('installed with --no-deps')")
    return folder


def load(packages, **environment):
    script = "from somnocast.stream.lsl.library import *; print(load_pylsl().local_clock() > 0)"
    environment = {**os.environ, "PYTHONPATH": str(packages), "PYLSL_LIB": "", **environment}
    return subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )


def test_the_remedy_for_a_missing_liblsl_works(packages):
    assert "pip install --upgrade --no-deps mne-lsl" in load(packages).stderr
    shutil.copy(pylsl.lib.lib._name, packages / "mne_lsl/lsl/lib")
    assert load(packages).stdout == "True\n"


def test_a_wrong_library_of_the_users_choice_is_named(packages):
    (packages / "liblsl.so").write_text("not a library")
    assert "PYLSL_LIB names" in load(packages, PYLSL_LIB=str(packages / "liblsl.so")).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["demo --headless", "monitor --headless", "streams", "simulate", "connect synthetic"]
)
def test_a_command_that_needs_liblsl_gives_the_remedy(packages, somnocast, command):
    result = somnocast(*command.split(), env={"PYTHONPATH": str(packages)}, timeout=60)
    assert result.returncode == 2
    assert "mne-lsl" in result.stderr
