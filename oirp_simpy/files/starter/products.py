"""Products in the tables that `oirp init` is given: finding their columns, and names that do not match."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record
from oirp_simpy.files.scenario.writer import toml_key, toml_value
from oirp_simpy.files.starter.tables import Tables
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, suggestion, warn
from oirp_simpy.tables.columns import columns_titled, match_columns
from oirp_simpy.tables.reading import titles_of
from oirp_simpy.tables.source import Source

_PRODUCT = {"product": TANK_ROLES["product"]}


def by_product(tables: Tables, wanted: Sequence[str]) -> Tables:
    """Each table's column of products has one of the `wanted` titles, or else a usual one."""
    if not wanted:
        return tables
    headers = [titles_of(source, roles) for source, roles in tables.with_roles()]
    for title in wanted:
        if title and not any(columns_titled(header, title) for header in headers):
            mend = suggestion(title, [each for header in headers for each in header if each])
            raise InputError(f"--product {title}: no table has a column {quoted(title)}; {mend}")
    sources = []
    for (source, _), header in zip(tables.with_roles(), headers, strict=True):
        columns = [column for title in wanted for column in columns_titled(header, title)]
        # Beside a table of tanks, a site's product is more likely a note of all that it sells.
        if not columns and any(wanted) and not (source is tables.sites and tables.joins):
            columns = list(match_columns(header, _PRODUCT, {}).found.values())
        own = {"product": header[columns[0]]} if columns else {}
        sources.append(replace(source, columns={**own, **source.columns}))
    return tables.with_sources(sources)


def products_block(products: ProductNames, tanks: Sequence[Record], sales: Source | None) -> str:
    """`[products]`, with a warning and a line to edit where the tanks and the log know different ones."""
    held = dict.fromkeys(tank.values["product"] for tank in tanks if "product" in tank.values)
    lines = [f"{toml_key(product)} = {toml_value(names)}" for product, names in products.merged.items()]
    if sales and held and sales.columns.get("product"):
        with gathering_warnings():
            sold = dict.fromkeys(product for _, product in read_log(sales, None, products=products).tanks)
        unsold, unheld = (
            [each for each in held if each not in sold],
            [each for each in sold if each not in held],
        )
        if unsold and unheld:
            name, others = _likely_merge(unheld, unsold)
            flag = shlex.quote(f"{name}={','.join(others)}")
            warn(
                f"only the log has {listed([*map(quoted, unheld)])}, and only the tanks have "
                f"{listed([*map(quoted, unsold)])}; if they are one product, merge the names under "
                f"[products], or start again with a flag like --merge {flag}"
            )
            lines.append(f"# {toml_key(name)} = {toml_value(others)}")
    return "\n".join(["[products]                 # other names of a product", *lines]) if lines else ""


def _likely_merge(unheld: list[str], unsold: list[str]) -> tuple[str, list[str]]:
    """A name that is alone on its side may stand for all on the other. Otherwise, the most alike pair."""
    if len(unsold) == 1:
        return unsold[0], unheld
    if len(unheld) == 1:
        return unheld[0], unsold
    pairs = [(name, other) for name in unsold for other in unheld]
    name, other = max(
        pairs, key=lambda pair: SequenceMatcher(None, pair[0].casefold(), pair[1].casefold()).ratio()
    )
    return name, [other]
