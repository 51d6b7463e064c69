"""What the board holds while it runs. All that lasts is in the journal."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from threading import Lock
from typing import Any

from markupsafe import Markup

from oirp_simpy.board.parts import plan_parts
from oirp_simpy.board.worker import Planner, dated_scenario
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.clock import local_time
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.dispatch.planning.present import Present
from oirp_simpy.dispatch.request import Given, Request, read_request
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.problem import Scenario
from oirp_simpy.report.templates import render


@dataclass(frozen=True)
class View:
    """The `parts` of the page that show the `present`. They hold while the `mark` stays the same."""

    mark: object
    present: Present
    parts: dict[str, Markup]


class Board:
    """`given` has the journal and the options of every plan. Its `at`, if any, fixes the clock."""

    def __init__(self, path: Path, given: Given) -> None:
        assert given.journal is not None
        self.path, self.journal, self._given = path, given.journal, given
        self.scenario = dated_scenario(path)
        self.fixed = None if given.at is None else local_time("--at", given.at, self.calendar)
        self.planner, self._reviewing = Planner(self._adopt), Lock()
        #: The last that was made, which may be out of date.
        self.view = self._reviewed(self._mark())

    @property
    def calendar(self) -> Calendar:
        assert self.scenario.problem.calendar
        return self.scenario.problem.calendar

    def now(self) -> datetime:
        return self.fixed or self.calendar.local(datetime.now().astimezone().replace(microsecond=0))

    def given(self, at: datetime | None = None, **facts: Any) -> Given:
        return replace(self._given, at=at or self.now(), **facts)

    def request(self, **facts: Any) -> Request:
        return read_request(self.scenario, self.given(**facts))

    def last_id(self) -> int:
        with open_journal(self.journal) as journal:
            return journal.last_id

    def fresh_view(self) -> View:
        """If an entry cannot be made sense of, the page says so, and it can still be undone."""
        with self._reviewing:
            if (mark := self._mark()) != self.view.mark:
                try:
                    self.view = self._reviewed(mark)
                except InputError as error:
                    alerts = render("board/templates/trouble.html", error=str(error))
                    self.view = View(mark, self.view.present, self.view.parts | {"alerts": alerts})
            return self.view

    def close(self) -> None:
        self.planner.close()

    def _mark(self) -> object:
        return self.last_id(), self.now().replace(second=0), id(self.scenario)

    def _reviewed(self, mark: object) -> View:
        request = self.request()
        present = desk.review(request)
        return View(mark, present, plan_parts(request.scenario.problem, present))

    def _adopt(self, scenario: Scenario) -> None:
        """Each plan reads the scenario's files again, as `oirp plan` would."""
        self.scenario = scenario
