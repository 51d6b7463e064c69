"""Numba compilation, with a disk cache that can cost time but never change a result or end a run. Private.

A kernel that Python calls must not return a named tuple: Ctrl-C while Numba builds it crashes the process.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from oirp_simpy.jit.linking import PartCompiler, ProgramCompiler
from oirp_simpy.storage.kernels import keep_on_disk, note_source

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first call. Division follows NumPy, which spares a check for zero in inner loops."""
    return keep_on_disk(_kernel(function))


def inlined(function: _Function) -> _Function:
    """Like `lean`, for helpers in inner loops, where a call would cost more than the work."""
    return _kernel(function, _nrt=False, forceinline=True)


def lean(function: _Function) -> _Function:
    """For kernels that allocate nothing. Without reference counting, calls that pass arrays are cheap."""
    return keep_on_disk(_kernel(function, _nrt=False))


def share(*functions: Callable[..., Any]) -> None:
    """Let `lean` kernels call these plain functions, which Python goes on calling uncompiled."""
    for function in functions:
        note_source(function)
        register_jitable(_nrt=False, error_model="numpy", pipeline_class=PartCompiler)(function)


class _Callee(CPUDispatcher):
    """Compiled once for each type of argument, where Numba would do so for each constant passed."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = numba.types.unliteral
        return super().get_call_template(tuple(map(plain, args)), {key: plain(kws[key]) for key in kws})


class _Kernel(CPUDispatcher):
    """Other kernels call a twin that Python cannot call: unpacking Python's values is half of compiling."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._callee = _Callee(function, {}, options | {"no_cpython_wrapper": True}, PartCompiler)
        super().__init__(function, {}, options, ProgramCompiler)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self._callee)


def _kernel(function: _Function, **options: Any) -> _Function:
    if cast(Any, numba.config).DISABLE_JIT:
        return function
    note_source(function)
    usual = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, _Kernel(function, usual | options))
