"""The units that column titles name, and amounts brought to that of the sales."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from oirp_simpy.files.records import Column, Record, Share
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import warn

# Each key's power of the unit of goods. Of those that a title gives a unit, the first sets it for the rest.
_GOODS = {
    **dict.fromkeys(
        ("mean_size", "capacity", "initial", "minimum", "size_sd", "initial_load", "compartments"), 1
    ),
    **dict.fromkeys(("holding_cost", "lost_sale_cost"), -1),
}


@dataclass(frozen=True)
class _Measure:
    """So many litres of a volume, or kilograms of a mass. Without a `size` the name has several meanings."""

    pattern: str
    name: str
    kind: str
    size: float | None
    family: str = ""


_MEASURES = (
    _Measure(r"(us|u s) gal(lon)?s?", "US gallons", "volume", 3.785411784, "gallon"),
    _Measure(r"(uk|imp|imperial) gal(lon)?s?", "imperial gallons", "volume", 4.54609, "gallon"),
    _Measure(r"gal(lon)?s?", "gallons", "volume", None, "gallon"),
    _Measure(r"m ?3|cbm|cu m|cubic met(re|er)s?|kl|kilolit(re|er)s?", "cubic metres", "volume", 1000),
    _Measure(r"hl|hectolit(re|er)s?", "hectolitres", "volume", 100),
    _Measure(r"bbls?", "barrels", "volume", 158.987294928),
    _Measure(r"lit(re|er|ro)s?|ltrs?|l(?= ?\)|$)", "litres", "volume", 1),
    _Measure(r"tonnes?|metric tons?|mt|(?<=\( )t(?= \))", "tonnes", "mass", 1000, "ton"),
    _Measure(r"short tons?", "short tons", "mass", 907.18474, "ton"),
    _Measure(r"tons?", "tons", "mass", None, "ton"),
    _Measure(r"kgs?|kilos?|kilogram(me)?s?", "kilograms", "mass", 1),
    _Measure(r"lbs?", "pounds", "mass", 0.45359237),
)
_MULTIPLES = {
    r"thousands?|1?000s?|(?<=\( )k": ("thousands", 1e3),
    r"lakhs?": ("lakhs", 1e5),
    r"millions?|mn|mio": ("millions", 1e6),
    r"crores?": ("crores", 1e7),
}
_FEWEST_DAYS, _MOST_DAYS = 0.25, 2000
_CLEAR_NAMES = {"gallon": "US gallons or imperial gallons", "ton": "tonnes or short tons"}


@dataclass(frozen=True)
class _Unit:
    name: str
    multiple: float
    measure: _Measure | None


def _unit_in(title: str) -> _Unit | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", title)).casefold()
    words = " ".join(re.findall(r"[^\W_]+|[()]", spaced.replace("[", "(").replace("]", ")")))

    def has(pattern: str) -> bool:
        return bool(re.search(rf"(?<!\w)(?:{pattern})(?!\w)", words))

    measure = next((measure for measure in _MEASURES if has(measure.pattern)), None)
    name, multiple = next((found for pattern, found in _MULTIPLES.items() if has(pattern)), ("", 1.0))
    names = [each for each in (name, measure and measure.name) if each]
    return _Unit(" of ".join(names), multiple, measure) if names else None


def unit_column(columns: Iterable[Column | None], records: Sequence[Record]) -> Column | None:
    """The first of these columns whose title names a unit of goods, or else one of the records' own."""
    own = (record.columns.get(key) for key, power in _GOODS.items() if power > 0 for record in records)
    distinct = dict.fromkeys(filter(None, (*columns, *own)))
    return next((column for column in distinct if _unit_in(column.title)), None)


def unit_name(column: Column | None) -> str | None:
    return unit.name if column and (unit := _unit_in(column.title)) else None


def conversion(column: Column | None, target: Column | None) -> float:
    """What a column's amounts are multiplied by to be in the target's unit. 1 unless both titles name one."""
    if not (column and target and (unit := _unit_in(column.title)) and (wanted := _unit_in(target.title))):
        return 1.0
    factor, ours, theirs = unit.multiple / wanted.multiple, unit.measure, wanted.measure
    clash = f"{column}: is in {unit.name}, but {target} is in {wanted.name}"
    if ours and theirs and ours.kind != theirs.kind:
        raise InputError(f"{clash}; convert one to the other's unit, and title it so")
    if ours and theirs and ours.size and theirs.size:
        factor *= ours.size / theirs.size
    elif ours and theirs and ours.family != theirs.family:
        vague = theirs if ours.size else ours
        raise InputError(f"{clash}; write {_CLEAR_NAMES[vague.family]} in the title")
    if factor != 1 and not column.named:
        warn(f"{clash}, so it is converted; give every other amount and cost in {wanted.name}")
    return factor


def convert_amounts(records: Sequence[Record], target: Column | None) -> None:
    factors: dict[Column | None, float] = {}
    for record in records:
        for key, value in record.given(_GOODS).items():
            if not isinstance(value, Share):
                column = record.columns[key]
                if key == "compartments" and column and not _unit_in(column.title):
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
