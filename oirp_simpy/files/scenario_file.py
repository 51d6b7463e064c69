"""Reading a scenario file. Its rates are per day, and the model's per hour."""

import math
import os
import re
from dataclasses import fields
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import fit_log, replay_log
from oirp_simpy.files.roads import read_network
from oirp_simpy.files.roles import POSITION
from oirp_simpy.files.sales_log import LOG_ROLES, read_log
from oirp_simpy.files.section import SOURCE_KEYS, Section, read_toml
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.sites import VALUE_ROLES, Site, index_of, read_sites, site_in
from oirp_simpy.model import limits
from oirp_simpy.model.demand import Demand, RateChange, Replay
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.messages import listed, quoted, suggestion, warn
from oirp_simpy.model.problem import STRATEGIES_WITH_SETTINGS, Problem, Retailer, Scenario, Settings
from oirp_simpy.tables.text import clean_name

FORMAT = 1
GUESS = "# GUESS"
_KEYS = (
    *("format", "name", "weeks", "stream", "skip", "retailers", "join", "sales", "time", "fleet", "depot"),
    *("defaults", "travel", "rate_changes", "strategies", "replay"),
)
_DEMAND_KEYS = ("arrivals_per_day", "mean_size", "size_sd")


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a TOML scenario and the tables that it names.

    A fault raises `InputError`. What was left out or guessed is reported through `warnings`.
    """
    root, text = read_toml(Path(path))
    if (version := root.whole("format", FORMAT, most=10**6)) > FORMAT:
        raise root.fault("format", f"{version} is newer than format {FORMAT}, read here; upgrade oirp_simpy")
    root.allow(_KEYS)
    if guesses := re.findall(rf"(?m)^(\w+) *=.*{GUESS}", text):
        warn(f"{path}: still guessed: {', '.join(guesses)}; put in your own figures and remove `{GUESS}`")
    time = root.section("time", ("hours_per_day", "days_per_week"))
    hours_per_day = _calendar(time, "hours_per_day", 24)
    days_per_week = _calendar(time, "days_per_week", 7)
    fleet_section = root.section("fleet", [*(key.name for key in fields(Fleet)[:7]), "speed"])
    defaults = site_in(root.section("defaults", list(VALUE_ROLES)), "")

    sites = read_sites(root, days_per_week)
    fleet = _fleet(fleet_section)
    depot = _take_depot(root, sites)
    sites, skipped = _split_skipped(root, sites)
    replay = _apply_sales(root, sites, skipped, defaults, hours_per_day, days_per_week)
    for site in sites:
        site.fill_from(defaults)
    network = read_network(root, fleet_section, sites, depot)
    retailers = tuple(_retailer(site, hours_per_day) for site in sites)
    problem = Problem(retailers, network, fleet, hours_per_day, days_per_week, _settings(root, sites))

    replay = replay or _written_replay(root, len(sites))
    changes = _rate_changes(root, index_of(sites), problem)
    if replay and changes:
        raise root.fault("rate_changes", "replayed sales have no rate to change; remove these or the replay")
    weeks = max(int(replay.period / problem.hours_per_week + 1e-9), 1) if replay else 30
    return Scenario(
        clean_name(root.text("name", "")) or clean_name(os.fsencode(root.path.stem).decode(errors="replace")),
        problem,
        changes,
        replay,
        root.whole("weeks", min(weeks, limits.WEEKS), most=limits.WEEKS),
        root.whole("stream", 0, most=10**15, positive=False),
    )


def _calendar(time: Section, key: str, usual: int) -> float:
    if (value := time.number(key, usual, positive=True)) > usual:
        warn(f"{time.place(key)}: {value:g} is more than {usual}; check it")
    return value


def _fleet(section: Section) -> Fleet:
    return Fleet(
        section.number("capacity", positive=True),
        section.number("cost_per_hour"),
        section.whole("trucks", 1, most=limits.TRUCKS),
        *(section.number(key.name, 0) for key in fields(Fleet)[3:7]),
    )


def _take_depot(root: Section, sites: list[Site]) -> Site:
    """`[depot]`, completed by the row of its name in a site table, which is then no retailer."""
    section = root.section("depot", ["name", *POSITION])
    depot = site_in(section, clean_name(section.text("name", "depot")))
    listed_inline = isinstance(root.values["retailers"], list)
    position = None if listed_inline and "name" not in section else index_of(sites).find(depot.name)
    if position is not None:
        row = sites.pop(position)
        depot.fill_from(row)
        depot.name, depot.id = row.name, row.id
    elif not depot.values and "travel" not in root:
        if "name" in section:
            mend = suggestion(depot.name, [site.name for site in sites])
            raise section.fault("name", f"no site is named {quoted(depot.name)}; {mend}")
        raise root.fault(None, "no depot; add [depot] with x and y, or with lat and lon")
    return depot


def _positions(section: Section, key: str, index: SiteIndex) -> list[int]:
    positions = []
    for name in section.names(key):
        if (position := index.find(name)) is None:
            raise section.fault(key, f"no retailer is named {quoted(name)}; {suggestion(name, index.names)}")
        positions.append(position)
    return positions


def _split_skipped(root: Section, sites: list[Site]) -> tuple[list[Site], list[Site]]:
    skipped = _positions(root, "skip", index_of(sites))
    if kept := [site for position, site in enumerate(sites) if position not in skipped]:
        return kept, [sites[position] for position in set(skipped)]
    raise root.fault("retailers", "none is left besides the depot and those skipped; add one")


def _apply_sales(
    root: Section,
    sites: list[Site],
    skipped: list[Site],
    defaults: Site,
    hours_per_day: float,
    days_per_week: float,
) -> Replay | None:
    """Give fitted demand to the sites that have none of their own."""
    if "sales" not in root:
        return None
    section = root.section("sales", [*SOURCE_KEYS, "dates", "replay"])
    if days_per_week not in range(1, 8):
        raise root.fault("[time], days_per_week", "a sales log needs a whole number from 1 to 7; give one")
    if section.flag("replay") and "replay" in root:
        raise section.fault("replay", "the file also has [replay]; remove one")
    log = read_log(section.source(list(LOG_ROLES)), int(days_per_week), index_of([*sites, *skipped]))
    log = log.of_first(len(sites))
    fits = fit_log(log)
    unsold = []
    for site, fit in zip(sites, fits, strict=True):
        if "arrivals_per_day" in site.values or (
            not fit.daily_mean and "arrivals_per_day" in defaults.values
        ):
            continue
        for key in _DEMAND_KEYS:
            site.set(key, getattr(fit, key), section.place())
        if not fit.daily_mean:
            unsold.append(quoted(site.name))
    if unsold:
        warn(f"{section.place()}: the log has no sales at {listed(unsold)}, so their demand is zero")
    return replay_log(log, fits, hours_per_day) if section.flag("replay") else None


def _retailer(site: Site, hours_per_day: float) -> Retailer:
    values = site.values
    for key in ("arrivals_per_day", "holding_cost", "lost_sale_cost"):
        if key not in values:
            mend = "give it for the site or under [defaults]"
            mend += ", or name a log under [sales]" * (key == "arrivals_per_day")
            raise InputError(f"{site.place}: {quoted(site.name)} has no {key}; {mend}")
    capacity = values.get("capacity", math.inf)
    if values.get("initial", 0) > capacity:
        raise InputError(
            f"{site.places['initial']}: {quoted(site.name)} starts with {values['initial']:g}, above its "
            f"capacity of {capacity:g}; lower the initial stock or raise the capacity"
        )
    demand = Demand(
        values["arrivals_per_day"] / hours_per_day, values.get("mean_size", 1.0), values.get("size_sd")
    )
    holding_cost = values["holding_cost"] / hours_per_day
    return Retailer(
        site.name, demand, holding_cost, values["lost_sale_cost"], capacity, values.get("initial")
    )


def _settings(root: Section, sites: list[Site]) -> dict[str, Settings]:
    strategies = root.section("strategies", None)
    settings = {}
    for given in strategies.values:
        name = next((name for name in STRATEGIES_WITH_SETTINGS if name.lower() == given.lower()), None)
        if name is None:
            raise strategies.fault(
                given,
                f"has no settings of its own; use {', '.join(STRATEGIES_WITH_SETTINGS)} "
                "(MUN and RDE+div take RDE's, FTUI and FTSR take FTRI's)",
            )
        section = strategies.section(given, [key.name for key in fields(Settings)])
        reorder, order_up_to = (_levels(section, key, len(sites)) for key in ("reorder", "order_up_to"))
        for site, low, high in zip(sites, reorder or (), order_up_to or (), strict=False):
            if low > high:
                raise section.fault(
                    "reorder", f"{low:g} for {quoted(site.name)} is above order_up_to; lower it"
                )
        review = section.number("review_hours", positive=True) if "review_hours" in section else None
        settings[name] = Settings(reorder, order_up_to, review, section.flag("one_route"))
    return settings


def _levels(section: Section, key: str, count: int) -> tuple[float, ...] | None:
    if key not in section:
        return None
    if isinstance(section.values[key], list):
        return tuple(section.numbers(key, section.values[key], count, "each retailer"))
    return (section.number(key),) * count


def _rate_changes(root: Section, index: SiteIndex, problem: Problem) -> tuple[RateChange, ...]:
    changes = []
    for section in root.sections("rate_changes", ("day", "retailer", "factor", "arrivals_per_day")):
        if ("factor" in section) == ("arrivals_per_day" in section):
            raise section.fault(None, "give either `factor` or `arrivals_per_day`")
        hour = section.number("day") * problem.hours_per_day
        everyone = list(range(len(problem.retailers)))
        for retailer in _positions(section, "retailer", index) if "retailer" in section else everyone:
            if "factor" in section:
                rate = section.number("factor") * problem.retailers[retailer].demand.arrivals_per_hour
            else:
                rate = section.number("arrivals_per_day") / problem.hours_per_day
            changes.append(RateChange(hour, retailer, rate))
    return tuple(sorted(changes, key=lambda change: change.hour))


def _written_replay(root: Section, count: int) -> Replay | None:
    if "replay" not in root:
        return None
    if isinstance(root.values["replay"], bool):
        raise root.fault("replay", "belongs under [sales]; move it there")
    section = root.section("replay", ("period_hours", "hours", "sizes"))
    hours, sizes = (
        tuple(
            np.array(section.numbers(f"{key}, row {n}", row))
            for n, row in enumerate(section.rows(key, count, "each retailer"), 1)
        )
        for key in ("hours", "sizes")
    )
    period = section.number("period_hours", positive=True)
    try:
        return Replay(hours, sizes, period)
    except InputError as error:
        raise section.fault(None, str(error)) from None
