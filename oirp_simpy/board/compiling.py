"""Hearing from Numba that it compiles, and does not merely load what it compiled before."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from itertools import count

from numba.core import event


def telling_of_compiling(tell: Callable[[int], None]) -> AbstractContextManager[object]:
    """As each function is begun in the block, `tell` is given their number so far."""
    numbers = count(1)

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            tell(next(numbers))

        def on_end(self, event: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
