"""The units of volume and mass that titles and cells name, and the heights that are neither."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.columns import plain_title, words_of
from oirp_simpy.tables.text import clean_name

PERCENT = re.compile(r"[%％]|per ?cent(age)?|pct", re.IGNORECASE)
HEIGHT = re.compile(r"[mc]?m|in(ch(es)?)?|ft|feet|(milli|centi)?met(re|er)s?", re.IGNORECASE)
_TITLES_OF_UNITS = frozenset(["unit", "units", "uom", "um", "measure", "einheit", "unité", "unidad"])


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
_CLEAR_NAMES = {"gallon": "US gallons or imperial gallons", "ton": "tonnes or short tons"}


@dataclass(frozen=True)
class Unit:
    name: str
    multiple: float
    measure: _Measure | None

    def size(self) -> float:
        """In litres or kilograms, with 1 for a measure that has several meanings."""
        return self.multiple * (self.measure and self.measure.size or 1)

    def factor_to(self, wanted: "Unit") -> float:
        """What amounts are multiplied by to be in the wanted unit, or 0 if the two cannot be compared."""
        factor, ours, theirs = self.multiple / wanted.multiple, self.measure, wanted.measure
        if not (ours and theirs):
            return factor
        if ours.kind == theirs.kind and ours.size and theirs.size:
            return factor * (ours.size / theirs.size)
        return factor if ours.family and ours.family == theirs.family else 0.0

    def mend_beside(self, other: "Unit") -> str:
        """For two that cannot be compared."""
        ours, theirs = self.measure, other.measure
        if ours and theirs and ours.kind == theirs.kind:
            return f"write {_CLEAR_NAMES[(theirs if ours.size else ours).family]} in the title"
        return "convert one to the other's unit, and title it so"


def unit_in(title: str) -> Unit | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", title)).casefold()
    words = " ".join(re.findall(r"[^\W_]+|[()]", spaced.replace("[", "(").replace("]", ")")))

    def has(pattern: str) -> bool:
        return bool(re.search(rf"(?<!\w)(?:{pattern})(?!\w)", words))

    measure = next((measure for measure in _MEASURES if has(measure.pattern)), None)
    name, multiple = next((found for pattern, found in _MULTIPLES.items() if has(pattern)), ("", 1.0))
    names = [each for each in (name, measure and measure.name) if each]
    return Unit(" of ".join(names), multiple, measure) if names else None


def unit_named(text: str) -> Unit | None:
    """The unit that is all of a cell or a setting, such as `L`, `m³` or `thousands of litres`."""
    words = f"( {plain_title(unicodedata.normalize('NFKC', text).lower())} )"
    for pattern, (name, multiple) in {"": ("", 1.0), **_MULTIPLES}.items():
        if name and re.fullmatch(rf"\( ({pattern}) \)", words):
            return Unit(name, multiple, None)
        for measure in _MEASURES:
            spellings = f"{measure.pattern}|{measure.name.lower()}"
            if re.fullmatch(rf"\( ({pattern})( of)? ?({spellings}) \)", words):
                return Unit(" of ".join(filter(None, [name, measure.name])), multiple, measure)
    return None


def is_title_of_units(title: str) -> bool:
    words = words_of(title) | words_of(title.lower())
    return bool(words & _TITLES_OF_UNITS) and not words & {"price", "cost", "temperature", "temp"}


def is_column_of_units(title: str, cells: Sequence[Cell]) -> bool:
    """Under any other title than one like `Unit`, short codes such as MT may mean something else."""
    names = {clean_name(cell) for cell in cells if isinstance(cell, str) and re.search(r"[^\W\d]|%", cell)}
    if is_title_of_units(title):
        return any(unit_named(name) or PERCENT.fullmatch(name) or HEIGHT.fullmatch(name) for name in names)
    return (
        0 < len(names) < 5
        and all(map(unit_named, names))
        and not {*map(str.upper, names)} <= {"L", "T", "MT"}
    )


def is_height(title: str) -> bool:
    """As `Level (mm)`, `Dip in` and `Product Height` are."""
    heights = r"\b(mm|cm|inch(es)?|height|depth)\b|\b(level|dip) (in|m|ft|feet|met(re|er)s)$"
    return bool(re.search(heights, plain_title(title)) or re.search(r"(?i)[(\[](in|ft)\.?[)\]]", title))
