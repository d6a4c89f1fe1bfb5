"""How the per-sample loops are compiled. Every numba function uses one of these two decorators."""

import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.runtime import rtsys

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# numba does not document these options. They leave out entry points that nothing calls, and the
# reference counts of arrays. Without them the first compile took 27 s in place of 23 s.
# `tests/dsp/primitives/test_jit.py` fails if numba drops one.
_NO_C_ENTRY = {"no_cfunc_wrapper": True}
_NO_ENTRY_OR_COUNTS = {**_NO_C_ENTRY, "no_cpython_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """For a loop that Python calls. `options`, such as `fastmath`, go to numba.

    A kernel freezes the constants and functions that it uses, but numba renews its cache only when
    the kernel's own file changes. So the name under which it is cached includes a checksum of
    every file that its module imports, directly or not.
    """
    if function is None:
        return partial(kernel, **options)
    function.__qualname__ += f"_{_checksum_of_imports(Path(function.__code__.co_filename)):08x}"
    compiled = njit(nogil=True, error_model="numpy", **_NO_C_ENTRY, **options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        _cache_if_possible(compiled)
    return compiled


def inner(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """For a part that allocates nothing and that only kernels call: Python cannot.

    It is cached within its callers.
    """
    if function is None:
        return partial(inner, **options)
    return njit(error_model="numpy", **_NO_ENTRY_OR_COUNTS, **options)(function)


def _cache_if_possible(compiled: Any) -> None:
    """Private API, for want of a hook. A numba that lacks it gets its own cache, unchanged."""
    try:
        compiled.enable_caching()
    except RuntimeError:  # numba found no folder that it can write to.
        return
    with suppress(AttributeError):
        store = compiled._cache
        load, save = store._load_overload, store.save_overload

        def load_without_compiler(signature: Any, context: Any) -> Any:
            """numba would first import all of its compiler, and SciPy: 0.5 s and 35 MB."""
            rtsys.initialize(context)
            with suppress(OSError):
                return load(signature, context)

        def save_if_possible(*arguments: Any) -> None:
            """A full disk then costs a compile at each start, and not the night."""
            with suppress(OSError):
                save(*arguments)

        store.load_overload, store.save_overload = load_without_compiler, save_if_possible


@cache
def _checksum_of_imports(module: Path) -> int:
    files = [module]
    for file in files:
        files += [each for each in _read(file)[1] if each not in files]
    return zlib.crc32("".join(_read(file)[0] for file in files[1:]).encode())


@cache
def _read(module: Path) -> tuple[str, list[Path]]:
    """A module's source, and the files that it imports relatively."""
    source = module.read_text(encoding="utf-8")
    files = []
    for dots, dotted, names in _RELATIVE_IMPORT.findall(source):
        target = module.parents[len(dots) - 1].joinpath(*dotted.split("."))
        if target.is_dir():
            stems = ["__init__", *re.findall(r"\w+", names)]
            files += [target / f"{stem}.py" for stem in stems]
        else:
            files.append(target.with_suffix(".py"))
    return source, list(dict.fromkeys(filter(Path.is_file, files)))
