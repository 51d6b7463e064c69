"""Plans are made in another process, so that the page stays usable and a plan can be cancelled at once."""

import multiprocessing
import secrets
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import RLock, Thread

from markupsafe import Markup

from oirp_simpy.board.comparison import comparison
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.request import Given, read_request
from oirp_simpy.files.clock import NEEDS_A_CALENDAR
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, gathering_warnings
from oirp_simpy.model.problem import Scenario

_DIED = "the process that was planning has stopped unexpectedly, perhaps for lack of memory"


@dataclass(frozen=True)
class Proposal:
    """A `draft` for the time `at`, and its `comparison` with the present plan. Each has its own `name`."""

    draft: desk.Draft
    at: datetime
    comparison: Markup
    name: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass
class Job:
    """It is at some `stage` until it has a `proposal` or a `fault`."""

    began: float = field(default_factory=time.monotonic)
    stage: str = "Starting the planner"
    proposal: Proposal | None = None
    fault: str | None = None

    @property
    def running(self) -> bool:
        return self.proposal is None and self.fault is None


def dated_scenario(path: Path) -> Scenario:
    scenario = read_scenario(path)
    if scenario.problem.calendar is None:
        raise InputError(f"{path}: the board {NEEDS_A_CALENDAR}")
    return scenario


class Planner:
    """Has one `job` at a time. Its process is kept for the next, since it takes seconds to start.

    `adopt` is given the scenario as each plan has read it.
    """

    def __init__(self, adopt: Callable[[Scenario], None]) -> None:
        self.job: Job | None = None
        self._worker: tuple[BaseProcess, Connection] | None = None
        self._adopt, self._lock = adopt, RLock()

    def start(self, path: Path, given: Given) -> None:
        """Unless a plan is being made already."""
        with self._lock:
            if self.job and self.job.running:
                return
            if self._worker is None or not self._worker[0].is_alive():
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                self._worker = context.Process(target=_work, args=[theirs], daemon=True), ours
                self._worker[0].start()
                theirs.close()
            self.job = Job()
            Thread(target=self._follow, args=[self.job, self._worker[1], (path, given)], daemon=True).start()

    def drop(self) -> None:
        """Cancel the job, or forget what came of it."""
        with self._lock:
            if self.job and self.job.running:
                self.close()
            self.job = None

    def close(self) -> None:
        with self._lock:
            if self._worker:
                self._worker[0].kill()
                self._worker[0].join()
            self._worker = None

    def _follow(self, job: Job, pipe: Connection, task: tuple[Path, Given]) -> None:
        try:
            pipe.send(task)
            while job.running:
                key, value = pipe.recv()
                self._adopt(value) if key == "scenario" else setattr(job, key, value)
        except (EOFError, OSError):
            with self._lock:
                if job is self.job:
                    self.close()
                job.fault = _DIED


def _work(pipe: Connection) -> None:
    """Sends the fields of each `Job` as they change. It ends when the board does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, ConnectionError):
        while True:
            path, given = pipe.recv()
            try:
                pipe.send(("proposal", _propose(path, given, lambda *field: pipe.send(field))))
            except InputError as error:
                pipe.send(("fault", str(error)))


def _propose(path: Path, given: Given, send: Callable[[str, object], None]) -> Proposal:
    from oirp_simpy.board.compiling import telling_of_compiling
    from oirp_simpy.planning.warm_up import warm_up_planner

    def compiled(count: int) -> None:
        send("stage", f"Compiling the planner, which is done only once: {counted(count, 'part')} so far")

    with telling_of_compiling(compiled):
        warm_up_planner("horizon")
    send("stage", "Reading the scenario")
    with gathering_warnings():
        scenario = dated_scenario(path)
    request = read_request(scenario, given)
    send("stage", "Searching for the best plan")
    draft = desk.draft_plan(request)
    send("stage", "Comparing it with the present plan")
    compared = comparison(request.scenario.problem, desk.review(request), draft.plan)
    send("scenario", scenario)
    assert draft.plan.at
    return Proposal(draft, draft.plan.at, compared)
