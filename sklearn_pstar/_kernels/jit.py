"""The decorators that compile every kernel."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba

#: Options that numba does not promise to keep. They make kernels faster, and change no result.
_PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline")


def _is_supported(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, option)


def _compiler(cache: bool = True, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    wanted = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    settings = {
        option: value
        for option, value in wanted.items()
        if option not in _PRIVATE_OPTIONS or _is_supported(option)
    }

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(**settings)(function)
        if cache:
            # With nowhere to write, or a numba that caches in another way, compile in each process.
            with contextlib.suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
                from .cache import KernelCache

                compiled._cache = KernelCache(function)
        return compiled

    return decorate


# Kernels allocate nothing: the caller passes every buffer. That lets numba drop reference
# counting (_nrt), which otherwise costs more than the arithmetic of a proposal.

#: An entry point, called from Python and cached on disk.
kernel = _compiler(_nrt=False)

#: An entry point that is called so often that handing over the GIL would cost more than it frees.
brief_kernel = _compiler(_nrt=False, nogil=False)

#: A piece of other kernels, inlined into them. Python cannot call it.
part = _compiler(_nrt=False, cache=False, forceinline=True, no_cpython_wrapper=True)

#: A piece that takes another piece, or returns a slice. Only numba's own inlining allows those.
template = _compiler(_nrt=False, cache=False, inline="always")
