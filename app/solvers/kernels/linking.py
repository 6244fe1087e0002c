"""A numba pipeline for functions that only compiled code calls.

numba links a copy of each callee's LLVM IR into its caller, and optimises and emits it there. Doing so for the callee
alone as well takes a fifth of the time of compiling, for machine code that never runs.
"""

# mypy: allow-untyped-calls

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for the callers, and for the cache
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # so that LLVM emits no code for it
        super()._finalize_final_module()


class LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)
