import os
import subprocess
import sys

import pytest
from needs import ROOT

SCRIPT = """
import resource
from somnocast.dsp.primitives.jit import kernel

@kernel
def double(x):
    return 2 * x

resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))  # from here on, no file can grow
print(double(21))
"""


@pytest.mark.live
@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_kernel_runs_although_its_cache_cannot_be_written(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
    )
    assert (result.stdout, result.stderr) == ("42\n", "")
    assert not list(tmp_path.rglob("*.nbc"))


def test_no_kernel_bypasses_that_guard():
    sources = [
        path
        for layer in ("app", "dsp", "stream", "simulators")
        for path in (ROOT / layer).rglob("*.py")
    ]
    assert [path.name for path in sources if "njit" in path.read_text("utf-8")] == ["jit.py"]
