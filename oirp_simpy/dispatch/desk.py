"""What a dispatcher does with the journal: add facts, retract one, make a plan, and issue it.

Each function is one transaction, so it adds all of its entries or none.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from oirp_simpy.dispatch.day_tables import File
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.recall import Facts, locks_of, recall
from oirp_simpy.dispatch.journal.recording import entries_of, issue, record
from oirp_simpy.dispatch.journal.store import Journal, open_journal
from oirp_simpy.dispatch.planning.present import Present, present_from
from oirp_simpy.dispatch.planning.whole_plan import plan_from
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings

# Entries are listed so many at a time, so that a slow reader never holds up a writer.
_PAGE = 10_000
# A command plans so many times without holding the journal.
_ATTEMPTS = 4


class StalePlan(InputError):
    """The journal has been added to since the plan was made."""


@dataclass(frozen=True)
class Draft:
    """A plan that is not issued. It knows the journal up to the entry `after`."""

    plan: DeliveryPlan
    after: int


def add_facts(request: Request, again: bool = False, note: str = "") -> list[Entry]:
    """Add the request's tables, and plan nothing. Returns the entries that are new, with their ids.

    What is said `again` counts even if it was retracted or corrected before.
    """
    with open_journal(request.journal, writing=True) as journal:
        entries = [*entries_of(request), *locks_of(journal, request)]
        entries = [replace(e, details=e.details | {"note": note}) for e in entries] if note else entries
        (journal.restate if again else journal.stage)(entries)
        return journal.staged()


def count_facts(request: Request) -> Counter[str]:
    """How many of the rows of its tables are "new" to the journal, "known" to it, or "retracted"."""
    counts = Counter[str]()
    with open_journal(request.journal) as journal:
        for entry in entries_of(request):
            equal = {each.id for each in journal.alike(entry) if each.said == entry.details}
            stands = any(number not in journal.retracted for number in equal)
            counts["known" if stands else "retracted" if equal else "new"] += 1
    return counts


def review(request: Request) -> Present:
    """How the last plan stands in the light of the facts. Nothing is searched for, or added."""
    with _facts_in(request, writing=False) as (journal, request, facts):
        return present_from(request, facts, journal.last_id)


def draft_plan(request: Request) -> Draft:
    """The journal is neither changed nor held while the plan is made."""
    with _facts_in(request, writing=False) as (journal, request, facts):
        after = journal.last_id
    return Draft(plan_from(request, facts), after)


def issue_draft(request: Request, draft: Draft) -> list[Entry]:
    """Add that very plan, with the facts of the request that it was made for; or raise `StalePlan`."""
    with open_journal(request.journal, writing=True) as journal, gathering_warnings():
        if journal.last_id != draft.after:
            raise StalePlan(f"{request.journal}: has been added to since this plan was made; plan again")
        record(journal, request)
        journal.stage(locks_of(journal, request))
        issue(journal, draft.plan.to_dict())
        return journal.staged()


def plan_and_issue(request: Request) -> DeliveryPlan:
    """Others may add facts meanwhile, and the plan is then made again. Only in the end must they wait."""
    if request.journal is None:
        return draft_plan(request).plan
    for _ in range(_ATTEMPTS):
        with suppress(StalePlan):
            issue_draft(request, draft := draft_plan(request))
            return draft.plan
    with _facts_in(request, writing=True) as (journal, request, facts):
        plan = plan_from(request, facts)
        issue(journal, plan.to_dict())
    return plan


def retract(path: File, first: int, last: int | None = None) -> list[Entry]:
    """One entry, or all up to the `last`. They stay in the journal, but no longer count. Returns them."""
    with open_journal(_existing(path), writing=True) as journal:
        return journal.retract(range(first, max(first, last or 0) + 1))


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
