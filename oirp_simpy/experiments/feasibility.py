"""Warnings of what no policy can do: serve a site, load a truck, or keep up with demand."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.depots import best_sources
from oirp_simpy.model.fleet import carries
from oirp_simpy.model.hours import Window
from oirp_simpy.model.messages import counted, listed, quoted
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, demand_profile, has_rules, opening_hours
from oirp_simpy.model.products import location_name, locations
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import repeats_shifts

# The bound on driving assumes full trucks and no detours, which no strategy comes near.
_BUSY_SHARE = 0.8
# A short run is checked for longer, so that a weekend is seen whole and a holiday is not taken for the rule.
_FEWEST_WEEKS, _MOST_WEEKS = 2, 53
_EXPLAINED = 5
# The windows of each driver on each truck.
_Shifts = dict[tuple[int, int], list[Window]]


def infeasibilities(problem: Problem, demand: Floats, weeks: int) -> list[str]:
    """For a run of so many weeks, in which the sites are asked for `demand` units an hour."""
    end = min(max(weeks, _FEWEST_WEEKS), _MOST_WEEKS) * problem.hours_per_week
    if problem.calendar is None:
        end += 3 * float(problem.roads.hours.max())
    shifts = {
        (driver, truck): [
            (max(a, 0.0), min(b, end) if b == math.inf else b)
            for a, b in problem.shift_windows(driver, 0, end, truck)
        ]
        for driver in range(len(problem.drivers))
        for truck in problem.trucks_of(driver)
    }
    if not any(shifts.values()):
        return ["no driver has a shift in this run; check `shifts`, and `start` under [time]"]
    reach, warnings = Reach(problem, with_layovers=True), list[str]()
    if has_rules(problem):
        warnings, carried = _uncarried_products(problem, reach)
        of_sites, served = _access(problem, reach, shifts, carried & (demand > 0))
        warnings, demand = warnings + of_sites, np.where(served, demand, 0.0)
    return warnings + _overload(problem, reach, shifts, end, demand)


def _uncarried_products(problem: Problem, reach: Reach) -> tuple[list[str], NDArray[np.bool_]]:
    """The warnings, and the tanks of the other products."""
    warnings, carried = [], np.ones(len(problem.retailers), dtype=bool)
    for product in problem.products:
        tanks = [i for i, retailer in enumerate(problem.retailers) if retailer.product == product]
        if reach.admits[:, tanks].any():
            continue
        carried[tanks] = False
        able = [quoted(truck.name) for truck in problem.trucks if carries(truck, product)]
        mend = f"add {listed(able)} to their `allowed_trucks`" if able else "add it to a truck's `products`"
        warnings.append(
            f"no truck {'that its tanks allow ' * bool(able)}can carry {quoted(product)}, so nothing is "
            f"delivered to {_names(problem, tanks)}; {mend}"
        )
    return warnings, carried


def _access(
    problem: Problem, reach: Reach, shifts: _Shifts, wanted: NDArray[np.bool_]
) -> tuple[list[str], NDArray[np.bool_]]:
    """The warnings, and the sites that can be served at all."""
    spells = [(*crew, *window) for crew, windows in shifts.items() for window in windows]
    loading, working = (
        {spell[1] for spell in spells if reach.depots_for(*spell)},
        {spell[1] for spell in spells},
    )
    stranded = [quoted(problem.trucks[truck].name) for truck in sorted(working - loading)]
    warnings = []
    if stranded:
        hours, several = problem.depot_at[DEPOT].open, len(problem.depot_at) > 1
        opens = f" ({hours})" if hours and not several else ""
        warnings.append(
            f"{listed(stranded) if loading else 'the trucks'} can never load: "
            f"{'no depot is ever' if several else 'the depot is never'} open"
            f"{opens} and within reach in a shift; check its `open` against `shifts` and `reload_hours`"
        )

    # Trucks that are alike in all that matters are tried once.
    alike = {}
    for driver, truck, start, end in spells:
        if truck in loading or not loading:
            kind = reach.garages[truck], reach.admits[truck].tobytes(), problem.work_rules[driver], start, end
            alike[kind] = driver, truck, start, end
    by_depot, direct = (
        np.concatenate([reach.openings(*spell, loading=loads) for spell in alike.values()], axis=2)
        for loads in (True, False)
    )
    spans = np.concatenate([by_depot, direct], axis=2)
    served, in_one_shift = (np.isfinite(each[0]).any(axis=1) for each in (spans, by_depot))
    out_of_reach = list(_by_location(problem, np.flatnonzero(wanted & ~served).tolist()).items())
    warnings += [_out_of_reach(problem, reach, *each) for each in out_of_reach[:_EXPLAINED]]
    if others := [name for _, name in out_of_reach[_EXPLAINED:]]:
        warnings.append(f"nor can any truck deliver at {listed(others, 10)}")
    if loading and (far := np.flatnonzero(wanted & served & ~in_one_shift).tolist()):
        warnings.append(
            f"no truck can load, and then reach and leave {_names(problem, far)} within one shift; only a "
            "load kept from an earlier shift can go there, so expect lost sales, or lengthen a shift"
        )
    return warnings + _small_tanks(problem, spans, wanted & served), served


def _names(problem: Problem, sites: Sequence[int]) -> str:
    return listed(list(_by_location(problem, sites).values()), 10)


def _by_location(problem: Problem, sites: Sequence[int]) -> dict[int, str]:
    """Their quoted names. If all of a location's tanks in use are among them, the first stands for it."""
    names: dict[int, str] = {}
    among = set(sites)
    for site in sites:
        tanks = [tank for tank in problem.tanks_at(site) if tank in among or problem.demand_mean[tank]]
        if len(tanks) == 1 or not among.issuperset(tanks):
            names[site] = quoted(problem.retailers[site].name)
        elif site == tanks[0]:
            names[site] = quoted(location_name(problem, site))
    return names


