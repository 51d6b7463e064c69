"""Counting the rounds of a policy's tuning: a bar on a terminal, and a safe moment for Ctrl-C."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


class _Bar(tqdm):
    # The usual lock is a semaphore, which a worker that is stopped would leave behind.
    _lock = threading.RLock()


def with_progress(rounds: int, policy: str) -> Iterator[int]:
    """Ctrl-C waits for the end of a round, except in the first, which may spend a while compiling."""
    for done in _counted(rounds, policy):
        if done:
            with _interrupt_held():
                yield done
        else:
            yield done


def _counted(rounds: int, policy: str) -> Iterable[int]:
    if not (sys.stderr and sys.stderr.isatty()):
        return range(rounds)
    # A worker draws on the line below its parent's own bar.
    line = 1 if multiprocessing.parent_process() else 0
    layout = f"{{percentage:3.0f}}%|{{bar:24}}| tuning {policy}, about {{remaining}} left"
    return _Bar(range(rounds), bar_format=layout, leave=False, position=line)


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Ctrl-C while Numba passes a generator or a named tuple would crash the process."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(*pressed[0])
