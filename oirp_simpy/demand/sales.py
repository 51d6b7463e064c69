"""Recorded sales, as columns."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from oirp_simpy.demand.gaps import gaps, trading_days, unrecorded
from oirp_simpy.demand.spells import Spells
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.errors import InputError

EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)


@dataclass(frozen=True, eq=False)
class SalesLog:
    """An entry per sale or daily total: its `site` among `names`, working `day` from 0, and `quantity`.

    `hour` is the time of a sale, or NaN: a stamp on a daily total is none. `days` counts the working days,
    which fall on `weekdays`, from `first` to `last`. `rows` of the file gave the entries.

    A log of another `kind` than sales, such as levels or weekly totals, has `spells` for each site. Its
    entries are then one a site and day, spread evenly from those, so they are steadier than real days.
    """

    names: list[str]
    site: Ints
    day: Ints
    hour: Floats
    quantity: Floats
    days: int
    first: date
    last: date
    titles: dict[str, str]
    weekdays: tuple[int, ...] = EVERY_DAY
    kind: str = "sales"
    spells: tuple[Spells, ...] | None = None
    rows: int = 0
    #: The site and product of each name, where there are products.
    tanks: tuple[tuple[str, str], ...] = ()
    #: The name of the quantities' unit, if the file gives one.
    unit: str | None = None
    #: The titles of the file's columns that were not used.
    unused: tuple[str, ...] = ()

    def spread(self, spells: tuple[Spells, ...]) -> "SalesLog":
        """With entries made from these spells."""
        site, day = np.divmod(np.arange(len(spells) * self.days), self.days)
        quantity = np.maximum(np.concatenate([each.by_day(self.days)[0] for each in spells]), 0.0)
        return replace(
            self, site=site, day=day, hour=np.full(len(day), np.nan), quantity=quantity, spells=spells
        )

    def spells_weighted_by(self, factors: Floats) -> list[Spells]:
        """On clocks on which each site's days last as long as their `factors`."""
        return [
            each.on_clock(clock) for each, clock in zip(self.spells or (), _clocks(factors), strict=False)
        ]

    def following(self, factors: Floats) -> "SalesLog":
        """With each spell spread over its days by these factors, by site and day, and not evenly."""
        if not self.spells or np.ptp(factors) < 1e-9:
            return self
        pairs = zip(self.spells_weighted_by(factors), _clocks(factors), strict=True)
        return replace(self, quantity=np.concatenate([each.between(at)[0] for each, at in pairs]).clip(0))

    def of_first(self, sites: int) -> "SalesLog":
        """The same days, with the rows of the first sites only."""
        spells = self.spells and self.spells[:sites]
        return replace(
            self._only(self.site < sites), names=self.names[:sites], spells=spells, tanks=self.tanks[:sites]
        )

    def until(self, last: date) -> "SalesLog":
        """The log up to the end of this day. A spell that ends later is left out."""
        if last >= self.last:
            return self
        days = int(np.searchsorted(self.dates, last.toordinal(), side="right"))
        if not days:
            raise InputError(f"the log starts on {self.first}, after {last}; give a later date")
        cut = replace(self._only(self.day < days), days=days, last=last)
        return cut.spread(tuple(each.until(days) for each in self.spells)) if self.spells else cut

    def _only(self, kept: Flags) -> "SalesLog":
        return replace(self, **{key: getattr(self, key)[kept] for key in ("site", "day", "hour", "quantity")})

    @cached_property
    def dates(self) -> Ints:
        """Each working day's ordinal."""
        dates = np.arange(self.first.toordinal(), self.last.toordinal() + 7)
        return dates[np.isin((dates - 1) % 7, self.weekdays)][: self.days]

    def rows_by_site(self) -> list[Ints]:
        order = np.argsort(self.site, kind="stable")
        return np.split(order, np.searchsorted(self.site[order], np.arange(1, len(self.names))))

    @cached_property
    def observed(self) -> Flags:
        """By site and day: false in a gap, before a late start or after an early end."""
        if self.spells:
            return np.array([each.by_day(self.days)[1] > 0.5 for each in self.spells])
        has_row = np.zeros((len(self.names), self.days), dtype=np.bool_)
        has_row[self.site, self.day] = True
        trading = trading_days(np.logical_or.reduce(has_row))
        missing = np.array([gaps(each, trading, len(self.weekdays)) for each in has_row])
        if has_row.sum() == len(self.day) and not self.quantity.all():
            missing |= np.array([unrecorded(each, len(self.weekdays)) for each in has_row])
        return ~missing

    def daily_totals(self) -> Floats:
        """By site and day, and NaN where not `observed`. Any other day without a row is zero."""
        totals = np.bincount(self.site * self.days + self.day, self.quantity, len(self.names) * self.days)
        return np.where(self.observed, totals.reshape(-1, self.days), np.nan)


def _clocks(factors: Floats) -> Floats:
    return np.pad(np.cumsum(factors, axis=1), ((0, 0), (1, 0)))


def are_stamps(site: Ints, day: Ints, hour: Floats, *, totals: bool = False) -> bool:
    """Whether the times of day only say when each day's figure was written.

    They do if sites have one time a day. Unless the rows are known to be `totals`, that must hold on most
    days, since rare single sales come once a day too; or else all the times must lie within an hour.
    """
    if np.isnan(hour).all() or (not totals and len(hour) > 1 and np.nanmax(hour) - np.nanmin(hour) <= 1):
        return True
    _, first, same_day = np.unique(site * (day.max() + 1) + day, return_index=True, return_inverse=True)
    several = len(np.unique(same_day[np.abs(hour - hour[first][same_day]) > 0.25]))
    possible = len(np.unique(site)) * max(len(np.unique(day)), (np.ptp(day) + 1) * 5 / 7)
    return not several if totals else len(first) >= max(7, possible / 2) and several <= 0.05 * len(first)