def _out_of_reach(problem: Problem, reach: Reach, site: int, name: str) -> str:
    retailer, hours = problem.retailers[site], problem.roads.hours
    garages = [garage for truck, garage in enumerate(reach.garages) if reach.admits[truck, site]]
    if not garages and retailer.allowed_trucks:
        return (
            f"no truck that {name} allows can carry {quoted(retailer.product)}; check its `allowed_trucks` "
            "against their `products`"
        )
    if not garages:
        return f"{name} allows no truck; name one in its `allowed_trucks`"
    driving = min(hours[garage, site] + hours[site, garage] for garage in garages)
    facts = f"it takes {driving:.3g} hours there and back, and {problem.unload_hours[site]:g} to unload"
    if retailer.open is not None:
        facts += f", and is open {retailer.open}"
    if retailer.allowed_trucks is not None:
        facts += f", to {listed([quoted(truck) for truck in retailer.allowed_trucks])} only"
    limits = ", and against the breaks and `max_shift_hours`" * any(
        rules.timed for rules in problem.work_rules
    )
    if opening_hours(problem, site).out:
        limits += ", and its outages"
    return (
        f"no allowed truck can reach and leave {name} within a shift while it is open, so "
        f"it gets nothing: {facts}; check that against `shifts` and `max_driving_hours`{limits}"
    )


def _small_tanks(problem: Problem, spans: Floats, wanted: NDArray[np.bool_]) -> list[str]:
    """Those that run dry between two chances of a delivery even if they are filled at the last moment."""
    if (calendar := problem.calendar) is None:
        return []
    profile, short = demand_profile(problem), []
    for site in np.flatnonzero(wanted & np.isfinite(problem.capacity)).tolist():
        first, last = spans[:, site, np.isfinite(spans[0, site])]
        in_order = first.argsort()
        starts, ends = np.maximum.accumulate(last[in_order])[:-1], first[in_order][1:]
        if not (ends > starts).any():
            continue
        hours = math.ceil(ends.max() + profile.phase)
        total = np.append(0.0, profile.hourly(0, hours, [site])[0].cumsum())
        until_start, until_end = np.interp([starts, ends], np.arange(hours + 1) - profile.phase, total)
        used, holds = until_end - until_start, problem.capacity[site] - problem.minimum[site]
        if used.max() > holds * (1 + 1e-9):
            worst = int(np.argmax(used >= used.max() * (1 - 1e-9)))
            short.append((site, holds, used[worst], starts[worst], ends[worst]))
    # One tank of a location is enough to explain.
    warnings, explained = list[str](), dict[tuple[int, ...], int]()
    for site, holds, sold, start, end in short:
        if len(warnings) == _EXPLAINED or explained.setdefault(problem.tanks_at(site), site) != site:
            continue
        retailer, since, until = problem.retailers[site], calendar.time_at(start), calendar.time_at(end)
        warnings.append(
            f"the tank of {quoted(retailer.name)} is too small to last from {since:%A %Y-%m-%d %H:%M} to "
            f"{until:%A %Y-%m-%d %H:%M}, when no truck can deliver: it holds {holds:,.7g}"
            f"{' above its minimum' * bool(retailer.minimum)} and would sell about "
            f"{sold:,.{int(sold < 100)}f}; check its `capacity`, or add a shift while it is open"
        )
    others = [site for site, *_ in short if site not in explained.values()]
    return warnings + [f"the tanks of {_names(problem, others)} are too small as well"] * bool(others)


