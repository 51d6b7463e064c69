"""Checks and prices the horizon kernel's plan from nothing, using none of its running sums."""

import math
from itertools import compress, pairwise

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
    _check_rivals(inst, nodes, shifts)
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
    """Each visit draws on the last load, and each shift waits for its truck."""
    trip, home = _starts(inst).stop + truck * inst.loads.shape[1], -math.inf
    for route in range(inst.first_shift[truck], inst.first_shift[truck + 1]):
        rows, shift = shifts[route], inst.shifts[route]
        for row in rows:
            trip = row if nodes[row]["kind"] == LOAD else trip
            assert (nodes[row]["trip"], nodes[row]["route"]) == (trip, route)
            for drop in nodes[list(_chain(nodes, "sibling", row))] if nodes[row]["kind"] == VISIT else ():
                if drop["quantity"] > SLACK:
                    assert nodes[drop["hold"]]["head"] == trip and inst.admits[drop["place"], truck]
        if len(rows) > 2 or shift["under_way"]:
            assert nodes[rows[0]]["start"] >= home - SLACK
            home = nodes[rows[-1]]["start"]


def _check_rivals(inst, nodes, shifts):
    worked = [len(rows) > 2 or shift["under_way"] for rows, shift in zip(shifts, inst.shifts, strict=True)]
    for rows, shift in compress(zip(shifts, inst.shifts, strict=True), worked):
        for other, rest in inst.rivals[shift["first_rival"] : shift["first_later"]].tolist():
            ended = nodes[shifts[other][-1]]["start"] if worked[other] else -math.inf
            assert nodes[rows[0]]["start"] >= ended + rest - SLACK


def _pauses(shift, gaps, legs, service):
    """The breaks and the nights that fit into the `gaps` between stops. They have to be enough."""
    spare, breaks, nights = gaps - legs - service, 0, 0
    for hours in spare + SLACK:
        night = 0 < shift["layover_hours"] <= hours and not nights
        hours, nights = hours - night * shift["layover_hours"], nights + night
        breaks += hours // shift["break_hours"] if shift["break_hours"] else 0
    assert legs.sum() <= shift["max_driving_hours"] * (1 + nights) + SLACK
    assert (
        gaps.sum() <= shift["max_shift_hours"] or nights or math.isclose(gaps.sum(), shift["max_shift_hours"])
    )
    assert legs.sum() <= shift["break_after_driving"] * (1 + breaks + nights) + SLACK
    assert (legs + service).sum() <= shift["break_after_working"] * (1 + breaks + nights) + SLACK
    return breaks, nights


def _shift_cost(inst, nodes, route, rows):
    shift, stops = inst.shifts[route], nodes[rows]
    assert list(stops["prev"][1:]) == rows[:-1]
    if len(rows) == 2 and not shift["under_way"]:
        return 0.0
    legs = np.array([inst.legs[a, b] for a, b in pairwise(stops["place"])])
    service = np.array([0.0, *inst.service[stops["place"][1:-1]]])
    assert (np.diff(stops["start"]) >= service + legs[:, HOURS] - SLACK).all()
    assert shift["opens"] - SLACK <= stops["start"][0] and stops["start"][-1] <= shift["closes"] + SLACK
    breaks, nights = _pauses(shift, np.diff(stops["start"]), legs[:, HOURS], service)
    for stop in stops[1:-1]:
        assert _is_open(inst, stop["place"], stop["start"])
    driving = shift["per_hour"] * legs[:, HOURS].sum() + shift["per_distance"] * legs[:, DISTANCE].sum()
    ties = inst.stop_cost * (1 + (stops["kind"] == VISIT).sum())
    paid = stops["start"][-1] - stops["start"][0] - nights * shift["layover_hours"]
    terms = shift["call_out"] - shift["keeping"] * (abs(stops["start"][0] - shift["agreed"]) <= 0.25)
    # A long wait is one break, so it is only known how many there may be.
    pay = [
        max(shift["wage"] * (paid - n * shift["break_hours"]), shift["least_pay"])
        for n in range(int(breaks) + 1)
    ]
    costs = driving + ties + nights * shift["layover_cost"] + terms + np.array(pay)
    return costs[abs(costs - stops["cost"][0]).argmin()]


def _is_open(inst, door, hour):
    return any(a - SLACK <= hour <= b + SLACK for a, b in inst.windows[door])


def _supply_cost(inst, nodes, tank, drop):
    """Of a drop that keeps to its tank's rules, and whose product its depot had."""
    site, quantity, load = inst.sites[tank], drop["quantity"], nodes[nodes[drop["head"]]["trip"]]
    assert quantity >= site["min_delivery"] - SLACK
    assert not site["step"] or quantity / site["step"] == approx(round(quantity / site["step"]))
    assert site["door"] == NOBODY or _is_open(inst, site["door"], nodes[drop["head"]]["start"])
    if load["kind"] != LOAD:
        return 0.0
    price, door = inst.supplies[load["place"] - len(inst.sites), site["product"]].tolist()
    assert price < math.inf and _is_open(inst, door, load["start"])
    return price * quantity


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
            stock, cost = stock + drop["quantity"], cost + _supply_cost(inst, nodes, tank, drop)
            assert stock <= site["top"] + SLACK and drop["level"] == approx(stock, abs=SLACK)
            if unknown and drop["quantity"] < inst.shifts[nodes[drop["head"]]["route"]]["capacity"] - SLACK:
                unknown *= max(1 - drop["quantity"] / max(min(sold, 2 * unknown**0.5), SLACK), 0) ** 2
        before = _demand_until(inst, tank, begins)
        sold, variance, area = _demand_until(inst, tank, ends) - before
        unknown += variance
        area -= before[MEAN] * (ends - begins)
        holding, shortage, stock = gap_cost(site, stock, ends - begins, sold, unknown**0.5, area, inst.trace)
        cost += holding + shortage
    made, trucks = np.array(hours[1:-1]), inst.shifts["truck"][nodes["route"][drops["head"]]]
    days = inst.midnights.searchsorted(made[drops["quantity"] > 0] + SLACK)
    assert not site["visits_per_day"] or np.bincount(days, minlength=1).max() <= site["visits_per_day"]
    for due in inst.deadlines[site["first_deadline"] : site["last_deadline"]]:
        counts = (due["after"] - SLACK <= made) & (made <= due["by"] + SLACK)
        received = drops["quantity"][counts & ((trucks == due["truck"]) | (due["truck"] == NOBODY))].sum()
        assert received <= due["most"] + SLACK
        share = received / due["quantity"]
        cost += due["price"] * (1 - share / 2) * (share < 1 - SLACK)
    return cost - closing_worth(site, stock)
