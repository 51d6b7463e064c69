"""Checks and prices the horizon kernel's plan from nothing, using none of its running sums."""

import math
from itertools import pairwise

import numpy as np
from pytest import approx

from oirp_simpy.planning.horizon.kernel.gaps import closing_worth, gap_cost
from oirp_simpy.planning.horizon.kernel.instance import AREA, DISTANCE, HOURS, MEAN, NOBODY, VARIANCE
from oirp_simpy.planning.horizon.kernel.routes import (
    DROP,
    HOLD,
    LOAD,
    ON_BOARD,
    SHARED,
    TOTAL,
    UNUSED,
    VISIT,
)

SLACK = 1e-6


def checked_cost(inst, nodes):
    """Fails if the plan breaks an invariant of docs/background/kernel.md."""
    shifts = [list(_chain(nodes, "next", row, row + 1)) + [row + 1] for row in _starts(inst)]
    _check_rows(inst, nodes, shifts)
    _check_holds(inst, nodes)
    for truck in range(len(inst.loads)):
        _check_truck(inst, nodes, truck, shifts)
    cost = sum(_shift_cost(inst, nodes, route, rows) for route, rows in enumerate(shifts))
    visits = [row for rows in shifts for row in rows if nodes[row]["kind"] == VISIT]
    for lead in np.unique(inst.sites["lead"]):
        own = list(_chain(nodes, "later", nodes[lead]["later"]))
        assert sorted(own) == sorted(row for row in visits if nodes[row]["place"] == lead)
        cost += _location_cost(inst, nodes, lead, own)
    return cost


def _starts(inst):
    return range(len(inst.sites), len(inst.sites) + 2 * len(inst.shifts), 2)


def _chain(nodes, link, row, end=NOBODY):
    while row != end:
        yield int(row)
        row = nodes[row][link]


def _check_rows(inst, nodes, shifts):
    """Each row of the pool is in one shift or unused."""
    stops = [part for rows in shifts for row in rows[1:-1] for part in _chain(nodes, "sibling", row)]
    unused = list(_chain(nodes, "next", nodes[TOTAL]["next"]))
    assert sorted(stops + unused) == list(range(_starts(inst).stop + inst.loads.size, len(nodes) - 2))
    assert (nodes["kind"][unused] == UNUSED).all()


def _check_holds(inst, nodes):
    drops = nodes[np.isin(nodes["kind"], (VISIT, DROP))]
    assert (drops["quantity"] >= -SLACK).all()
    assert (drops["quantity"] <= inst.sites["most"][drops["place"]] + SLACK).all()
    assert (drops["quantity"][drops["hold"] == len(nodes) - 2] <= SLACK).all()
    for row in np.flatnonzero(np.isin(nodes["kind"], (LOAD, ON_BOARD, HOLD))):
        hold, own = nodes[row], drops[drops["hold"] == row]
        for amount in ("quantity", "spare", "free", "want", "gain"):
            assert hold[amount] == approx(own[amount].sum(), abs=SLACK)
        assert hold["quantity"] <= hold["capacity"] + SLACK
        if hold["kind"] == LOAD:
            holds, shift = nodes[list(_chain(nodes, "sibling", row))], inst.shifts[hold["route"]]
            assert holds["capacity"].sum() == approx(shift["capacity"])
            sizes = inst.compartments[shift["truck"]]
            owners = holds["compartments"][:, None] >> np.arange(len(sizes)) & 1
            if hold["divided"] != SHARED:
                assert (owners.sum(axis=0) == (sizes > 0)).all()
                assert owners @ sizes == approx(holds["capacity"])


def _check_truck(inst, nodes, truck, shifts):
    """Each visit draws on the last load, and each shift waits for its truck and its driver."""
    trip, home, rested = _starts(inst).stop + truck * inst.loads.shape[1], -math.inf, {}
    for route in range(inst.first_shift[truck], inst.first_shift[truck + 1]):
        rows, shift = shifts[route], inst.shifts[route]
        for row in rows:
            trip = row if nodes[row]["kind"] == LOAD else trip
            assert (nodes[row]["trip"], nodes[row]["route"]) == (trip, route)
            for drop in nodes[list(_chain(nodes, "sibling", row))] if nodes[row]["kind"] == VISIT else ():
                if drop["quantity"] > SLACK:
                    assert nodes[drop["hold"]]["head"] == trip and inst.admits[drop["place"], truck]
        if len(rows) > 2 or shift["under_way"]:
            assert nodes[rows[0]]["start"] >= max(home, rested.get(shift["driver"], home)) - SLACK
            home = nodes[rows[-1]]["start"]
            rested[shift["driver"]] = home + shift["rest"]


