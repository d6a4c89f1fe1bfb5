"""Process-wide choices that have to be made before NumPy and numba are imported."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path


def prepare_process() -> None:
    # Our matrices are tiny: BLAS threads would only spin, and slow the machine's other beds.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Spares the exit a search through all of numba's objects, which takes some tenths of a second.
    atexit.register(gc.freeze)
    _ensure_kernel_cache()


def _ensure_kernel_cache() -> None:
    """numba caches beside the code or in the user's cache, and raises if it can do neither."""
    if "NUMBA_CACHE_DIR" in os.environ or sys.platform == "win32":
        return
    home = Path(os.path.expanduser("~"))
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    if _can_create(Path(__file__).parent / "__pycache__") or _can_create(user_cache / "numba"):
        return
    import shutil
    import tempfile

    # Never a shared, guessable folder: numba runs what it finds there.
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="somnocast-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _can_create(folder: Path) -> bool:
    nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
