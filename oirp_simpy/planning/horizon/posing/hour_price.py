"""The price of an hour of a truck's time: the Lagrange multiplier of the fleet's hours in the coming weeks.

At a higher price lots grow, and the retailers that gain least from an hour go unserved. The multiplier is
the price at which the hours needed fall to those that the fleet has. They are only estimated, so this is the
multiplier's mean: the integral, over all prices, of the chance that hours are still too few.
"""

import math
from statistics import fmean

import numpy as np
from scipy.special import ndtr

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.depots import usual_reload_hours
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.horizon.kernel.records import Records
from oirp_simpy.planning.horizon.posing.route_costs import RouteCosts
from oirp_simpy.rules.breaks import pauses_for

# The standard deviation of the hours needed, as a share of the fleet's.
_ERROR = 0.06
_NEGLIGIBLE_CHANCE = 1e-4
# As shares of the price at which no delivery pays.
_PRICES = np.append(0.0, np.geomspace(1e-6, 1.0, 120))


def hour_price(
    problem: Problem, costs: RouteCosts, hours: RouteCosts, sites: Records, now: float, span: float
) -> float:
    """For the next `span` hours, from `sites` that are priced as if hours were free.

    Tanks that are lower than usual add to the work, so the price rises when the fleet falls behind.
    """
    served = (sites["worth"] > 0) & (hours.direct + hours.visit > 0)
    room, own = _room_to_grow(problem, sites)[served], sites[served]
    visit, haul, stop_lot = hours.visit[served], hours.haul[served], own["stop_lot"]
    units = np.maximum(own["lot"] * (span / own["cycle"] + 0.5) + own["reserve"] - own["stock"], 0.0)
    if not units.any():
        return 0.0
    prices = _PRICES[:, None] * np.max(own["lost_sale"] / (visit / (stop_lot * room) + haul))
    growth = np.sqrt(1 + prices * visit / costs.set_up[served])
    lots = stop_lot * np.minimum(growth, room)
    per_unit = visit / lots + haul
    pays = costs.visit[served] / lots + costs.haul[served] + prices * per_unit < own["lost_sale"]
    needed = (units * per_unit * pays).sum(axis=1)

    load, unloading = fmean(truck.capacity for truck in problem.trucks), problem.unload_hours[served]
    trip = load * np.average(per_unit[0], weights=units)
    standing = load * np.average(unloading / stop_lot, weights=units) + usual_reload_hours(problem)
    shortest = np.min(hours.direct[served] + unloading)
    if not (usable := _usable_hours(problem, now, span, trip, max(1 - standing / trip, 1e-9), shortest)):
        return 0.0
    too_few = ndtr((needed / usable - 1) / _ERROR)
    return float(np.diff(prices[:, 0]) @ too_few[1:]) if too_few[0] > _NEGLIGIBLE_CHANCE else 0.0


def _room_to_grow(problem: Problem, sites: Records) -> Floats:
    """How many times its usual lot each location could take."""
    room = max(truck.capacity for truck in problem.trucks) / sites["stop_lot"]
    served = sites[sites["worth"] > 0]
    np.minimum.at(room, served["lead"], (served["top"] - served["reserve"]) / served["lot"])
    return np.maximum(room[sites["lead"]], 1.0)


def _usable_hours(
    problem: Problem, now: float, span: float, trip: float, driven: float, shortest: float
) -> float:
    """Where a usual `trip` takes so many hours, that share of them is `driven`, and one is the `shortest`.

    The span's end is blurred over a week, so that it does not matter on which day it falls.
    """
    week, total = problem.hours_per_week, 0.0
    end = now + span + week / 2
    for truck in range(len(problem.trucks)):
        free_from, crew = now, problem.drivers_of(truck)
        windows = sorted((*window, d) for d in crew for window in problem.shift_windows(d, now, end, truck))
        for opens, closes, number in windows:
            driver, opens, closes = problem.drivers[number], max(opens, free_from), min(closes, end)
            rules, of_the_driver = problem.work_rules[number], 1 / len(problem.trucks_of(number))
            most = min(driver.max_driving_hours / driven, rules.max_shift_hours)
            length = min(closes - opens, rules.max_shift_hours)
            breaks = pauses_for(rules, driven * min(length, most), min(length, most))
            if closes - opens > DAY:
                days = np.linspace(opens, closes, math.ceil((closes - opens) / DAY))
                resting = driver.rest_hours / most + breaks / min(length, most)
                share = np.minimum((end - days) / week, 1.0).mean() / (1 + resting)
                total += (closes - opens) * share * of_the_driver
                free_from = opens + (closes - opens) * share
            elif closes > opens:
                worked = min(length - breaks, most)
                worked -= worked % trip if worked % trip < shortest else 0.0
                total += worked * min((end - opens) / week, 1.0) * of_the_driver
                free_from = opens + worked
    return total
