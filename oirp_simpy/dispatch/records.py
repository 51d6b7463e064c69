"""Frozen values as JSON, whose keys are their fields."""

import math
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints


def to_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [to_json(each) for each in value]
    if is_dataclass(value):
        return {key.name: to_json(getattr(value, key.name)) for key in fields(value)}
    return value.isoformat() if isinstance(value, datetime) else value


def from_json(kind: Any, value: Any, key: str) -> Any:
    """The value under this key as its `kind`, or a ValueError that names the key. Other keys are ignored."""
    if get_origin(kind) is UnionType:
        (inner,) = set(get_args(kind)) - {NoneType}
        return None if value is None else from_json(inner, value, key)
    if get_origin(kind) is tuple and isinstance(value, list):
        return tuple(from_json(get_args(kind)[0], each, f"{key}[{n}]") for n, each in enumerate(value))
    if is_dataclass(kind) and callable(kind) and isinstance(value, dict):
        inside = f"{key}." if key else ""
        return kind(
            **{name: from_json(of, value.get(name), inside + name) for name, of in _kinds(kind).items()}
        )
    if kind is datetime and isinstance(value, str):
        return datetime.fromisoformat(value)
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if type(value) is kind and kind is not float:
        return value
    raise ValueError(f"`{key}` is {'missing' if value is None else 'not what was written'}")


@cache
def _kinds(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)
