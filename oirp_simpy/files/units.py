"""Amounts brought to the scenario's one unit of goods, which is usually that of the sales."""

from collections.abc import Iterable, Sequence
from itertools import chain
from statistics import median

from oirp_simpy.files.records import Column, Record, Share
from oirp_simpy.model.errors import refuse
from oirp_simpy.model.messages import warn
from oirp_simpy.tables.units import unit_named

# Each key's power of the unit of goods. Of those that a title gives a unit, the first sets it for the rest.
_GOODS = {
    **dict.fromkeys(
        (
            "mean_size",
            "capacity",
            "initial",
            "minimum",
            "safe_fill",
            "size_sd",
            "initial_load",
            "compartments",
            "min_delivery",
            "step",
        ),
        1,
    ),
    **dict.fromkeys(("holding_cost", "lost_sale_cost"), -1),
}


_FEWEST_DAYS, _MOST_DAYS = 0.25, 2000


def unit_column(columns: Iterable[Column | None], records: Sequence[Record]) -> Column | None:
    """The first of these columns that names a unit of goods, or else one of the records' own."""
    own = (record.columns.get(key) for key, power in _GOODS.items() if power > 0 for record in records)
    return next((column for column in chain(columns, own) if column and column.unit), None)


def unit_name(column: Column | None) -> str | None:
    return column.unit.name if column and column.unit else None


def conversion(column: Column | None, target: Column | None) -> float:
    """What a column's amounts are multiplied by to be in the target's unit. 1 unless both name one."""
    if not (column and target and (unit := column.unit) and (wanted := target.unit)):
        return 1.0
    clash = f"{column}: is in {unit.name}, but {target} is in {wanted.name}"
    if not (factor := unit.factor_to(wanted)):
        refuse(f"{clash}; {unit.mend_beside(wanted)}")
    elif factor != 1 and not column.named:
        warn(f"{clash}, so it is converted; give every other amount and cost in {wanted.name}")
    return factor or 1.0


def scenario_unit(name: str | None) -> Column | None:
    """The target for a scenario that counts its goods in the unit of this name."""
    return Column("the scenario", "", True, unit_named(name)) if name else None


def convert_amounts(records: Sequence[Record], target: Column | None) -> None:
    factors: dict[Column | None, float] = {}
    for record in records:
        for key, value in record.given(_GOODS).items():
            if not isinstance(value, Share):
                column = record.columns[key]
                if key == "compartments" and column and not column.unit:
                    column = record.columns.get("capacity")
                if column not in factors:
                    factors[column] = conversion(column, target)
                factor = factors[column] ** _GOODS[key]
                record.values[key] = (
                    tuple(size * factor for size in value) if key == "compartments" else value * factor
                )


def check_scale(sites: Sequence[Record], daily: Sequence[float]) -> None:
    """Where titles name no unit, only the `daily` demand can show that capacities are in another."""
    sized = [
        (site, sold) for site, sold in zip(sites, daily, strict=True) if sold and site.columns.get("capacity")
    ]
    if not sized:
        return
    usual = median(site.values["capacity"] / sold for site, sold in sized)
    if not _FEWEST_DAYS <= usual <= _MOST_DAYS:
        span = f"{usual:,.0f} days'" if usual > 1 else f"{usual:.2g} of a day's"
        warn(
            f"{sized[0][0].columns['capacity']}: the usual site holds {span} demand; if the two are in "
            "different units, name them in the titles, like 'Capacity (m3)' and 'Litres'"
        )
