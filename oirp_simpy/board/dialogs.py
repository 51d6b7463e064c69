"""What opens on a click: what is known of a stop, a tank or a crew, and the forms for it."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice

from markupsafe import Markup

from oirp_simpy.board.listing import Line, line_of, lines_before
from oirp_simpy.board.state import Board
from oirp_simpy.dispatch.journal.entries import seconds_of, tank_keys
from oirp_simpy.dispatch.journal.recall import RECENT
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.dispatch.planning.present import Present
from oirp_simpy.dispatch.sheets.places import crew_names
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.report.plan.routes import Route, routes_of
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render

_LINES, _OF_EACH_KIND = 100, 3
# A stop may be reported so many hours early. Much sooner, it would be taken for an extra delivery.
_REPORTABLE = 12.0
# A truck that was due back so many hours ago is no longer taken to be on that trip.
_OVERDUE = 6.0
Query = Mapping[str, str]


def _dialog(template: str, present: Present, **values: object) -> Markup:
    return render(f"board/templates/{template}.html", present=present, clock=Clock(present.plan), **values)


def _stop(board: Board, query: Query) -> Markup:
    present = board.view.present
    routes = routes_of(present.plan) if query["plan"] == str(present.issued) else []
    for route, visit in ((each, visit) for each in routes for visit in each.visits):
        if (str(route.sheet), str(visit.number)) == (query["sheet"], query["number"]):
            outcomes = [(to, present.outcome_of(route.shift, to)) for to in visit.deliveries]
            told = [entry.id for _, each in outcomes for entry in (each.report, each.pin) if entry]
            lines = _lines(board, [], ["outage"], visit.first.location, told)
            near = outcomes[0][1].hour < _REPORTABLE
            return _dialog(
                "stop", present, route=route, visit=visit, outcomes=outcomes, lines=lines, near=near
            )
    raise InputError("another plan has been issued meanwhile; look at its sheets first")


def _named(board: Board, query: Query) -> Markup:
    """A tank, a site, a truck, a driver or a depot."""
    present, name = board.view.present, query["name"].strip()
    plan, crew, routes = present.plan, crew_names(board.scenario.problem), routes_of(present.plan)
    known = names_in(board)
    if name not in known:
        name = next((each for each in known if each.casefold() == name.casefold()), name)
    if name in crew and "tank" not in query:
        trucks = {route.shift.truck_name for route in routes if route.whose == name}
        lines = _lines(board, [name, *trucks], ["truck", "outage", "lock"])
        return _dialog("crew_member", present, name=name, lines=lines, due=_nearest_due(routes, name))
    tanks = [(i, tank) for i, tank in enumerate(plan.tanks) if name in (tank.name, tank.location)]
    if not tanks and name not in known:
        raise InputError(f"nothing is named {quoted(name)}; {suggestion(name, known)}")
    keys, site = tank_keys(board.scenario), tanks[0][1].location if tanks else name
    kinds = ["reading", "delivery", "order", "outage"]
    lines = _lines(board, [keys[i] for i, _ in tanks] or [name], kinds, site)
    stops = [(r, v) for r in routes for v in r.visits if v.first.location == site]
    return _dialog(
        "site", present, name=name, site=site, tanks=[t for _, t in tanks], lines=lines, stops=stops
    )


def names_in(board: Board) -> list[str]:
    problem = board.scenario.problem
    sites = [name for site in problem.retailers for name in (site.location or site.name, site.name)]
    return list(dict.fromkeys([*crew_names(problem), *sites, *(d.name for d in problem.depot_at.values())]))


def _nearest_due(routes: list[Route], name: str) -> tuple[str, str, float] | None:
    """The truck, and that it is to be "back" or to "start" at an hour, which is what a delay is added to.

    A truck's delay is that of its nearest trip, so a driver has none while the truck is another's.
    """
    dues = [
        (max(trip.begins, -trip.back, 0.0), route.shift, trip)
        for route in routes
        for trip in route.shift.trips
        if trip.back > -_OVERDUE
    ]
    dues.sort(key=lambda due: due[0])
    own = next((due for due in dues if name in (due[1].truck_name, due[1].driver)), None)
    if own is None or own is not next(due for due in dues if due[1].truck == own[1].truck):
        return None
    _, shift, trip = own
    return (
        (shift.truck_name, "be back", trip.back)
        if trip.begins < 0
        else (shift.truck_name, "start", trip.begins)
    )


def _lines(
    board: Board, subjects: list[str], kinds: list[str], site: str = "", ids: Sequence[int] = ()
) -> list[Line]:
    """The last entries about these subjects, the outages of the `site`, and those with these `ids`."""
    since, sites = seconds_of(board.now()) + 3600 * RECENT, board.scenario.problem.retailers
    # The outage of a whole site is filed under its first tank.
    tanks = [
        k
        for k, each in zip(tank_keys(board.scenario), sites, strict=True)
        if site in (each.location, each.name)
    ]
    asked = [(kind, subject) for kind in kinds for subject in subjects] + [("outage", key) for key in tanks]
    with open_journal(board.journal) as journal:
        found = (journal.about(kind, subject, 0.0 if kind == "outage" else since) for kind, subject in asked)
        wanted = {*ids, *(entry.id for own in found for entry in own[-_OF_EACH_KIND:])}
        return [line_of(journal, range(number, number + 1)) for number in sorted(wanted, reverse=True)]


def _entries(board: Board, query: Query) -> Markup:
    """The journal back from the entry `last`: as far as the `first` one by one, or else batch by batch."""
    first, last = int(query.get("first", 0)), int(query["last"])
    with open_journal(board.journal) as journal:
        singly = (line_of(journal, range(n, n + 1)) for n in range(min(last, journal.last_id), first - 1, -1))
        lines = list(islice(singly if first > 0 else lines_before(journal, last + 1), _LINES + 1))
    return render("board/templates/entries.html", lines=lines[:_LINES], first=first, rest=lines[_LINES:])


DIALOGS: dict[str, Callable[[Board, Query], Markup]] = {"stop": _stop, "named": _named, "entries": _entries}
