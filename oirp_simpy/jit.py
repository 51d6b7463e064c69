"""Numba compilation with a disk cache that notices changes in the kernels that a kernel calls. Private.

A kernel that Python calls must not return a named tuple: Ctrl-C while Numba builds it crashes the process.
"""

import contextlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.dispatcher import Dispatcher

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first call. Division follows NumPy, which spares a check for zero in inner loops."""
    _drop_stale_cache(function.__module__)
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """For small helpers in inner loops, where passing arrays would cost more than the work."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def lean(function: _Function) -> _Function:
    """For kernels that allocate nothing. Without reference counting, calls that pass arrays are cheap."""
    _drop_stale_cache(function.__module__)
    options: dict[str, Any] = {"cache": True, "error_model": "numpy", "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))


@cache
def _last_change(module_name: str) -> float:
    module = sys.modules[module_name]
    kernels = [value for value in vars(module).values() if isinstance(value, Dispatcher)]
    imported = {kernel.py_func.__module__ for kernel in kernels} - {module_name}
    return max([Path(str(module.__file__)).stat().st_mtime, *map(_last_change, imported)])


@cache
def _drop_stale_cache(module_name: str) -> None:
    # Numba checks only a kernel's own file, although it bakes in the code of those that it calls.
    source = Path(str(sys.modules[module_name].__file__))
    for index in source.parent.glob(f"__pycache__/{source.stem}.*.nbi"):
        with contextlib.suppress(OSError):
            if index.stat().st_mtime < _last_change(module_name):
                index.unlink()
