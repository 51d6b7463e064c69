"""The windows in which stops can start: each place's, and the narrower ones of outages and orders."""

from collections.abc import Sequence

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.depots import supply_prices
from oirp_simpy.model.hours import DAY, Window
from oirp_simpy.model.network import is_base
from oirp_simpy.model.outages import Availability
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem, opening_hours
from oirp_simpy.planning.horizon.kernel.instance import INSTANT, NOBODY
from oirp_simpy.planning.horizon.kernel.records import DOOR, SUPPLY, Door, Records
from oirp_simpy.rules.timetable import products_loaded


class Doors:
    """From `origin` to `end`, where handling takes the hours of `service`. `Instance` explains the arrays."""

    def __init__(self, problem: Problem, service: Floats, origin: float, end: float) -> None:
        self._problem, self._service, self._origin, self._end = problem, service.tolist(), origin, end
        count, places = len(problem.retailers), len(service)
        self._kinds: dict[tuple[Availability, float], int] = {}
        self._spells: list[list[Window]] = []
        own = [opening_hours(problem, place if place < count else place - places) for place in range(places)]
        shared = [_of_location(own, problem.tanks_at(i)) for i in range(count)] + own[count:]
        self._rows = [self._kind(hours, place) for place, hours in enumerate(shared)]
        self.tank_doors = [NOBODY if own[i] == shared[i] else self._add(own[i], i) for i in range(count)]
        self.supplies = np.zeros((places - count, max(len(problem.products), 1)), SUPPLY)
        self.supplies["price"], self.supplies["door"] = np.inf, np.arange(count, places)[:, None]
        for place, prices in zip(problem.depot_at, supply_prices(problem), strict=True):
            self.supplies["price"][place] = prices
            for number, product in enumerate(problem.products):
                if (
                    prices[number] < np.inf
                    and (hours := opening_hours(problem, place, product)) != own[place]
                ):
                    self.supplies["door"][place, number] = self._add(hours, place)
        stocked = self.supplies[list(problem.depot_at)]
        self.sourced = bool(stocked["price"].any() or (stocked["door"] >= places).any())
        self._table = self._as_arrays(self._spells, self._rows)

    def _kind(self, hours: Availability, place: int) -> int:
        takes = self._service[place]
        if self._kinds.setdefault((hours, takes), len(self._spells)) == len(self._spells):
            spells = hours.windows(self._problem.calendar, self._origin, self._end)
            self._spells.append([(a, max(b - takes, a)) for a, b in spells if b - takes >= a - INSTANT])
        return self._kinds[hours, takes]

    def _add(self, hours: Availability, place: int) -> int:
        self._rows.append(self._kind(hours, place))
        return len(self._rows) - 1

    def _as_arrays(self, kinds: Sequence[Sequence[Window]], rows: Sequence[int]) -> tuple[Floats, Ints]:
        windows = np.full((len(kinds), max(map(len, kinds)) + 1, 2), np.inf)
        for row, spells in zip(windows, kinds, strict=True):
            row[: len(spells)] = np.reshape(spells, (-1, 2))
        days = np.arange(self._origin, self._end + DAY, DAY) - 2 * INSTANT
        first = np.array([row[:, 1].searchsorted(days) for row in windows])
        return windows[list(rows)], first[list(rows)]

    def with_orders(self, sites: Records, deadlines: Records) -> tuple[Floats, Ints, Records]:
        """The `windows`, their `first_window` and the `doors`, which are noted in the `sites`."""
        kinds, rows, leads = list(self._spells), list(self._rows), sites["lead"].tolist()
        doors = [(leads[i], Door(row, NOBODY)) for i, row in enumerate(self.tank_doors) if row != NOBODY]
        for k in np.flatnonzero((deadlines["after"] > self._origin) | (deadlines["truck"] != NOBODY)):
            tank, due = int(sites["last_deadline"].searchsorted(k, side="right")), deadlines[k]
            usual = kinds[rows[tank if self.tank_doors[tank] == NOBODY else self.tank_doors[tank]]]
            narrowed = [(max(a, due["after"]), min(b, due["by"])) for a, b in usual]
            doors.append((leads[tank], Door(len(rows), due["truck"])))
            rows.append(len(kinds))
            kinds.append([(a, b) for a, b in narrowed if a <= b])
        doors.sort()
        owners = np.array([lead for lead, _ in doors], np.int64)
        sites["door"], sites["first_door"] = self.tank_doors, owners.searchsorted(leads)
        sites["last_door"] = owners.searchsorted(leads, side="right")
        table = self._table if len(rows) == len(self._rows) else self._as_arrays(kinds, rows)
        return *table, np.array([door for _, door in doors], DOOR)

    def door_of(self, stop: Stop, sites: Records, doors: Records, windows: Floats) -> int:
        """For a stop that was planned before: the narrowest that it was timed for."""
        if is_base(stop.retailer):
            products = map(self._problem.products.index, products_loaded(stop))
            place = stop.retailer % len(self._service)
            return max([place, *(self.supplies["door"].item(stop.retailer, product) for product in products)])
        site = sites[stop.retailer]
        for door in doors["windows"][site["first_door"] : site["last_door"]][::-1] if stop.not_before else ():
            if (
                (windows[door, :, 0] - INSTANT <= stop.not_before)
                & (stop.not_before <= windows[door, :, 1] + INSTANT)
            ).any():
                return int(door)
        return int(site["lead"])


def _of_location(own: Sequence[Availability], tanks: Sequence[int]) -> Availability:
    """It is out only when all its tanks are."""
    first = own[tanks[0]]
    return first._replace(out=tuple(spell for spell in first.out if all(spell in own[i].out for i in tanks)))
