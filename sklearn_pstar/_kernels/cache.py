"""A disk cache of compiled kernels that an upgrade cannot leave out of date.

numba watches only the file that defines a kernel, though the kernel holds code from the others,
and pip leaves its cache behind. So the cached files are named after all the kernels' sources.
"""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


@cache
def _sources_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _announce() -> None:
    """Explain the wait, once in a process."""
    if sys.stderr is not None:
        print("sklearn-pstar is compiling, which takes some seconds once.", file=sys.stderr)


class KernelCache(FunctionCache):
    """One kernel's cache. A disk that can't be read or written costs only the compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._prefix = self._impl.filename_base.partition("-")[0] + "-"
        name = f"{self._impl.filename_base}.{_sources_digest()}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, _sources_digest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise anything.
            compiled = None
            with contextlib.suppress(Exception):  # Saving would read the same index, and fail.
                self._cache_file.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            for path in Path(self.cache_path).glob(f"{self._prefix}*.nb[ic]"):
                if _sources_digest() not in path.name:
                    path.unlink()
            super().save_overload(sig, data)
