"""Which column holds what, judged by the titles that people give them."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product

from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.text import clean_name

_UNITS = frozenset(
    ["l", "litres", "liters", "kg", "t", "tonnes", "gal", "gallons", "m3", "units", "deg", "km"]
)
_LONGEST_TITLE = 4


@dataclass(frozen=True)
class Role:
    """The `titles` of a column, the likeliest first, and those that count only if none of these fits.

    A longer title fits if it ends in one of them or, with `anywhere`, holds one; but not if it has a word
    in `never`. With `exact` no longer title fits. Of two that fit equally, `any_will_do` takes the first.
    A longer title is `reported` as a guess, and needs cells that mostly pass the test `holds`; so does any
    title of a `label`, which only tells rows apart. The column of an `amount` may name a unit, or have one
    beside it in a column of units.
    """

    titles: tuple[str, ...]
    last_resort: tuple[str, ...] = ()
    anywhere: bool = False
    exact: bool = False
    never: frozenset[str] = frozenset()
    any_will_do: bool = False
    holds: Callable[[Cell], bool] | None = None
    reported: bool = True
    label: bool = False
    amount: bool = False


@dataclass
class Match:
    """Column numbers by key; the keys found by a longer title; and those that several columns fit."""

    found: dict[str, int] = field(default_factory=dict)
    loose: list[str] = field(default_factory=list)
    rivals: dict[str, list[int]] = field(default_factory=dict)


def plain_title(title: str | float) -> str:
    """`mean size`, from `Mean_Size` or `meanSize`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", clean_name(title)).replace("/", " per ")
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def words_of(title: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d]+", plain_title(title)))


def says_percent(title: str) -> bool:
    """As `Level (%)` and `Level 0-100%` do, but not `Capacity at 95%`."""
    title = re.sub(r"(?i)(?<![-–\d])(?!100)\d+([.,]\d+)? ?([%％]|per ?cent|pct)", "", title)
    return bool(re.search(r"[%％]|\b(per ?cent(age)?|pct|perc)\b", f"{title} {plain_title(title)}"))


def _without_unit(title: str) -> str:
    words = plain_title(re.sub(r"[(\[].*?[)\]]", "", title)).split()
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in _UNITS else words)


def columns_titled(header: Sequence[str], title: str) -> list[int]:
    """The columns with just this title, or else with this title spelt another way."""
    same = [column for column, each in enumerate(header) if each == title]
    plain = plain_title(title).replace(" ", "")
    return same or [
        n for n, each in enumerate(header) if plain and plain_title(each).replace(" ", "") == plain
    ]


def match_columns(
    header: Sequence[str],
    roles: Mapping[str, Role],
    given: Mapping[str, str],
    holds: Callable[[int, Callable[[Cell], bool]], bool] = lambda column, test: True,
) -> Match:
    """Titles that the user gave come first, then exact ones, then longer ones. No column serves twice.

    `holds` says whether a column's cells pass a role's test.
    """
    match = Match()
    for key, title in given.items():
        _settle(match, key, columns_titled(header, title) if title else [], False)
    exact, bare, ending, inside = _indexes(header)
    words = [frozenset(_without_unit(title).split()) for title in header]
    needed = {key: role for key, role in roles.items() if not role.any_will_do}
    rounds = (
        {key: role.titles for key, role in needed.items()},
        {key: role.last_resort for key, role in needed.items()},
        {key: role.titles for key, role in roles.items() if role.any_will_do},
    )
    for wanted, index in product(rounds, (exact, bare, ending, inside)):
        for key, titles in wanted.items():
            role = roles[key]
            if key in given or key in match.found or key in match.rivals:
                continue
            if (index is ending and role.exact) or (index is inside and not role.anywhere):
                continue
            for columns in filter(None, map(index.get, _without_spaces(titles))):
                if free := [
                    c
                    for c in columns
                    if c not in match.found.values() and not role.never & words[c]
                    if (index is exact and not role.label) or role.holds is None or holds(c, role.holds)
                ]:
                    _settle(match, key, sorted(free), role.any_will_do)
                    match.loose += [key] * (index is not exact and role.reported)
                    break
    return match


@cache
def _without_spaces(titles: tuple[str, ...]) -> list[str]:
    return [title.replace(" ", "") for title in titles]


def _indexes(header: Sequence[str]) -> list[dict[str, set[int]]]:
    """Columns by their whole title, by it less a unit, by its endings and by any of its phrases."""
    exact, bare, ending, inside = indexes = [defaultdict[str, set[int]](set) for _ in range(4)]
    for column, title in enumerate(header):
        exact[plain_title(title).replace(" ", "")].add(column)
        bare[_without_unit(title).replace(" ", "")].add(column)
        for words in (plain_title(title).split(), _without_unit(title).split()):
            for start in range(len(words)):
                for end in range(start + 1, min(start + _LONGEST_TITLE, len(words)) + 1):
                    (ending if end == len(words) else inside)["".join(words[start:end])].add(column)
    return list(indexes)


def _settle(match: Match, key: str, columns: list[int], any_will_do: bool) -> None:
    if len(columns) > 1 and not any_will_do:
        match.rivals[key] = columns
    elif columns:
        match.found[key] = columns[0]
