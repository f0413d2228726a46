"""The decorators that compile every kernel."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba import types

#: Options that numba does not promise to keep. They make kernels faster, and change no result.
_PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline")


def _is_supported(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, option)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching numba's many objects for garbage takes a tenth of the time of compiling."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _compiler(cache: bool = True, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    wanted = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    settings = {
        option: value
        for option, value in wanted.items()
        if option not in _PRIVATE_OPTIONS or _is_supported(option)
    }

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(**settings)(function)
        if cache and hasattr(compiled, "compile"):  # Not if the user has turned numba off.
            compiled.compile = _collector_paused()(compiled.compile)
            # With nowhere to write, or a numba that caches in another way, compile in each process.
            with contextlib.suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
                from .cache import KernelCache

                compiled._cache = KernelCache(function)
        return compiled

    return decorate


def _part_pipeline() -> dict[str, Any]:
    try:
        from .parts import PartCompiler
    except (ImportError, AttributeError):
        return {}
    return {"pipeline_class": PartCompiler}


def _widened(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if plain == types.int32 else plain


def _compiled_once(function: Any) -> Any:
    """numba would compile it anew for each constant and each size of integer that it is passed."""
    if (find := getattr(function, "get_call_template", None)) is not None:
        function.get_call_template = lambda args, kws: find(tuple(map(_widened, args)), kws)
    return function


# Kernels allocate nothing: the caller passes every buffer. That lets numba drop reference
# counting (_nrt), which otherwise costs more than the arithmetic of a proposal.

#: An entry point, called from Python and cached on disk.
kernel = _compiler(_nrt=False)

#: An entry point that is called so often that handing over the GIL would cost more than it frees.
brief_kernel = _compiler(_nrt=False, nogil=False)

_inlined = _compiler(
    _nrt=False, cache=False, forceinline=True, no_cpython_wrapper=True, **_part_pipeline()
)


def part(function: Callable[..., Any]) -> Any:
    """A piece of other kernels, inlined into them. Python cannot call it."""
    return _compiled_once(_inlined(function))


#: A piece that takes another piece, or returns a slice. Only numba's own inlining allows those.
#: It also suits one that only chooses among large parts, which would be compiled once more in it.
template = _compiler(_nrt=False, cache=False, inline="always")
