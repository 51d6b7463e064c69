"""Frozen values as JSON, whose keys are their fields."""

from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any


def to_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [to_json(each) for each in value]
    if is_dataclass(value):
        return {key.name: to_json(getattr(value, key.name)) for key in fields(value)}
    return value.isoformat() if isinstance(value, datetime) else value