def _shift_cost(inst, nodes, route, rows):
    shift, stops = inst.shifts[route], nodes[rows]
    assert list(stops["prev"][1:]) == rows[:-1]
    if len(rows) == 2 and not shift["under_way"]:
        return 0.0
    legs = np.array([inst.legs[a, b] for a, b in pairwise(stops["place"])])
    service = np.array([0.0, *inst.service[stops["place"][1:-1]]])
    assert (np.diff(stops["start"]) >= service + legs[:, HOURS] - SLACK).all()
    assert shift["opens"] - SLACK <= stops["start"][0] and stops["start"][-1] <= shift["closes"] + SLACK
    assert legs[:, HOURS].sum() <= shift["driving"] + SLACK
    for stop in stops[1:-1]:
        assert any(a - SLACK <= stop["start"] <= b + SLACK for a, b in inst.windows[stop["place"]])
    driving = shift["per_hour"] * legs[:, HOURS].sum() + shift["per_distance"] * legs[:, DISTANCE].sum()
    ties = inst.stop_cost * (1 + (stops["kind"] == VISIT).sum())
    return driving + ties + shift["wage"] * (stops["start"][-1] - stops["start"][0])


def _location_cost(inst, nodes, lead, visits):
    assert (abs(nodes["start"] - nodes["settled_at"])[visits] <= inst.tolerance + SLACK).all()
    hours = [inst.now, *nodes["settled_at"][visits], inst.end]
    assert hours == sorted(hours)
    routes = set(nodes["route"][visits].tolist())
    cost = -sum(inst.kept[lead, route] for route in routes) if len(inst.kept) else 0.0
    for tank in _chain(inst.sites, "sibling", lead):
        assert (nodes["place"][visits] == tank).all()
        cost += _tank_cost(inst, nodes, tank, hours, nodes[visits])
        visits = list(nodes["sibling"][visits])
    return cost


def _demand_until(inst, tank, hour):
    table = inst.demand[tank]
    grid = inst.origin + inst.step * np.arange(len(table))
    mean, variance = (np.interp(hour, grid, table[:, column]) for column in (MEAN, VARIANCE))
    k = np.searchsorted(grid, hour, side="right") - 1
    return np.array([mean, variance, table[k, AREA] + (table[k, MEAN] + mean) / 2 * (hour - grid[k])])


def _tank_cost(inst, nodes, tank, hours, drops):
    site = inst.sites[tank]
    stock, unknown, sold, cost = site["stock"], site["unknown"], 0.0, 0.0
    for drop, (begins, ends) in zip([None, *drops], pairwise(hours), strict=True):
        if drop is not None and drop["quantity"] > 0:
            stock += drop["quantity"]
            assert stock <= site["top"] + SLACK and drop["level"] == approx(stock, abs=SLACK)
            if unknown and drop["quantity"] < inst.shifts[nodes[drop["head"]]["route"]]["capacity"] - SLACK:
                unknown *= max(1 - drop["quantity"] / max(min(sold, 2 * unknown**0.5), SLACK), 0) ** 2
        before = _demand_until(inst, tank, begins)
        sold, variance, area = _demand_until(inst, tank, ends) - before
        unknown += variance
        area -= before[MEAN] * (ends - begins)
        holding, shortage, stock = gap_cost(site, stock, ends - begins, sold, unknown**0.5, area, inst.trace)
        cost += holding + shortage
    for due in inst.deadlines[site["first_deadline"] : site["last_deadline"]]:
        share = drops["quantity"][np.array(hours[1:-1]) <= due["by"] + SLACK].sum() / due["quantity"]
        cost += due["price"] * (1 - share / 2) * (share < 1 - SLACK)
    return cost - closing_worth(site, stock)
