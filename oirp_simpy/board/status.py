"""The parts of the page that an action changes at once: the journal, and how planning stands."""

import time
from datetime import timedelta
from itertools import islice

from markupsafe import Markup

from oirp_simpy.board.listing import lines_before, news_since
from oirp_simpy.board.state import Board
from oirp_simpy.board.worker import Proposal
from oirp_simpy.dispatch.clock import clock_text
from oirp_simpy.dispatch.journal.entries import seconds_of
from oirp_simpy.dispatch.journal.recall import last_plan
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.report.templates import render

_LINES = 8
# After so many minutes, a new plan's first trips may have been due to leave.
_KEEPS_FOR = 30


def why_stale(board: Board, proposal: Proposal, last_id: int) -> str | None:
    if last_id != proposal.draft.after:
        return "the journal has been added to since this plan was made"
    if board.now() - proposal.at > timedelta(minutes=_KEEPS_FOR):
        return f"this plan was made over {_KEEPS_FOR} minutes ago"
    return None


def status_parts(board: Board) -> dict[str, Markup]:
    """What changes every second is apart from any button, since a click on one that is replaced is lost."""
    now, job = board.now(), board.planner.job
    with open_journal(board.journal) as journal:
        plan, last_id = last_plan(journal, seconds_of(now)), journal.last_id
        newest = last_plan(journal)
        lines = list(islice(lines_before(journal, last_id + 1), _LINES + 1))
        news = news_since(journal, plan.id if plan else 0)
    proposal, running = job and job.proposal, bool(job and job.running)
    values: dict[str, dict[str, object]] = {
        "status": {
            "now": clock_text(now.replace(second=0)),
            "fixed": board.fixed,
            "made": plan and clock_text(plan.moment),
            "later": newest and newest != plan and clock_text(newest.moment),
            "news": news,
        },
        "controls": {
            "running": running,
            "first": plan is None,
            "needed": not proposal and (news or not plan),
        },
        "progress": {"stage": running and job and job.stage, "seconds": job and time.monotonic() - job.began},
        "proposal": {
            "proposal": proposal,
            "stale": proposal and why_stale(board, proposal, last_id),
            "fault": job and job.fault,
        },
        "journal": {"lines": lines[:_LINES], "rest": lines[_LINES:]},
    }
    return {name: render(f"board/templates/{name}.html", **own) for name, own in values.items()}
