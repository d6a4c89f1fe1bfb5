"""Process-wide choices that have to be made before NumPy and numba are imported."""

import atexit
import codecs
import gc
import io
import os
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

# For output whose encoding lacks our symbols, such as a file or pipe in a Windows code page.
_ASCII = {"α": "a", "κ": "kappa", "µ": "u", "μ": "u", "×": "x", "–": "-", "−": "-", "’": "'"}
_ASCII |= {"≥": ">=", "≤": "<=", "→": "->", "±": "+/-", "·": "-"}


def prepare_process() -> None:
    # Our matrices are tiny: BLAS threads would only spin, and slow the machine's other beds.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    codecs.register_error("transliterate", _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="transliterate")
    # Spares the exit a search through all of numba's objects, which takes some tenths of a second.
    atexit.register(gc.freeze)
    _ensure_kernel_cache()


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII for a character that the encoding lacks, or else a question mark."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _ASCII.get(character) or unaccented or "?", error.start + 1


def _ensure_kernel_cache() -> None:
    """If numba can cache neither beside the code nor in the user's cache, lend it a folder."""
    if "NUMBA_CACHE_DIR" in os.environ or sys.platform == "win32":
        return
    home = Path(os.path.expanduser("~"))
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    if _can_create(Path(__file__).parent / "__pycache__") or _can_create(user_cache / "numba"):
        return
    import shutil
    import tempfile

    with suppress(OSError):  # with no folder at all, the kernels are compiled and not kept
        # Never a shared, guessable folder: numba runs what it finds there.
        folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="somnocast-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _can_create(folder: Path) -> bool:
    nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
