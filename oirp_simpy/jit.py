"""Numba compilation, with a disk cache that can cost time but never change a result or end a run. Private.

A kernel that Python calls must not return a named tuple: Ctrl-C while Numba builds it crashes the process.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from oirp_simpy.storage.kernels import keep_on_disk, note_source

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first call. Division follows NumPy, which spares a check for zero in inner loops."""
    return keep_on_disk(_kernel(function))


def inlined(function: _Function) -> _Function:
    """For small helpers in inner loops, where passing arrays would cost more than the work."""
    return _kernel(function, inline="always")


def lean(function: _Function) -> _Function:
    """For kernels that allocate nothing. Without reference counting, calls that pass arrays are cheap."""
    return keep_on_disk(_kernel(function, _nrt=False))


def _kernel(function: _Function, **options: Any) -> _Function:
    note_source(function)
    return cast(_Function, numba.njit(error_model="numpy", **options)(function))
