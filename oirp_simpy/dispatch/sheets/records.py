"""Frozen values as JSON, whose keys are their fields."""

import math
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from oirp_simpy.model import limits
from oirp_simpy.model.hours import WEEK

_Record = TypeVar("_Record")
# The fields that hold a moment, in hours.
_MOMENTS = frozenset(
    [
        *("arrive", "depart", "back", "start", "end", "by", "from_", "hour", "read", "doubted", "earliest"),
        *("latest", "until", "good_until", "replanned_until", "first_plan", "previous_plan"),
    ]
)
_AMOUNTS = (
    "quantity",
    "stock",
    "variance",
    "noise",
    "multiple",
    "driving_hours",
    "unload_hours",
    "hours",
    "stops",
    "failed",
)
_FURTHEST = limits.WEEKS * WEEK
_RANGES: dict[str, tuple[float, float]] = dict.fromkeys(_MOMENTS - {"by", "from_"}, (-_FURTHEST, _FURTHEST))
_RANGES |= dict.fromkeys(_AMOUNTS, (0, limits.NUMBER**2)) | {
    "read": (-_FURTHEST, 0),
    "days": (1, limits.PLAN_DAYS),
}


def to_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [to_json(each) for each in value]
    if is_dataclass(value):
        return {name.rstrip("_"): to_json(getattr(value, name)) for name in _kinds_of(value)}
    return value.isoformat() if isinstance(value, datetime) else value


def from_json(kind: Any, value: Any, key: str) -> Any:
    """The value under this key as its `kind`, or a ValueError that names the key. Other keys are ignored."""
    if get_origin(kind) is UnionType:
        (inner,) = set(get_args(kind)) - {NoneType}
        return None if value is None else from_json(inner, value, key)
    if get_origin(kind) is tuple and isinstance(value, list):
        return tuple(from_json(get_args(kind)[0], each, f"{key}[{n}]") for n, each in enumerate(value))
    if is_dataclass(kind) and callable(kind) and isinstance(value, dict):
        parts = {}
        for name, (of, required) in _kinds(kind).items():
            if (written := name.rstrip("_")) in value or required:
                parts[name] = from_json(of, value.get(written), inner := f"{key}.{written}".lstrip("."))
                if isinstance(parts[name], int | float) and name in _RANGES:
                    require_within(inner, parts[name], *_RANGES[name])
        return kind(**parts)
    if kind is datetime and isinstance(value, str):
        return datetime.fromisoformat(value)
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if type(value) is (get_origin(kind) or kind) and kind is not float:
        return value
    raise ValueError(f"`{key}` is {'missing' if value is None else 'not what was written'}")


def require_within(key: str, value: float, least: float, most: float) -> None:
    if not least - 1e-6 <= value <= most * (1 + 1e-9) + 1e-6:
        bounds = f"{least:,.10g} or more" if most > limits.NUMBER else f"from {least:,.10g} to {most:,.10g}"
        raise ValueError(f"`{key}` is {value:,.10g}, and has to be {bounds}")


def _kinds_of(record: object) -> dict[str, tuple[Any, bool]]:
    kind: Any = type(record)
    return _kinds(kind)


@cache
def _kinds(kind: Any) -> dict[str, tuple[Any, bool]]:
    """Each field's type, and whether it is required."""
    hints = get_type_hints(kind)
    return {
        key.name: (hints[key.name], key.default is key.default_factory is MISSING) for key in fields(kind)
    }


def moved(
    record: _Record,
    hour_of: Callable[[float], float],
    time_of: Callable[[float], datetime | None] | None = None,
) -> _Record:
    """With each moment in it at another hour. Its twin ending in `_at` follows only if `time_of` is given."""
    value: Any = record
    if isinstance(value, tuple):
        value = tuple(moved(each, hour_of, time_of) for each in value)
    elif is_dataclass(type(value)):
        parts: dict[str, Any] = {}
        for name in (names := _kinds_of(value)):
            if name in _MOMENTS and (hour := getattr(value, name)) is not None:
                parts[name] = hour_of(hour)
                if time_of and f"{name}_at" in names:
                    parts[f"{name}_at"] = time_of(parts[name])
            elif isinstance(part := getattr(value, name), tuple) or is_dataclass(part):
                parts[name] = moved(part, hour_of, time_of)
        value = replace(value, **parts) if parts else value
    return value
