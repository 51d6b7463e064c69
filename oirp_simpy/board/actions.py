"""What each form says, as the facts that `oirp plan` could be given."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

from oirp_simpy.board.state import Board
from oirp_simpy.dispatch.clock import clock_text, local_time
from oirp_simpy.dispatch.journal.entries import seconds_of, tank_keys
from oirp_simpy.dispatch.journal.recall import last_plan
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.files.daily.truck_states import TruckReport
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import figure, number_fault, quoted
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.readings import DeliveryReport, Order, Reading
from oirp_simpy.model.state import TruckState

#: Keywords of `Given`.
Facts = dict[str, Any]
# An amount may pass a tank's size by this share, before it is taken for a slip of the finger.
_OVER = 0.1
_LATEST_MINUTES = 24 * 60


class Form:
    """Its fields, checked. A form about a stop has the tanks `tank0`, `tank1` and so on."""

    def __init__(self, board: Board, fields: Mapping[str, str]) -> None:
        self.board, self.fields, self.now = board, fields, board.now()
        self.tanks = [fields[key] for key in fields if key.startswith("tank")]
        names = [site.name for site in board.scenario.problem.retailers]
        self._numbers = {tank: _position(names, tank) for tank in self.tanks}

    def amount(self, key: str, what: str, positive: bool = False) -> float:
        try:
            value = float(self.fields[key])
        except ValueError:
            raise InputError(f"give {what} as a number") from None
        if fault := number_fault(value, positive=positive):
            raise InputError(f"{what}: {fault}")
        return value

    def fitting(self, key: str, what: str, tank: str) -> float:
        """An amount that this tank can hold."""
        scenario, amount = self.board.scenario, self.amount(key, what)
        size = scenario.daily_tables.tank_sizes.get(
            tank, scenario.problem.retailers[self._numbers[tank]].capacity
        )
        if amount > (1 + _OVER) * size:
            raise InputError(f"{quoted(tank)} holds at most {figure(size)}; check {what}, {figure(amount)}")
        return amount

    def moment(self, key: str) -> datetime:
        if not self.fields[key]:
            raise InputError("give a date and a time")
        return local_time("the time", self.fields[key], self.board.calendar)

    def past(self, key: str) -> datetime:
        """Left blank, it is now."""
        if (moment := self.moment(key) if self.fields.get(key) else self.now) > self.now:
            raise InputError(f"{clock_text(moment)} has not come yet; give the time at which it happened")
        return moment

    def coming(self, moment: datetime) -> datetime:
        if moment <= self.now:
            raise InputError(f"{clock_text(moment)} is already past; give a later time")
        return moment

    def require_unchanged(self) -> None:
        """A form about a sheet was drawn for one plan, and before any report after some entry."""
        with open_journal(self.board.journal) as journal:
            plan = last_plan(journal, seconds_of(self.now))
            if str(plan.id if plan else 0) != self.fields["plan"]:
                raise InputError("another plan has been issued meanwhile; look at its sheets first")
            keys, since = tank_keys(self.board.scenario), seconds_of(self.now - timedelta(days=2))
            for tank in self.tanks:
                reports = journal.about("delivery", keys[self._numbers[tank]], since)
                if reports and reports[-1].id > int(self.fields["after"]):
                    raise InputError(f"{quoted(tank)} has been reported on meanwhile; open the stop again")


def _position(names: list[str], name: str) -> int:
    if name not in names:
        raise InputError(f"the scenario has no {quoted(name)}; load the page again")
    return names.index(name)


def _reports(form: Form, quantities: list[float], moment: datetime) -> Facts:
    truck, full = form.fields.get("truck"), "full" in form.fields
    reports = zip(form.tanks, quantities, strict=True)
    return {"deliveries": [DeliveryReport(*each, moment, truck=truck, full=full) for each in reports]}


def _delivered(form: Form) -> Facts:
    """As planned or short, according to the quantities."""
    quantities = [form.fitting(f"quantity{k}", "the quantity", tank) for k, tank in enumerate(form.tanks)]
    return _reports(form, quantities, form.past("time"))


def _skipped(form: Form) -> Facts:
    return _reports(form, [0.0] * len(form.tanks), form.moment("arrive"))


def _pin(form: Form) -> Facts:
    """A call by the same truck, within the hours of its shift."""
    start, end, truck = form.moment("start"), form.coming(form.moment("end")), form.fields["truck"]
    return {"orders": [Order(tank, None, end, from_=start, truck=truck) for tank in form.tanks]}


def _forbid(form: Form) -> Facts:
    """The site is closed for what is left of the stop's day."""
    day, local = form.moment("arrive").date(), form.board.calendar.local
    start, end = max(local(day), form.now), form.coming(local(day + timedelta(1)))
    return {"outages": [Outage(form.fields["name"], start, end)]}


def _late(form: Form) -> Facts:
    if (minutes := form.amount("minutes", "the minutes", positive=True)) > _LATEST_MINUTES:
        raise InputError("that is more than a day; mark it as out until it is back")
    free_at = form.coming(form.moment("due") + timedelta(minutes=minutes))
    truck = _position([each.name for each in form.board.scenario.problem.trucks], form.fields["truck"])
    state = TruckState(truck, 0.0, ready=(free_at - form.now) / timedelta(hours=1))
    return {"fleet": [TruckReport(state, placed=False, loaded=False)]}


def _out(form: Form) -> Facts:
    start = form.moment("from") if form.fields.get("from") else form.now
    return {"outages": [Outage(form.fields["name"], start, form.coming(form.moment("until")))]}


def _dip(form: Form) -> Facts:
    tank = form.fields["tank0"]
    return {"stock": [Reading(tank, form.fitting("stock", "the stock", tank), form.past("time"))]}


def _order(form: Form) -> Facts:
    quantity = form.amount("quantity", "the quantity", positive=True) if form.fields["quantity"] else None
    return {"orders": [Order(form.fields["tank0"], quantity, form.coming(form.moment("by")))]}


def _lock(form: Form) -> Facts:
    return {"lock": [form.fields["name"]]}


ACTIONS: dict[str, Callable[[Form], Facts]] = {
    each.__name__.lstrip("_"): each
    for each in (_delivered, _skipped, _pin, _forbid, _late, _out, _dip, _order, _lock)
}
