"""What a dispatcher does with the journal: add facts, retract one, make a plan, and issue it.

Each function is one transaction, so it adds all of its entries or none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from oirp_simpy.dispatch.day_tables import File
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.recall import Facts, recall
from oirp_simpy.dispatch.journal.recording import issue, record
from oirp_simpy.dispatch.journal.store import Journal, open_journal
from oirp_simpy.dispatch.planning.whole_plan import plan_from
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings

# Entries are listed so many at a time, so that a slow reader never holds up a writer.
_PAGE = 10_000


class StalePlan(InputError):
    """The journal has been added to since the plan was made."""


@dataclass(frozen=True)
class Draft:
    """A plan that is not issued. It knows the journal up to the entry `after`, and these `facts` too."""

    plan: DeliveryPlan
    after: int
    facts: tuple[Entry, ...]


def add_facts(request: Request) -> list[Entry]:
    """Add the request's tables, and plan nothing. Returns the entries that are new, with their ids."""
    with _facts_in(request, writing=True) as (journal, *_):
        return journal.staged()


def draft_plan(request: Request) -> Draft:
    """The journal is neither changed nor held while the plan is made."""
    with _facts_in(request, writing=False) as (journal, request, facts):
        after, given = journal.last_id, tuple(journal.staged()) if request.journal else ()
    return Draft(plan_from(request, facts), after, given)


def issue_draft(path: File, draft: Draft) -> None:
    """Add that very plan, with the facts that it was given; or raise `StalePlan`."""
    with open_journal(path, writing=True) as journal:
        if journal.last_id != draft.after:
            raise StalePlan(f"{path}: has been added to since this plan was made; plan again")
        journal.stage(entry for entry in draft.facts if entry.kind != "plan")
        issue(journal, draft.plan.to_dict())


def plan_and_issue(request: Request) -> DeliveryPlan:
    """Other writers wait meanwhile, so the plan cannot go stale."""
    if request.journal is None:
        return draft_plan(request).plan
    with _facts_in(request, writing=True) as (journal, request, facts):
        plan = plan_from(request, facts)
        issue(journal, plan.to_dict())
    return plan


def retract(path: File, number: int) -> Entry:
    """The entry stays in the journal, but no longer counts. Returns it."""
    with open_journal(_existing(path), writing=True) as journal:
        return journal.retract(number)


def entries_in(path: File) -> Iterator[tuple[Entry, int | None]]:
    """All of them in order, each with the id of the entry that retracts it, if any does."""
    after = 0
    while True:
        with open_journal(_existing(path)) as journal:
            page, retracted = journal.listing(after, _PAGE), journal.retracted
        if not page:
            return
        yield from ((entry, retracted.get(entry.id)) for entry in page)
        after = page[-1].id


def _existing(path: File) -> File:
    if not Path(path).exists():
        raise InputError(f"{path}: there is no such file; `oirp plan --journal` makes a journal")
    return path


@contextmanager
def _facts_in(request: Request, writing: bool) -> Iterator[tuple[Journal, Request, Facts]]:
    """With the request's own staged, and the request with any warnings that this has brought."""
    with open_journal(request.journal, writing=writing) as journal:
        with gathering_warnings() as noted:
            record(journal, request)
            facts = recall(journal, request)
        yield journal, replace(request, warnings=(*request.warnings, *noted)), facts
