"""Every screen for firms of other kinds, without a browser."""

import html
import re
import shutil
from pathlib import Path

import pytest
from three_sites import LIGHT

from oirp_simpy import plan_deliveries
from oirp_simpy.board.app import board_app
from oirp_simpy.board.comparison import comparison
from oirp_simpy.board.state import Board
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.request import Given
from oirp_simpy.storage.locations import scenarios_folder

RELEASED = Path(__file__).parents[1] / "released"


def screens(board):
    """The page, and the dialog behind each of its buttons."""
    client = board_app(board).test_client()
    page = client.get("/").text
    paths = {html.unescape(path) for path in re.findall(r'data-open="(.*?)"', page)}
    paths |= {f"dialog/named?name={tank.name}" for tank in board.view.present.plan.tanks}
    return page, [client.get(f"/{path}").json["dialog"] for path in paths]


@pytest.mark.parametrize("name", ["two_terminals", "no_gauges"])
def test_every_stop_can_be_opened_and_a_new_plan_compared(name, tmp_path):
    firm, journal = scenarios_folder() / f"{name}.toml", tmp_path / "firm.db"
    first = plan_deliveries(firm, journal=journal, days=3, planner=LIGHT)
    board = Board(firm, Given(journal=journal, at=first.trips[0].stops[0].arrive_at, planner=LIGHT))
    stops = {(shift.truck, stop.location, stop.arrive) for shift in first.shifts for stop in shift.stops}
    assert sum("Stop " in dialog for dialog in screens(board)[1]) == len(stops)
    request = board.request(without=first.shifts[-1].truck_name)
    new = desk.draft_plan(request).plan
    compared = html.unescape(comparison(request.scenario.problem, board.view.present, new))
    assert new.changes and all(change.text in compared for change in new.changes)


def test_a_released_journal_is_shown_with_every_kind_of_entry(tmp_path):
    journal = shutil.copy(RELEASED / "journal_1.db", tmp_path)
    board = Board(RELEASED / "8b833f3" / "three_grades.toml", Given(journal=journal, at="2026-03-03T05:30"))
    page, dialogs = screens(board)
    listed = next(dialog for dialog in dialogs if "Entries in the journal" in dialog)
    for words in (" held ", " got ", "is promised", "is locked", "was issued", "Undone."):
        assert words in page + listed
    assert "Unlock" in page
