"""Errors. Commands print one that the user can mend as one message, and exit with status 2.

Readers gather their faults and read on, so that the user learns of them all in one run.
"""

import difflib
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import ParamSpec, TypeVar

_Given = ParamSpec("_Given")
_Value = TypeVar("_Value")
_MOST_SHOWN = 30
_gathered: ContextVar[dict[str, "InputError"] | None] = ContextVar("gathered faults", default=None)


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the place and the mend."""


class SeveralFaults(InputError):
    """Its `args` are the faults."""

    def __str__(self) -> str:
        lines = [str(fault).replace("\n", "\n  ") for fault in self.args[:_MOST_SHOWN]]
        lines += ["and more, which `oirp check` lists"] * (len(self.args) > _MOST_SHOWN)
        return "\n  ".join([f"{len(self.args):,} things to mend:", *lines])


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


def refuse(fault: InputError | str) -> None:
    """Raise the fault, unless faults are being gathered. The caller then goes on with a stand-in value."""
    fault = InputError(fault) if isinstance(fault, str) else fault
    if (gathered := _gathered.get()) is None:
        raise fault
    for each in fault.args if isinstance(fault, SeveralFaults) else [fault]:
        gathered.setdefault(str(each), each)


def unless_refused(
    read: Callable[_Given, _Value], *args: _Given.args, **kwargs: _Given.kwargs
) -> _Value | None:
    """What `read` returns for these arguments, or None if it raises a fault that can be gathered."""
    try:
        return read(*args, **kwargs)
    except InputError as fault:
        refuse(fault)
        return None


def any_faults() -> bool:
    """Whether one has been gathered, so that values may be stand-ins."""
    return bool(_gathered.get())


@contextmanager
def gathering_faults() -> Iterator[dict[str, InputError]]:
    """Collect, by their messages, what is refused in the block and any fault that ends it."""
    token = _gathered.set(gathered := dict[str, InputError]())
    try:
        yield gathered
    except InputError as fault:
        refuse(fault)
    finally:
        _gathered.reset(token)


@contextmanager
def faults_together() -> Iterator[None]:
    """Raise all the block's faults at its end, as one."""
    with gathering_faults() as faults:
        yield
    if faults:
        raise SeveralFaults(*faults.values()) if len(faults) > 1 else faults.popitem()[1]
