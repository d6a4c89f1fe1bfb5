"""How the per-sample loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from numba import njit

kernel = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
"""For a loop that Python calls."""

inner = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
"""For a part that only kernels call and that allocates nothing. It is cached within its callers.

Without entry points from Python and without reference counts, it compiles faster.
"""


def kernel_with_parts_in(*modules: ModuleType) -> Callable[[Callable[..., Any]], Any]:
    """For a kernel that is built from other modules too.

    numba renews a cache only when the kernel's own file changes, and would go on running the old
    parts after an update. So their checksum goes into the name under which the kernel is cached.
    """
    sources = b"".join(Path(str(module.__file__)).read_bytes() for module in modules)

    def compile_kernel(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{zlib.crc32(sources):08x}"
        return kernel(function)

    return compile_kernel
