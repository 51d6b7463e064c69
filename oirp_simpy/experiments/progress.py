"""Runs done and time left, on stderr: a bar on a terminal, an occasional line in a log."""

import math
import sys
import time
from collections.abc import Callable

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 30
_SECONDS_BETWEEN_FRAMES = 0.2


class Progress:
    """Time left is in proportion to the `effort` left, since runs differ a hundredfold in length."""

    def __init__(
        self,
        runs: int,
        cached: int,
        effort: float,
        *,
        shown: bool,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._runs, self._done = runs, cached
        self._effort, self._spent = effort, 0.0
        self._spent_on: dict[int, float] = {}
        self._clock = clock
        self._start = self._last_line = self._last_drawn = clock()
        self._to_log = shown and not sys.stderr.isatty()
        self._bar = None
        if shown and not self._to_log:
            layout = "{percentage:3.0f}%|{bar:24}| {desc}"
            self._bar = tqdm(total=1.0, desc=self._status(), bar_format=layout, leave=False)

    def advance(self, run: int, effort: float) -> None:
        """Count a run as done."""
        self._done += 1
        self._last_drawn = -math.inf
        self.under_way(run, effort)

    def under_way(self, run: int, effort: float) -> None:
        """Note how much of its effort a run has behind it."""
        self._spent += effort - self._spent_on.get(run, 0.0)
        self._spent_on[run] = effort
        if self._bar is not None and self._clock() - self._last_drawn >= _SECONDS_BETWEEN_FRAMES:
            self._last_drawn = self._clock()
            self._bar.n = min(self._spent / self._effort, 1.0)
            self._bar.set_description_str(self._status())
        elif self._to_log and self._clock() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = self._clock()
            print(self._status(), file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _status(self) -> str:
        done = f"{self._done}/{self._runs} runs done"
        if not self._spent:
            return done
        left = (self._clock() - self._start) * max(self._effort - self._spent, 0.0) / self._spent
        return f"{done}, about {tqdm.format_interval(left)} left"
