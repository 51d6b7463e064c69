"""Runs in worker processes on this machine.

The standard pools either hang or fail every run when one worker is killed, and cannot stop a busy worker.
Here each worker has a pipe of its own, so a death costs one run, which is started again.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

from oirp_simpy.experiments.compiling import RunQueue
from oirp_simpy.experiments.outcome import Failure, Report, attempt
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError

_TRIES = 2
# Windows waits on at most 63 handles at once, of which Python may need two.
_MOST_ON_WINDOWS = 61
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CANNOT_START = (
    "a worker process could not start. Each imports your script, so save it as a file and put its work "
    'under `if __name__ == "__main__":`, or use one job'
)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_pool(
    specs: Sequence[RunSpec], queue: RunQueue, jobs: int, on_week: Callable[[int, int], object]
) -> Generator[tuple[int, Report], None, None]:
    """Start the runs as the queue allows, and yield each one's index and report. Closing stops them all.

    `on_week` is told a run's index and the weeks that it has finished: 0 once its planner is compiled.
    """
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    deaths: Counter[int] = Counter()
    workers: list[_Worker] = []
    try:
        while queue or workers:
            while queue and len(workers) < jobs:
                workers.append(_Worker(queue.take()))
            for worker in workers:
                if worker.idle and not queue.is_held(worker.index):
                    worker.give(specs[worker.index])
            heard = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in heard]:
                index = worker.index
                try:
                    report = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.remove(worker)
                    ending = worker.bury()
                    deaths[index] += 1
                    if deaths[index] < _TRIES:
                        queue.put_back(index)
                    else:
                        queue.release(index)
                        reason = f"its worker died {_TRIES} times, the last {ending}"
                        yield index, (Failure(specs[index].name, reason), ())
                    continue
                if report is None:
                    worker.idle = worker.was_ready = True
                    continue
                queue.release(index)
                if isinstance(report, int):
                    on_week(index, report)
                    continue
                if queue:
                    worker.index, worker.idle = queue.take(), True
                else:
                    worker.stop()
                    workers.remove(worker)
                yield index, report
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process and the index of its run. It sends None once ready, then weeks done and reports."""

    def __init__(self, index: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.index = index
        self.idle = self.was_ready = False
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,))
        with far_end, _one_thread_each(), _interrupts_held():
            self._process.start()

    def give(self, spec: RunSpec) -> None:
        self.idle = False
        with suppress(OSError):  # If it has just died, the next read says so.
            self.pipe.send(spec)

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def bury(self) -> str:
        """Clear up after a death, and say how it came about."""
        self._process.join(timeout=5)
        self.stop()
        status = self._process.exitcode or 0
        if status < 0:
            return f"of signal {-status}" + " (out of memory?)" * (status == -9)
        if not self.was_ready:
            raise InputError(_CANNOT_START)
        return f"with exit status {status}"


@contextmanager
def _one_thread_each() -> Iterator[None]:
    # BLAS reads these when NumPy is imported, which is before any code of ours runs in the worker.
    before = {name: os.environ[name] for name in _THREAD_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    # Ctrl-C reaches workers too. They inherit this mask, so even one that is still importing stays quiet.
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it lifts the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            # A policy's own warnings go to the parent too. This process makes one run at a time.
            with warnings.catch_warnings(record=True) as others:
                outcome, notes = attempt(pipe.recv(), pipe.send)
            _flush_prints()
            pipe.send((outcome, (*notes, *(str(each.message) for each in others))))


def _flush_prints() -> None:
    # Workers end by being killed, which would lose what a policy printed.
    with suppress(OSError):
        print(end="", flush=True)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
