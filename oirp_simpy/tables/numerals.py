"""Numbers as people write them: 1,234.5, 1.234,5, 1 234,5, 1,23,456, (12) or $12."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from oirp_simpy.tables.cells import Cell

_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\xa0\u202f\u2009\u2019", "--   '", "$€£¥₹°\x00"
)
_SIGNED = re.compile(r"\((.*)\)|(.*)-")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    group = f"[{_OTHER_MARK[decimal]} ']"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if decimal == ",":
        whole = whole.rpartition("|")[0]
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {mark: _pattern(mark) for mark in ".,"}
_TO_PYTHON = {mark: str.maketrans(mark, ".", f"{other} '") for mark, other in _OTHER_MARK.items()}


def _bare(text: str) -> str:
    text = text.translate(_PLAIN).strip()
    if text.endswith((")", "-")) and (negative := _SIGNED.fullmatch(text)):
        return "-" + (negative[1] or negative[2] or "").strip()
    return text


def to_number(cell: Cell, decimal: str) -> float:
    """NaN if the cell is no number with this decimal mark."""
    if not isinstance(cell, str):
        return float(cell)
    if cell.isascii() and cell.replace(decimal, "", 1).isdigit():
        return float(cell.replace(decimal, "."))
    text = _bare(cell)
    return float(text.translate(_TO_PYTHON[decimal])) if _NUMBER[decimal].fullmatch(text) else math.nan


def is_number(cell: Cell) -> bool:
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def to_share(cell: Cell, bare_too: bool) -> float | None:
    """0.9 from 90%, and with `bare_too` from 90. A percentage has no thousands, so either mark will do."""
    text = str(cell).rstrip()
    if not (bare_too or text.endswith(("%", "％"))):
        return None
    number = to_number(text.rstrip("%％").replace(",", "."), ".")
    return None if math.isnan(number) else number / 100


def reads_either_way(cell: Cell) -> bool:
    """Whether it is like 1,234, which may be a thousand times 1.234."""
    return isinstance(cell, str) and bool(_EITHER_WAY.fullmatch(_bare(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that most of the cells need which can be read in only one way."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _bare(cell)
            marks = [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if votes[marks[0]] == 1000:
                    break
    return votes.most_common(1)[0][0] if votes else None
