"""The one warning that names the columns of a table which no reader has used."""

import difflib
from collections.abc import Sequence

from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.columns import Role, columns_titled, match_columns, plain_title
from oirp_simpy.tables.header import ignored_columns
from oirp_simpy.tables.numerals import is_number
from oirp_simpy.tables.source import OTHERS
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

#: A column with no more different values than this may tell kinds of rows apart.
FEW_VALUES = 12
_MOST_NAMED = 40


def filtering_columns(table: Table) -> set[int]:
    return {column for title in table.source.where for column in columns_titled(table.header, title)[:1]}


def unused_columns(table: Table) -> list[int]:
    """Those with something in them, whether or not the user has said to ignore them."""
    used = {*table.columns.values(), *filtering_columns(table)}
    return [
        column
        for column, (title, cells) in enumerate(zip(table.header, table.distinct, strict=True))
        # pandas numbers the rows in a first column without a title.
        if cells and column not in used and (column or title or not all(map(is_number, cells)))
    ]


def is_ignored(table: Table, column: int) -> bool:
    return OTHERS in table.source.ignore or column in ignored_columns(table.source, table.header)


def unused_titles(table: Table) -> list[str]:
    """What `ignore` has to list to end the warning."""
    return list(dict.fromkeys(table.header[column] or OTHERS for column in unused_columns(table)))


def report_unused(table: Table, keys: Sequence[str], product: Role | None = None) -> None:
    """`keys` are those that the table could have had. A few repeated values are shown.

    `product` has the titles of a column by which the user could have kept the rows apart.
    """
    if not (columns := [column for column in unused_columns(table) if not is_ignored(table, column)]):
        return
    source, titles = table.source, {column: table.header[column] for column in columns}
    kinds = {column: values for column in columns if (values := _repeated_values(table, column))}
    product = None if "product" in {*source.columns, *table.titles} else product
    found = match_columns(list(titles.values()), {"": product}, {}).found if product else {}
    products = [columns[n] for n in found.values() if len(table.distinct[columns[n]]) > 1]
    kinds |= {
        column: [*map(clean_name, table.distinct[column])] for column in products if column not in kinds
    }
    named = [
        (quoted(title) if title else f"number {column + 1}")
        + (f" ({listed(kinds[column], 4)})" if column in kinds else "")
        for column, title in titles.items()
    ]
    subject = f"columns {listed(named, _MOST_NAMED)} are" if named[1:] else f"column {named[0]} is"
    text = f"{source.path}: {subject} not used" + ", so rows of every kind count" * bool(kinds)
    plain = {plain_title(title): title for title in titles.values()}
    missing = [key for key in keys if key not in table.titles and key not in source.columns]
    for key in missing:
        for close in difflib.get_close_matches(plain_title(key), plain, n=1, cutoff=0.8):
            text += f"; if {quoted(plain[close])} is {key}, title it so" * (close != plain_title(key))
    kind = titles[next(iter(kinds))] if len(kinds) == 1 else "TITLE"
    apart = titles[products[0]] if products else kind
    choices = (
        (missing, "use one", source.setting("columns.KEY", "TITLE")),
        (kinds, "keep only some rows", source.setting("where", f"{kind}=VALUE")),
        (kinds and product, "keep products apart", source.setting("columns.product", apart)),
        (True, "end this warning", source.setting("ignore", OTHERS)),
    )
    settings = [f"{setting} (to {aim})" for offered, aim, setting in choices if offered and setting]
    warn(f"{text}; {source.advice(' or '.join(settings))}" if settings else text)


def _repeated_values(table: Table, column: int) -> list[str]:
    """Those of a type or a status, which may be codes. Other numbers are measurements."""
    values = {name_key(name): name for name in map(clean_name, table.distinct[column])}
    if any(is_number(value) and not (value.isdigit() and len(value) < 5) for value in values.values()):
        return []
    few = 1 < len(values) <= min(FEW_VALUES, len(table.rows) / 2)
    return [value if len(value) < 25 else f"{value[:22]}..." for value in values.values()] if few else []
