"""Where trucks load, and at what price."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.hours import Hours, as_hours
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.model.network import DEPOT

if TYPE_CHECKING:
    from oirp_simpy.model.problem import Problem


@dataclass(frozen=True)
class Depot:
    """A place to load. A problem's first is at DEPOT, and each other is placed by name among its `garages`.

        depots = [Depot("North"), Depot("Port", price=0.01)]
        Problem(..., depots=depots, garages=Garages.at(network, {"Port": (9, 4)}))

    Attributes:
        open: The hours for loading; None means always, or for the first the problem's `depot_open`.
        reload_hours: How long loading takes; None means the fleet's.
        products: Those that it has; None means all.
        price: What a unit costs here above the cheapest source: one number, or one for each product.
    """

    name: str
    _: KW_ONLY
    open: Hours | None = None
    reload_hours: float | None = None
    products: tuple[str, ...] | None = None
    price: float | Mapping[str, float] = field(default=0.0, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "open", as_hours(self.open))
        if (products := self.products) is not None:
            object.__setattr__(
                self, "products", (products,) if isinstance(products, str) else tuple(products)
            )
        require_amount(f"reload_hours of {quoted(self.name)}", self.reload_hours or 0.0)
        for price in self.price.values() if isinstance(self.price, Mapping) else [self.price]:
            require_amount(f"the price at {quoted(self.name)}", price)


def stocks(depot: Depot, product: str | None) -> bool:
    return depot.products is None or product is None or product in depot.products


def price_of(depot: Depot, product: str | None) -> float:
    return depot.price.get(product or "", 0.0) if isinstance(depot.price, Mapping) else depot.price


def placed_depots(problem: Problem) -> dict[int, Depot]:
    """By place, with nothing left to the fleet or the problem."""
    first, *others = problem.depots or [Depot("depot")]
    garages = problem.garages.names if problem.garages else ()
    for name, times in Counter(depot.name for depot in problem.depots).most_common(1):
        if times > 1:
            raise InputError(f"{times} depots are named {quoted(name)}; give each its own name")
    for depot in others:
        if depot.name not in garages:
            raise InputError(
                f"the depot {quoted(depot.name)} has no place; add it to the problem's `garages`"
            )
    placed = {DEPOT: replace(first, open=first.open or problem.depot_open)}
    placed |= {-2 - garages.index(depot.name): depot for depot in others}
    usual = problem.fleet.reload_hours
    return {p: replace(d, reload_hours=usual) if d.reload_hours is None else d for p, d in placed.items()}


def check_depots(problem: Problem) -> None:
    for depot in problem.depot_at.values():
        for product in (*(depot.products or ()), *(depot.price if isinstance(depot.price, Mapping) else ())):
            if product not in problem.products:
                mend = (
                    suggestion(product, problem.products) if problem.products else "give the tanks products"
                )
                raise InputError(
                    f"the depot {quoted(depot.name)} names {quoted(product)}, which no tank holds; {mend}"
                )
    for product in problem.products:
        if not any(stocks(depot, product) for depot in problem.depot_at.values()):
            raise InputError(f"no depot has {quoted(product)}; add it to the `products` of one")


def supply_prices(problem: Problem) -> Floats:
    """By depot and product, above the cheapest; infinite where it has none. Without products, one column."""
    products = problem.products or (None,)
    prices = np.array(
        [[price_of(d, p) if stocks(d, p) else np.inf for p in products] for d in problem.depot_at.values()]
    )
    return prices - prices.min(axis=0)


def best_sources(problem: Problem, legs: Floats, load: float) -> tuple[Floats, Floats]:
    """By retailer, the round trip from the depot whose `load` comes cheapest over these `legs`; its price."""
    count, places = len(problem.retailers), list(problem.depot_at)
    numbers = {name: number for number, name in enumerate(problem.products)}
    prices = supply_prices(problem)[:, [numbers.get(site.product or "", 0) for site in problem.retailers]]
    trips = legs[places, :count] + legs[:count, places].T
    best = (trips + np.where(np.isinf(prices), np.inf, np.nan_to_num(prices, posinf=0.0) * load)).argmin(
        axis=0
    )
    return trips[best, range(count)], prices[best, range(count)]


def usual_reload_hours(problem: Problem) -> float:
    return fmean(depot.reload_hours or 0.0 for depot in problem.depot_at.values())
