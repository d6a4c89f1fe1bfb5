import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

from somnocast.dsp.primitives import jit
from somnocast.dsp.primitives.jit import inner

LOOP = """
from .jit import kernel
from .parts import (
    scaled,
)

@kernel
def run(value):
    return scaled(value)
"""
PARTS = """
from . import constants
from .jit import inner

GAIN = constants.GAIN

@inner
def scaled(value):
    return GAIN * value
"""
PROGRAM = "from package.loop import run; print(run(1.0), len(run.stats.cache_hits))"


@pytest.mark.live
def test_a_kernel_is_cached_until_a_constant_that_it_imports_indirectly_changes(tmp_path):
    package = tmp_path / "package"
    package.mkdir()
    shutil.copy(jit.__file__, package)
    (package / "loop.py").write_text(LOOP)
    (package / "parts.py").write_text(PARTS)

    def result_and_cache_hits(gain):
        (package / "constants.py").write_text(f"GAIN = {gain}")
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert result_and_cache_hits(2) == ["2.0", "0"]
    assert result_and_cache_hits(2) == ["2.0", "1"]
    assert result_and_cache_hits(3) == ["3.0", "0"]


@inner
def _second(values):
    return values[1:][0]


def test_numba_still_honours_the_undocumented_options():
    assert njit(lambda values: _second(values))(np.arange(3.0)) == 1.0
    (code,) = _second.inspect_llvm().values()
    assert not re.search(r"cpython|cfunc|call void @NRT_incref", code)
