"""Recorded sales, as columns."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SalesLog:
    """An entry per usable row: its `site` among `names`, its working `day` from 0, and its `quantity`.

    `hour` is the time of day, or NaN. `days` counts the working days from `first` to `last`.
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

    def of_first(self, sites: int) -> "SalesLog":
        """The same days, with the rows of the first sites only."""
        kept = self.site < sites
        columns = {key: getattr(self, key)[kept] for key in ("site", "day", "hour", "quantity")}
        return replace(self, names=self.names[:sites], **columns)

    def rows_by_site(self) -> list[Ints]:
        order = np.argsort(self.site, kind="stable")
        return np.split(order, np.searchsorted(self.site[order], np.arange(1, len(self.names))))
