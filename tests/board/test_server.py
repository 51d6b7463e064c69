"""Starting the board, and whom it answers."""

import sys
from datetime import UTC, datetime, timedelta

import psutil
import pytest
import vale
from serving import Served
from vale import standing

from oirp_simpy.board import status
from oirp_simpy.board.state import Board
from oirp_simpy.board.worker import Proposal
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.request import Given

DIP = {"tank0": "Corby", "stock": 8000}


def test_a_request_without_the_secret_or_from_elsewhere_changes_and_reveals_nothing(firm, serve):
    served, entries = serve(), standing(firm)
    secret, port = served.url.path, served.url.port
    listening = [
        c.laddr for c in psutil.Process(served.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", port)] and len(secret) > 30
    strangers = [(start, {}) for start in ("/", f"{secret[:-2]}/", f"{secret[:-1]}x/", "/%C3%A9/")]
    strangers += [
        (secret, {"Host": host}) for host in ("elsewhere.test", f"elsewhere.test:{port}", "127.0.0.1:1")
    ]
    strangers += [
        (secret, {"Origin": each}) for each in ("http://elsewhere.test", "null", "http://127.0.0.1:1")
    ]
    asked = {"": None, "parts": None, "board.js": None, "dialog/named?name=Corby": None, "do/dip": DIP}
    asked |= {"do/undo": {"first": 1, "last": 1}, "do/plan": {}, "preview": {}}
    answers = {
        served.send(a + path, form, headers) for a, headers in strangers for path, form in asked.items()
    }
    assert answers == {(403, "Open the address that was printed when this was started.\n")}
    assert standing(firm) == entries and served.workers() == []
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert served.send("do/dip")[0] == 405 and served.send("do/dip", DIP, own)[0] == 200
    assert len(standing(firm)) == len(entries) + 1

    # No byte of the body is sent, so the answer cannot have waited for it.
    upload = served.connect()
    upload.request("POST", f"{secret}preview", headers={"Content-Length": "11000000"})
    assert upload.getresponse().status == 413
    upload.close()
    for action, form in {
        "dip": DIP | {"stock": "nan"},
        "order": {"tank0": "Nowhere", "quantity": 5, "by": "2026-06-02T10:00"},
        "out": {"name": "Dave", "until": "soon"},
        "lock": {"name": "Dave"},
        "undo": {"first": 1, "last": 10**30},
        "issue": {"name": "none"},
        "dance": {},
    }.items():
        assert served.send(f"do/{action}", form)[0] == 422, action
    assert len(standing(firm)) == len(entries) + 1


def test_what_keeps_it_from_starting_gets_one_message(firm, serve, oirp, write, monkeypatch):
    def message(*arguments):
        code, printed, said = oirp("serve", *arguments)
        assert (code, printed, said.count("\n")) == (2, "", 1)
        return said

    undated = "\n".join(line for line in vale.FIRM.splitlines() if not line.startswith("time"))
    undated = undated.replace('shifts = "Mo-Sa 06:00-16:00", ', "").replace(
        'shifts = "Mo-Sa 10:00-17:00", ', ""
    )
    assert "the board needs a calendar" in message(write("undated.toml", undated))
    assert "is no journal" in message(firm, "--journal", firm)
    assert "give a date and time" in message(firm, "--at", "noon")
    assert "cannot listen" in message(firm, "--at", vale.NOW, "--port", serve().url.port)
    monkeypatch.setitem(sys.modules, "flask", None)
    assert 'pip install ".[board]"' in message(firm)


def test_without_a_fixed_clock_it_is_the_present_in_the_firms_zone(firm):
    firm.write_text(vale.FIRM.replace("Europe/London", "Asia/Tokyo"))
    began = datetime.now(UTC).replace(microsecond=0)
    with Served(firm, "--journal", new := firm.with_name("new.db")) as served:
        served.do("dip", **DIP)
    (dip,) = standing(new)
    assert began <= dip.moment <= datetime.now(UTC) and dip.moment.utcoffset() == timedelta(hours=9)


@pytest.mark.parametrize(("minutes", "stale"), [(29, False), (31, True)])
def test_a_new_plan_goes_stale_with_time(firm, minutes, stale):
    board = Board(firm, Given(journal=firm.with_suffix(".db"), at=vale.NOW))
    draft = desk.Draft(board.view.present.plan, board.last_id())
    proposal = Proposal(draft, board.now() - timedelta(minutes=minutes), "")
    assert bool(status.why_stale(board, proposal, board.last_id())) == stale
