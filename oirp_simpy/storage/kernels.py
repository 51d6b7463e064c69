"""Numba's cache of compiled kernels, made to survive edits, damage and a read-only installation.

Numba checks only a kernel's own file, although it bakes in the kernels and constants of others. It also
trusts what it reads, and refuses to work with nowhere to write. It has no public hook for any of this.
"""

import hashlib
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

from oirp_simpy.storage.locations import cache_folder

_Kernel = TypeVar("_Kernel")
_NOT_KEPT = (
    "compiled code cannot be saved, so every run spends time compiling; "
    "set OIRP_CACHE or NUMBA_CACHE_DIR to a folder that can be written to"
)
# Each kernel's file as it was imported, since it may be edited before the kernel is compiled.
_sources: dict[Callable[..., Any], bytes] = {}


def note_source(function: Callable[..., Any]) -> None:
    with suppress(OSError):
        _sources[function] = _digest(Path(function.__code__.co_filename).read_bytes())


def keep_on_disk(kernel: _Kernel) -> _Kernel:
    """Cache it where Numba would, or else in the package's cache folder, or else not at all."""
    if isinstance(kernel, Dispatcher):  # With NUMBA_DISABLE_JIT it is a plain function.
        vars(kernel)["_cache"] = _open_cache(kernel)
    return kernel


def _open_cache(kernel: Dispatcher) -> Any:
    # Numba raises RuntimeError if it finds no folder, as does a search for a home that does not exist.
    with suppress(RuntimeError):
        return _CheckedCache(kernel)
    config: Any = numba.config
    usual = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(cache_folder().absolute() / "kernels")
        return _CheckedCache(kernel)
    except RuntimeError:
        return _NoCache()
    finally:
        config.CACHE_DIR = usual


class _NoCache(NullCache):
    def save_overload(self, sig: Any, cres: Any) -> None:
        _warn_not_kept()


class _CheckedCache(FunctionCache):
    def __init__(self, kernel: Dispatcher) -> None:
        super().__init__(kernel.py_func)
        self._cache_file: Any = _CheckedFiles(self._cache_file, kernel)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _warn_not_kept()


class _CheckedFiles:
    """Seals each entry with a digest of itself and of all that went into it. A broken seal is a miss."""

    def __init__(self, files: Any, kernel: Dispatcher) -> None:
        self._files, self._kernel = files, kernel
        self.flush = files.flush

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            seal, body = self._files.load(key)
            if seal == self._seal(body):
                saved_key, data = pickle.loads(body)
                return data if saved_key == key else None
        return None

    def save(self, key: Any, data: Any) -> None:
        body = dumps((key, data))
        entry = self._seal(body), body
        try:
            self._files.save(key, entry)
        except Exception:  # Saving reads the index first.
            self.flush()
            self._files.save(key, entry)

    def _seal(self, body: bytes) -> bytes:
        return _digest(b"".join(map(_digest, [body, *_ingredients(self._kernel, set())])))


def _ingredients(value: object, seen: set[Dispatcher]) -> Iterator[bytes]:
    """The source and options of a kernel and of those that it calls, and the constants that they read."""
    if isinstance(value, Dispatcher) and value not in seen:
        seen.add(value)
        function = value.py_func
        yield _sources.get(function, function.__code__.co_code)
        yield repr(sorted(value.targetoptions.items())).encode()
        names = sorted(_names(function.__code__))
        for name in names:
            used = function.__globals__.get(name)
            for each in map(vars(used).get, names) if isinstance(used, ModuleType) else [used]:
                yield from _ingredients(each, seen)
    elif isinstance(value, FunctionType):
        yield _sources.get(value, b"")
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, tuple):
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, int | float | str | np.generic):
        yield repr(value).encode()
    elif isinstance(value, type) and issubclass(value, tuple):
        yield repr(getattr(value, "_fields", ())).encode()


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(
        *(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    )


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


@cache
def _warn_not_kept() -> None:
    warnings.warn(_NOT_KEPT, stacklevel=1)
