"""The journal's entries in a dispatcher's words, those that were added together as one line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from oirp_simpy.dispatch.clock import clock_text
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.store import Journal
from oirp_simpy.model.messages import figure

# So many entries that came together are each spelt out.
_FEW = 4
_PLURALS = {"delivery": "reports of deliveries", "truck": "reports of trucks"}


@dataclass(frozen=True)
class Line:
    """The entries with these `ids`, of which so many are `undone`."""

    ids: range
    text: str
    note: str | None
    undone: int


def line_of(journal: Journal, ids: range) -> Line:
    entries = journal.listing(ids[0] - 1, min(len(ids), _FEW))
    undone = sum(number in journal.retracted for number in ids)
    return Line(ids, entries_text(entries, len(ids)), entries[0].details.get("note"), undone)


def lines_before(journal: Journal, before: int) -> Iterator[Line]:
    """The newest first. A retraction shows only in what it has undone."""
    retractions = set(journal.retracted.values())
    return (line_of(journal, ids) for ids in journal.batches(before) if ids[0] not in retractions)


def news_since(journal: Journal, plan: int) -> int:
    """How many entries this plan does not know of. One that was undone again is no news."""
    return journal.last_id - plan - 2 * sum(number > plan for number in journal.retracted)


def entries_text(entries: Sequence[Entry], count: int) -> str:
    """Of so many, which begin with these."""
    if count <= _FEW:
        return "; ".join(map(_text, entries))
    first = entries[0]
    return f"{count:,} {_PLURALS.get(first.kind, first.kind + 's')}. The first: {_text(first)}"


def _text(entry: Entry) -> str:
    said, name, when = entry.details, entry.name, clock_text(entry.moment)
    match entry.kind:
        case "reading":
            return f"{name} held {figure(said['stock'])} on {when}"
        case "delivery" if said["quantity"]:
            got = figure(said["quantity"]) + _clause(" from", said.get("truck"))
            return f"{name} got {got} on {when}" + ", and was full" * said.get("full", False)
        case "delivery":
            return f"{name} was skipped{_clause(' by', said.get('truck'))} on {when}"
        case "truck":
            return f"{name} {_of_a_truck(entry)}"
        case "order":
            what = f"is promised {figure(said['quantity'])}" if said["quantity"] else "is promised a call"
            what = "has cancelled its order" if said.get("status") else what
            return f"{name} {what}{_clause(' from', said.get('truck'))} by {when}"
        case "outage":
            since = f" from {when}" * (entry.moment.year > 1970 and entry.time != entry.given)
            until = f" until {_time(said['to'])}" if "to" in said else " for good"
            what = "closed" if said.get("site") else "out"
            return f"{name} is {what}{_clause(' for', said.get('product'))}{since}{until}"
        case "lock":
            return f"{name}'s sheet of {when} is locked"
        case "plan":
            return f"The plan of {when} was issued"
    return f"Entry {entry.subject} was undone"


def _of_a_truck(entry: Entry) -> str:
    said = entry.details
    facts = [f"is at {said[key]}" for key in ("at", "tank") if key in said]
    facts += ["is on the road"] * ("point" in said)
    facts += [f"holds {figure(sum(amount for *_, amount in said['load']))}"] if "load" in said else []
    facts += [f"is not free until {_time(said['free_at'])}"] if "free_at" in said else []
    return " and ".join(facts) or "is as planned"


def _clause(word: str, value: str | None) -> str:
    return f"{word} {value}" if value else ""


def _time(written: str) -> str:
    return clock_text(datetime.fromisoformat(written))
