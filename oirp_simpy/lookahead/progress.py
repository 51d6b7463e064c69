"""The bar that shows on a terminal while values are trained."""

import multiprocessing
import sys
import threading
from collections.abc import Iterable

from tqdm import tqdm


class _Bar(tqdm):
    # The usual lock is a semaphore, which a worker that is stopped would leave behind.
    _lock = threading.RLock()


def with_progress(rounds: int) -> Iterable[int]:
    """Counts the rounds. A worker draws on the line below its parent's own bar."""
    if not (sys.stderr and sys.stderr.isatty()):
        return range(rounds)
    line = 1 if multiprocessing.parent_process() else 0
    layout = "{percentage:3.0f}%|{bar:24}| tuning LOOKAHEAD, about {remaining} left"
    return _Bar(range(rounds), bar_format=layout, leave=False, position=line)