def _overload(problem: Problem, reach: Reach, shifts: _Shifts, end: float, demand: Floats) -> list[str]:
    """Of the whole fleet, or else of the trucks to which some sites are confined."""
    on_shift, driving = _time_shares(problem, shifts, end)
    everyone = np.ones(len(on_shift), dtype=bool)
    for group in [everyone, *np.unique(reach.admits, axis=1).T]:
        confined = np.where(reach.admits[~group].any(axis=0), 0.0, demand)
        if not (on_shift[group].any() and confined.any()):
            continue
        hours, handling = _least_work(problem, reach.admits & group[:, None], on_shift * group, confined)
        busy = max((hours + handling) / on_shift[group].sum(), hours / driving[group].sum())
        if busy <= _BUSY_SHARE:
            continue
        count, who, where = int(group.sum()), "the fleet", ""
        if not group.all():
            who = listed([quoted(problem.trucks[truck].name) for truck in np.flatnonzero(group)])
            where = f" at {_names(problem, np.flatnonzero(confined).tolist())}, which no other may serve"
        limited = bool(driving[group].sum() < count * (1 - 1e-9))
        return [
            f"{who} {'cannot' if busy > 1 else 'can hardly'} keep up with demand{where}: even with full "
            f"loads and no detours the work takes {busy:.0%} of the {'working ' * limited}time of "
            f"{counted(count, 'truck')}; expect lost sales, or try {math.ceil(busy * count / _BUSY_SHARE):,} "
            f"trucks or larger ones{', or longer shifts' * limited}"
        ]
    return []


def _time_shares(problem: Problem, shifts: _Shifts, end: float) -> tuple[Floats, Floats]:
    """By truck, the most of its time that it can be on shift, and that it can be driven."""
    on_shift, driving = np.zeros((2, len(problem.trucks)))
    for truck in range(len(problem.trucks)):
        covered_until, drivers = 0.0, problem.drivers_of(truck)
        for start, stop in sorted(window for driver in drivers for window in shifts[driver, truck]):
            on_shift[truck] += max(min(stop, end) - max(start, covered_until), 0.0)
            covered_until = max(covered_until, stop)
        for number in drivers:
            driver, lengths = problem.drivers[number], [min(b, end) - a for a, b in shifts[number, truck]]
            if repeats_shifts(problem, number):
                driving[truck] += sum(lengths) / (1 + driver.rest_hours / driver.max_driving_hours)
            else:
                driving[truck] += sum(min(length, driver.max_driving_hours) for length in lengths)
    return on_shift / end, np.minimum(driving, on_shift) / end


def _least_work(
    problem: Problem, admits: NDArray[np.bool_], shares: Floats, demand: Floats
) -> tuple[float, float]:
    """Bounds on the hours of driving and of handling in each hour, for trucks with these `shares` of it."""
    hours, capacities = problem.roads.hours, np.array([truck.capacity for truck in problem.trucks])
    loads = demand / np.average(capacities, weights=shares)
    largest = np.where(admits, capacities[:, None], capacities.min()).max(axis=0)
    visits = demand / np.minimum(problem.capacity, largest)
    out_and_back = best_sources(problem, hours, 0.0)[0]
    # One stop can serve all the tanks of a location.
    tanks = locations(problem)
    firsts, stops = [own[0] for own in tanks], np.array([visits[list(own)].max() for own in tanks])
    shortest_way_in = np.partition(hours[np.ix_([*firsts, *problem.depot_at], firsts)], 1, axis=0)[1]
    driving = max(loads @ out_and_back, stops @ shortest_way_in)
    quickest = min(depot.reload_hours or 0.0 for depot in problem.depot_at.values())
    handling = loads.sum() * quickest + stops @ problem.unload_hours[firsts]
    return float(driving), float(handling)
