"""Finding the tank that a row of another table means, by its own name or by its site and product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.messages import listed, quoted, suggestion
from oirp_simpy.model.problem import Scenario

Tanks = tuple[int, ...]


class TankIndex(SiteIndex):
    """A label is a retailer's name or id, or those of a location, which then stands for all its tanks.

    The tanks of a location may share its id. `find` and `find_all` give the first tank that a label means.
    """

    def __init__(
        self,
        names: Sequence[str],
        ids: Sequence[str] = (),
        locations: Sequence[str | None] = (),
        products: Sequence[str | None] = (),
        merged: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        ids, locations = ids or [""] * len(names), locations or [None] * len(names)
        self._spellings = ProductNames(merged)
        self.products = [
            product and self._spellings.usual(product) for product in products or [None] * len(ids)
        ]
        self.sites = [location or name for name, location in zip(names, locations, strict=True)]
        groups: dict[str, list[int]] = defaultdict(list)
        for tank, location in enumerate(locations):
            if location:
                groups[location].append(tank)
        labels, own_ids = list(names), list(ids)
        self._meant: list[Tanks] = [(tank,) for tank in range(len(names))]
        for location, tanks in groups.items():
            given = {ids[tank] for tank in tanks} - {""}
            shared = given.pop() if len(given) == 1 else ""
            for tank in tanks:
                # What a tank has in common with its location stands for the location.
                labels[tank] = "" if names[tank] == location else names[tank]
                own_ids[tank] = "" if shared else ids[tank]
            labels.append(location)
            own_ids.append(shared)
            self._meant.append(tuple(tanks))
        super().__init__(labels, own_ids)
        self.names = list(names)

    @classmethod
    def of(cls, scenario: Scenario) -> TankIndex:
        retailers = scenario.problem.retailers
        names, locations, products = zip(*((r.name, r.location, r.product) for r in retailers), strict=True)
        return cls(names, scenario.site_ids, locations, products, scenario.merged_products)

    def find(self, name: str) -> int | None:
        return next(iter(self.tanks_named(name)), None)

    def find_all(self, cells: Iterable[str]) -> dict[str, int | None]:
        found = super().find_all(cells)
        return {cell: None if label is None else self._meant[label][0] for cell, label in found.items()}

    def tanks_named(self, name: str) -> Tanks:
        label = super().find(name)
        return () if label is None else self._meant[label]

    def tanks_in_rows(self, labels: Sequence[str], products: Sequence[str] | None = None) -> list[Tanks]:
        """The tanks that each row may mean. A blank product, in the row or of the tank, fits any."""
        found = super().find_all(labels)
        rows = list(zip(labels, [""] * len(labels) if products is None else products, strict=True))
        meant = {row: self._holding(found[row[0]], *row) for row in set(rows)}
        return [meant[row] for row in rows]

    def _holding(self, position: int | None, label: str, product: str) -> Tanks:
        tanks = () if position is None else self._meant[position]
        if product:
            tanks = tuple(t for t in tanks if self.products[t] in (None, self._spellings.usual(product)))
        return tuple(tank for tank in tanks if self.names[tank] == label) or tanks

    def holds(self, product: str) -> bool:
        return self._spellings.usual(product) in self.products

    def why_not_one(self, label: str, product: str = "") -> str:
        """For a row that means no tank or several: what is wrong, and how to mend it."""
        if not (tanks := self.tanks_named(label)):
            known = list(dict.fromkeys([*self.sites, *self.names]))
            return f"no retailer is named {quoted(label)}; {suggestion(label, known)}"
        site, fitting = quoted(self.sites[tanks[0]]), self.tanks_in_rows([label], [product])[0]
        if not fitting:
            held = listed([quoted(each) for each in dict.fromkeys(self.products[tank] for tank in tanks)])
            return (
                f"{site} has no tank for {quoted(product)}, only for {held}; add one, or merge the names "
                "under [products]"
            )
        mend = "name one of them"
        if len({self.products[tank] for tank in fitting}) > 1:
            mend = f"give its product in a column `product`, or {mend}"
        return f"{site} has the tanks {listed([quoted(self.names[tank]) for tank in fitting])}; {mend}"
