"""Wording that the readers share."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from oirp_simpy.model import limits
from oirp_simpy.model.errors import nearest


class InputWarning(UserWarning):
    """The input was usable, but something in it was left out, guessed or suspicious."""


_gathered: ContextVar[list[str] | None] = ContextVar("gathered warnings", default=None)


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    if (gathered := _gathered.get()) is None:
        warnings.warn(message, category, stacklevel=2)
    elif message not in gathered:
        gathered.append(message)


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """Put what this thread gives to `warn` in a list, each message once, and issue none of it."""
    token = _gathered.set(gathered := list[str]())
    try:
        yield gathered
    finally:
        _gathered.reset(token)


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Sequence[object], most: int = 5) -> str:
    """`a, b, c and 7 more`."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def figure(value: float) -> str:
    """Three digits, or all that come before the point."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, 3, fractional=False, trim="-")


def suggestion(name: str, known: Sequence[str]) -> str:
    """The mend for a name that is not known."""
    if close := nearest(name, known):
        return f"did you mean {quoted(close)}?"
    return f"use one of {listed([quoted(each) for each in known], 15)}"


def number_fault(value: float, *, positive: bool = False, within: float | None = None) -> str | None:
    """What is wrong with an amount, or with a coordinate that must lie `within` this far of zero."""
    if isinstance(value, float) and not math.isfinite(value):
        return f"{value} is not a finite number; give one"
    if abs(value) > limits.NUMBER:
        return f"the number is past the limit of {limits.NUMBER:g}; use a larger unit"
    if within is not None:
        return f"{value:g} is outside -{within:g} to {within:g}; correct it" if abs(value) > within else None
    if value < 0 or (positive and value == 0):
        return f"{value:g} is too small; give a number {'above 0' if positive else 'of 0 or more'}"
    return None
