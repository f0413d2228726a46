"""The decorators that compile every kernel."""

from collections.abc import Callable
from typing import Any

import numba


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        try:
            return numba.njit(**{"cache": True, **settings})(function)
        except RuntimeError:  # Nowhere to write a cache: compile in every process.
            return numba.njit(**settings)(function)

    return decorate


# Kernels allocate nothing: the caller passes every buffer. That lets numba drop reference
# counting (_nrt), which otherwise costs more than the arithmetic of a proposal.

#: An entry point, called from Python and cached on disk.
kernel = _compiler(_nrt=False)

#: An entry point that is called so often that handing over the GIL would cost more than it frees.
brief_kernel = _compiler(_nrt=False, nogil=False)

#: A piece of other kernels, inlined into them. Python cannot call it.
part = _compiler(_nrt=False, cache=False, forceinline=True, no_cpython_wrapper=True)

#: A piece that takes another piece as an argument. Only numba's own inlining keeps that cacheable.
template = _compiler(_nrt=False, cache=False, inline="always")
