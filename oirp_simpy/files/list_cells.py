"""Cells that hold a list: of names, of a pattern's factors, or of the sizes of compartments."""

import re
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.cells import Cell, Row
from oirp_simpy.tables.numerals import decimal_mark, to_number
from oirp_simpy.tables.table import Table

_SIZES_EXAMPLE = "write the sizes like 9000;9000;6000"


def names_listed(texts: Sequence[str], known: SiteIndex) -> list[str] | None:
    """None for all. A text that is not one of the `known` names may list several, or say `all`."""
    names: list[str] = []
    for text in texts:
        if known.find(text) is not None:
            names.append(text)
        elif text.casefold() in ("all", "any"):
            return None
        else:
            parts = re.split("[;|]" if re.search("[;|]", text) else ",", text.strip("[]"))
            names += [name for part in parts if (name := part.strip(" '\""))] or [text]
    return names


def factors_in(text: str, place: str) -> list[float]:
    """Commas part the factors only where nothing else does, since they may be decimal marks."""
    words = [word for word in re.split(r"[;|/ ]|, ", text.strip("[]()")) if word]
    words = words[0].split(",") if len(words) == 1 else words
    mark = decimal_mark(words) or ("," if any("," in word for word in words) else ".")
    factors = [to_number(word, mark) for word in words]
    if not all(0 <= factor <= limits.NUMBER for factor in factors):
        raise InputError(
            f"{place}: cannot read the factors {quoted(text)}; write them like 1 1 1 1 1.2 1.4 0.8"
        )
    return factors


def sizes_in(table: Table, index: int, key: str, text: str) -> tuple[float, ...]:
    """`9000;9000;6000` or `2 x 9000 + 6000`. Spaces and commas part them only where nothing else does."""
    place, bare = table.place(index, key), re.sub(r" ?[xX×*] ?", "x", text.strip("[]() "))
    if bare.casefold() in ("none", "-", "0"):
        return ()
    parting = next((each for each in (r"[;|/+]", ", ", " ", ",") if re.search(each, bare)), ";")
    if parting in (" ", ",") and re.fullmatch(r"(\d+x)?\d{1,3}[ ,]\d{1,3}", bare):
        raise InputError(f"{place}: {quoted(text)} may be one number or two; {_SIZES_EXAMPLE}")
    words: list[str] = []
    for part in filter(None, map(str.strip, re.split(parting, bare))):
        repeated = re.fullmatch(r"([1-9]\d?)x(.+)", part)
        words += [repeated[2]] * int(repeated[1]) if repeated else [part]
    # As a column of their own. The marks that part the sizes in other rows say nothing of the decimal mark.
    sample: list[Row] = [
        [cell for column, cell in enumerate(row) if column != table.columns[key]] for row in table.sample
    ]
    # Even where commas part the cells, 9.000 is too like nine thousand to pass for nine.
    separator = None if any("." in word for word in words) else table.separator
    rows, cells = [table.rows[index]] * len(words), {key: list[Cell](words)}
    sizes = replace(table, rows=rows, cells=cells, sample=sample, separator=separator).numbers(key)
    if not words or not all(0 < size <= limits.NUMBER for size in sizes):
        raise InputError(f"{place}: cannot read {quoted(text)}; {_SIZES_EXAMPLE}")
    return tuple(sizes.tolist())
