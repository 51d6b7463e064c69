"""`[products]`: the names by which different tables know one product."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from oirp_simpy.files.faults import located
from oirp_simpy.files.section import Section
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.text import clean_name, name_key


class ProductNames:
    """`merged` lists the other names of some products. Any other goes by the spelling that is met first."""

    def __init__(self, merged: Mapping[str, Sequence[str]] | None = None) -> None:
        self.merged = {product: tuple(names) for product, names in (merged or {}).items()}
        self._usual: dict[str, str] = {}
        for product, names in self.merged.items():
            for name in (product, *names):
                if not name:
                    raise InputError("a product's name is blank; give it one")
                if (other := self._usual.setdefault(_key(name), product)) != product:
                    raise InputError(
                        f"{quoted(name)} stands for both {quoted(other)} and {quoted(product)}; list all the "
                        "names of a product under one"
                    )

    def usual(self, name: str) -> str:
        return self._usual.setdefault(_key(name), name)


def _key(name: str) -> str:
    """Equal for `Super 98`, `SUPER-98` and `super98.`, but not for `Super 98+`."""
    return name_key(re.sub(r"[ _-]|\.$", "", unicodedata.normalize("NFKC", name)) or name)


def read_product_names(root: Section) -> ProductNames:
    if not isinstance(root.values.get("products", {}), dict):
        raise root.fault(
            "products", 'merges names, as in [products] G = ["U", "P"]; give each retailer its `product`'
        )
    section = root.section("products", None)
    merged = {clean_name(product): section.names(product) for product in section.values}
    with located(root.place()):
        return ProductNames(merged)
