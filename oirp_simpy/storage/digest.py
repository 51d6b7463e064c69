"""Keys for caches."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date

import numpy as np


def digest(value: object) -> str:
    sha = hashlib.sha256()
    for piece in _pieces(value):
        sha.update(b"%d:" % len(piece))
        sha.update(piece)
    return sha.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    """The value spelt out. Unlike a pickle, this does not depend on which parts are shared."""
    if is_dataclass(value):
        yield from _pieces({key.name: getattr(value, key.name) for key in fields(value)})
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, tuple | list):
        yield b"[%d]" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif value is None or isinstance(value, str | bytes | int | float | date | np.generic):
        yield repr(value).encode()
    else:
        raise TypeError(f"a run that holds a {type(value).__name__} has no cache key")
