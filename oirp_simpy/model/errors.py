"""Errors. Commands print one that the user can mend as one message, and exit with status 2."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the place and the mend."""


class PolicyError(InputError):
    """A policy failed, or returned a plan that cannot be driven."""


class RunError(RuntimeError):
    """Runs failed through no fault in the input: a bug, or a worker that kept dying."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name most like a misspelt one, in any letter case."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return by_folded[matches[0]] if matches else None


def require_amount(what: str, value: float, *, positive: bool = False, unlimited: bool = False) -> None:
    """Refuse a negative or non-finite number, and zero if it must be positive."""
    in_range = value > 0 if positive else value >= 0
    if not in_range or (math.isinf(value) and not unlimited):
        bound = "above 0" if positive else "of 0 or more"
        raise InputError(f"{what} is {value}; give a finite number {bound}")


def require_whole(what: str, value: int, *, least: int) -> None:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{what} is {value}; give a whole number of {least} or more")
