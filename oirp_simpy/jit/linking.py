"""Compiling a kernel and all that it calls as one program.

Numba optimises each function and makes machine code for it, and then does both again in every caller. For
the search, which is a dozen calls deep, that was two thirds of the time of compiling.
"""

# Numba has no public way to do this.
# ruff: noqa: SLF001

import gc
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Part(JITCodeLibrary):
    """A function that only kernels call. It stays as Numba wrote it until a program is linked."""

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Numba would write to its machine code here, and it has none."""

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Program(JITCodeLibrary):
    """A function that Python calls."""

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in _called_by(self, set()):
            shared = (
                library._final_module if isinstance(library, _Part) else library._get_module_for_linking()
            )
            module.link_in(shared, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        self._finalize_final_module()


def _called_by(library: Any, seen: set[Any]) -> Iterator[Any]:
    """Callers come first, since a function of Numba's own is linked only if it is already needed."""
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            yield callee
            if isinstance(callee, _Part):
                yield from _called_by(callee, seen)


class PartCompiler(Compiler):
    library_class: type[JITCodeLibrary] = _Part

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # Compiling makes millions of objects, and searching them for garbage takes a sixth of its time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class ProgramCompiler(PartCompiler):
    library_class = _Program
