"""Runs done and time left, on stderr: a bar on a terminal, an occasional line in a log."""

import math
import sys
import threading
import time
from collections.abc import Callable

from tqdm import tqdm

_SECONDS_BEFORE_FIRST_LINE, _SECONDS_BETWEEN_LINES = 10, 30
_SECONDS_BETWEEN_TICKS = 1.0
_SECONDS_BETWEEN_FRAMES = 0.2
# Loading a planner that is already compiled takes less.
_SECONDS_TO_LOAD = 4
_COMPILING = "compiling the planner, which only the first run does"


class Progress:
    """Time left is in proportion to the `effort` left, since runs differ a hundredfold in length.

    It keeps time by itself, since set-up and a large network's week can pass without any news.
    """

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
        self._start = self._last_drawn = clock()
        self._next_line = self._start + _SECONDS_BEFORE_FIRST_LINE
        self._compiling, self._counted_from = False, (self._start, 0.0)
        self._to_log = shown and not sys.stderr.isatty()
        self._bar = None
        if shown and not self._to_log:
            layout = "{percentage:3.0f}%|{bar:24}| {desc}"
            self._bar = tqdm(total=1.0, desc=self._status(), bar_format=layout, leave=False)
        self._closed, self._showing = threading.Event(), threading.Lock()
        if shown:
            threading.Thread(target=self._keep_time, daemon=True).start()

    def compiling(self, still: bool) -> None:
        """Say why the user waits, and keep that wait out of the estimate of time left."""
        if self._compiling and not still:
            self._counted_from = self._clock(), self._spent
        self._compiling = still

    def advance(self, run: int, effort: float) -> None:
        """Count a run as done."""
        self._done += 1
        self._last_drawn = -math.inf
        self.under_way(run, effort)

    def under_way(self, run: int, effort: float) -> None:
        """Note how much of its effort a run has behind it."""
        self._spent += effort - self._spent_on.get(run, 0.0)
        self._spent_on[run] = effort
        self._show()

    def close(self) -> None:
        self._closed.set()
        with self._showing:
            if self._bar is not None:
                self._bar.close()

    def _keep_time(self) -> None:
        while not self._closed.wait(_SECONDS_BETWEEN_TICKS):
            self._show()

    def _show(self) -> None:
        with self._showing:
            if self._closed.is_set():
                return
            if self._bar is not None and self._clock() - self._last_drawn >= _SECONDS_BETWEEN_FRAMES:
                self._last_drawn = self._clock()
                self._bar.n = min(self._spent / self._effort, 1.0)
                self._bar.set_description_str(self._status())
            elif self._to_log and self._clock() >= self._next_line:
                self._next_line = self._clock() + _SECONDS_BETWEEN_LINES
                print(self._status(), file=sys.stderr, flush=True)

    def _status(self) -> str:
        done = f"{self._done}/{self._runs} runs done, " * bool(self._runs)
        waited, (since, spent_before) = self._clock() - self._start, self._counted_from
        if self._compiling or self._spent <= spent_before:
            why = f": {_COMPILING}" * (self._compiling and waited > _SECONDS_TO_LOAD)
            return f"{done}{tqdm.format_interval(waited)} so far{why}"
        left = (self._clock() - since) * max(self._effort - self._spent, 0.0) / (self._spent - spent_before)
        return f"{done}about {tqdm.format_interval(left)} left"
