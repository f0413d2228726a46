"""Compiling the parts of kernels no further than their callers need.

numba optimises every function and makes machine code for it. For a part that is wasted, since each
kernel inlines its parts and does both again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# With a numba that lacks one of these, the import fails and parts are compiled in the usual way.
_ = JITCodeLibrary._optimize_final_module, JITCodeLibrary._get_module_for_linking


class _PartLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Mark the functions instead, so that LLVM emits no code here, and callers drop their copy
        once it is inlined."""
        self._for_callers = self._final_module.clone()
        _set_linkage(self._for_callers, "linkonce_odr")
        _set_linkage(self._final_module, "available_externally")

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_callers


def _set_linkage(module: Any, linkage: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage


class PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _PartLibrary(target.codegen(), "part"), *others)
