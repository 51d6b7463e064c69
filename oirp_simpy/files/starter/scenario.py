"""The commented scenario that `oirp init` writes around the user's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Column
from oirp_simpy.files.roads.positions import look_like_degrees
from oirp_simpy.files.scenario.reader import FORMAT
from oirp_simpy.files.scenario.sales_section import quantity_column, split_by_log
from oirp_simpy.files.scenario.sites import (
    JOIN_COLUMNS,
    SITE_COLUMNS,
    Site,
    adds_up,
    join_table,
    read_site_table,
)
from oirp_simpy.files.scenario.writer import toml_value
from oirp_simpy.files.starter.example import POLICIES, RATE_CHANGE, TRAVEL, calendar_time, working_time
from oirp_simpy.files.starter.guesses import (
    ARRIVALS_PER_DAY,
    Known,
    guessed_sections,
)
from oirp_simpy.files.starter.products import products_block
from oirp_simpy.files.starter.tables import Tables, source_block
from oirp_simpy.files.tanks import have_products, index_of, require_products, settle_tanks, site_name
from oirp_simpy.files.units import check_scale, convert_amounts, unit_column, unit_name
from oirp_simpy.files.weather import read_weather
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.unused import unused_titles

_MOST_ITEMS_A_DAY = 300


@dataclass(frozen=True)
class Choices:
    """What `oirp init` is told besides its tables. `fit_until` makes a backtest.

    `compartments` are a truck's sizes, or their number alone.
    """

    calendar: bool = False
    fit_until: date | None = None
    skip: Sequence[str] = ()
    products: ProductNames = field(default_factory=ProductNames)
    compartments: tuple[float, ...] | int | None = None
    timezone: str | None = None
    weather: Source | None = None
    holidays: str | None = None


def starter_around(folder: Path, tables: Tables, choices: Choices) -> str:
    """For a file in `folder`. What no table gives is guessed, and marked."""
    calendar, fit_until, products = choices.calendar, choices.fit_until, choices.products
    sites, site_table = read_site_table(tables.sites, calendar, products)
    joined = [join_table(sites, join, calendar, products) for join in tables.joins]
    _settle_products(sites, tables, products)
    _require_coordinates(sites, site_table)
    blocks = [_site_block("[retailers]", folder, site_table, sites)]
    blocks += [_site_block("[[join]]", folder, table, sites) for table in joined]
    depot = next(iter(_take(sites, "depot")), None)
    if not sites:
        raise InputError(f"{tables.sites.path}: lists only the depot; add the retailers")
    skip, skipped = _skipped(sites, choices.skip)
    require_products(sites)
    merging = products_block(products, [*sites, *skipped], tables.sales)
    log = quantity = start = None
    if tables.sales:
        index = index_of([*sites, *skipped], products)
        log = read_log(tables.sales, None if calendar else 7, index).of_first(len(sites))
        if fit_until and not log.first <= fit_until < log.last:
            raise InputError(
                f"--fit-until {fit_until}: {tables.sales.path} runs from {log.first} to {log.last}; give "
                "a day with sales both up to it and after it"
            )
        quantity, start = quantity_column(tables.sales, log), (fit_until or log.last) + timedelta(1)
        sales = source_block("[sales]", folder, tables.sales, log.titles, log.unused)
        blocks.append(f"{sales}\n{_replay(calendar, fit_until)}")
        if choices.weather:
            read_weather(choices.weather, log)
            blocks.append(source_block("[weather]", folder, choices.weather, {}, ()))
        if tables.sales.where:
            _warn_of_all_tanks(joined)
    known = _known(sites, depot, log.until(fit_until) if log and fit_until else log, quantity)
    heading = [
        "# Run with `oirp run FILE.toml --out report`. docs/reference/scenario-files.md lists every key.",
        "# The marked values were in no table. Replace them with your own before you trust a cost.",
        f"format = {FORMAT}",
        *[POLICIES] * calendar,
        *["weeks = 12                 # the length of a run"] * (calendar and not fit_until),
        f"skip = {toml_value(skip)}" if skip else '# skip = ["North"]         # sites to leave out',
    ]
    blocks += [TRAVEL] if fit_until else [RATE_CHANGE, TRAVEL]
    time = (
        calendar_time(start, choices.timezone, choices.holidays)
        if calendar
        else working_time(24, 7, choices.timezone)
    )
    guessed = guessed_sections(known, calendar, choices.compartments)
    return "\n\n".join(filter(None, ["\n".join(heading), *guessed, time, merging, *blocks]))


def _settle_products(sites: list[Site], tables: Tables, products: ProductNames) -> None:
    if not have_products(sites) and tables.sales and tables.sales.columns.get("product"):
        split_by_log(sites, tables.sales, products)
    settle_tanks(sites, products)
    if products.merged and not have_products(sites):
        raise InputError("--merge needs a column of products; add --product COLUMN")


def _take(sites: list[Site], name: str) -> list[Site]:
    """Removes the site of this name, or its tanks."""
    positions = index_of(sites).tanks_named(name)
    return [sites.pop(position) for position in reversed(positions)][::-1]


def _skipped(sites: list[Site], names: Sequence[str]) -> tuple[list[str], list[Site]]:
    """Removes these sites, and gives their names as the tables have them."""
    usual, skipped = [], []
    for name in dict.fromkeys(names):
        if not (tanks := _take(sites, name)):
            raise InputError(f"--skip {name}: {index_of(sites).why_not_one(name)}")
        usual.append(site_name(tanks[0]) if len(tanks) > 1 else tanks[0].name)
        skipped += tanks
    if not sites:
        raise InputError("--skip leaves no site; skip fewer")
    return usual, skipped


def _known(sites: list[Site], depot: Site | None, log: SalesLog | None, quantity: Column | None) -> Known:
    convert_amounts(sites, unit := unit_column([quantity], sites))
    if log:
        daily = np.array([fit.daily_mean for fit in fit_log(log)])
        check_scale(sites, daily.tolist())
    else:
        rates = [site.values.get("arrivals_per_day", ARRIVALS_PER_DAY) for site in sites]
        daily = np.multiply(rates, [site.values.get("mean_size", 1) for site in sites])
    in_items = log is not None and unit is None and _counts_items(log, daily)
    cycle = None
    if log and log.kind == "deliveries" and log.spells:
        cycle = float(np.median(np.concatenate([[1.0], *(each.end - each.start for each in log.spells)])))
    return Known(sites, depot, daily, log is not None, unit_name(unit), in_items, cycle)


def _counts_items(log: SalesLog, daily: Floats) -> bool:
    """Litres and money may be whole numbers too, but of those a site sells too many for one to matter."""
    whole = log.kind == "sales" and bool((log.quantity == log.quantity.round()).all())
    return whole and bool(np.median(daily) <= _MOST_ITEMS_A_DAY)


def _replay(calendar: bool, fit_until: date | None) -> str:
    if fit_until:
        return (
            f"fit_until = {fit_until}     # strategies know the log up to this day\n"
            "replay = true              # and meet the real sales after it"
        )
    if calendar:
        return "# For a backtest on the log's own sales, start again with `oirp init --fit-until DATE`."
    return "replay = false             # true: meet the log's own sales in place of random ones like them"


def _require_coordinates(sites: list[Site], table: Table) -> None:
    if not any(site.given(["x", "y", "lat", "lon"]) for site in sites):
        titles = listed([quoted(title) for title in table.header if title], 15)
        raise InputError(
            f"{table.source.path}: no coordinates among {titles}; add x and y, or lat and lon, or pass "
            "--site-column lat=TITLE --site-column lon=TITLE. For travel times without coordinates, run "
            "`oirp init` alone and fill in [travel]"
        )


def _site_block(title: str, folder: Path, table: Table, sites: list[Site]) -> str:
    """Doubtful x and y stay unnamed, so that the scenario goes on warning of them."""
    titles = {
        key: title for key, title in table.titles.items() if key in (*SITE_COLUMNS, *JOIN_COLUMNS, "unit")
    }
    doubtful = {"x", "y"} <= titles.keys() - table.source.columns.keys()
    if doubtful and not any("lat" in site.values for site in sites) and look_like_degrees(sites):
        x, y = titles.pop("x"), titles.pop("y")
        flag = "--site-column" if title == "[retailers]" else "--join-column"
        warn(
            f"{table.source.path}: {quoted(x)} and {quoted(y)} look like degrees, which would distort the "
            f"distances; if they are, start again with {flag} lon={x} {flag} lat={y}"
        )
    return source_block(title, folder, table.source, titles, unused_titles(table))


def _warn_of_all_tanks(joined: list[Table]) -> None:
    for table in joined:
        if adds_up(table) and not table.source.where:
            warn(
                f"{table.source.path}: all of a site's rows add up, though only some sales are kept; if some "
                "tanks hold another product, add a --where for this table's column"
            )
