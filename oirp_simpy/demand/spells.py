"""Use that is known only between two moments: from totals of weeks or months, readings or deliveries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats, Ints

# With fewer deliveries, a long wait before the first or after the last is taken for slow use.
_DELIVERIES_TO_SHOW_A_START = 10


@dataclass(frozen=True, eq=False)
class Spells:
    """One site's `used` amounts between `start` and `end`, in days and in order. Between spells, unknown."""

    start: Floats
    end: Floats
    used: Floats
    #: The tanks that add up to it, if there are several.
    tanks: tuple["Spells", ...] = ()

    def only(self, kept: Flags) -> "Spells":
        return Spells(self.start[kept], self.end[kept], self.used[kept])

    def until(self, day: float) -> "Spells":
        """From earlier rows alone: each tank is cut before they are added."""
        return added([tank.until(day) for tank in self.tanks]) if self.tanks else self.only(self.end <= day)

    def on_clock(self, elapsed: Ints | Floats) -> "Spells":
        """On a clock that shows `elapsed[k]` when day k begins."""
        days = np.arange(len(elapsed))
        start, end = (np.interp(moments, days, elapsed) for moments in (self.start, self.end))
        return Spells(start, end, self.used, tuple(tank.on_clock(elapsed) for tank in self.tanks))

    @property
    def daily_mean(self) -> float:
        length = float((self.end - self.start).sum())
        return max(float(self.used.sum()) / length, 0.0) if length else 0.0

    @property
    def daily_variance(self) -> float:
        """Days are taken as independent, so that the variance of a spell grows with its length."""
        day = np.unique(np.ceil(self.end), return_inverse=True)[1]
        length, used = np.bincount(day, self.end - self.start), np.bincount(day, self.used)
        length, used = length[length > 0], used[length > 0]
        return float(((used - self.daily_mean * length) ** 2 / length).sum()) / max(len(length) - 1, 1)

    def by_day(self, days: int) -> tuple[Floats, Floats]:
        return self.between(np.arange(days + 1, dtype=np.float64))

    def between(self, moments: Floats) -> tuple[Floats, Floats]:
        """The use between neighbouring moments, and the days of it known. The rest goes at the mean rate."""
        if not len(self.used):
            return np.zeros(len(moments) - 1), np.zeros(len(moments) - 1)
        edges = np.column_stack([self.start, self.end]).ravel()

        def shared_out(amounts: Floats) -> Floats:
            running = np.cumsum(np.column_stack([np.zeros(len(amounts)), amounts]).ravel())
            return np.diff(np.interp(moments, edges, running, left=0.0))

        known = shared_out(self.end - self.start)
        return shared_out(self.used) + (np.diff(moments) - known).round(9) * self.daily_mean, known


def added(tanks: Sequence[Spells]) -> Spells:
    """A site's use, where that of at least half of its tanks is known."""
    if len(tanks) == 1:
        return tanks[0]
    moments = np.unique(
        np.concatenate([[0.0], *(edges for tank in tanks for edges in (tank.start, tank.end))])
    )
    used, known = np.sum([tank.between(moments) for tank in tanks], axis=0)
    total = Spells(moments[:-1], moments[1:], used).only(known > 0.49 * len(tanks) * np.diff(moments))
    return replace(total, tanks=tuple(tanks))


def from_totals(start: Ints, end: Ints, totals: Floats) -> Spells:
    """Rows of one period add up."""
    _, row, period = np.unique(start, return_index=True, return_inverse=True)
    used = np.bincount(period, totals).astype(np.float64)
    return Spells(start[row].astype(np.float64), end[row].astype(np.float64), used)


def from_meter(moments: Floats, counts: Floats) -> Spells:
    """The rises between readings. A meter that was reset or rolled over hides the use of that spell."""
    if len(counts) > 2:
        # A reading below both neighbours that the next one does not follow was a misreading.
        dip = (counts[1:-1] < counts[:-2]) & (counts[2:] >= counts[:-2])
        sound = ~np.concatenate([[False], dip, [False]])
        moments, counts = moments[sound], counts[sound]
    rises = np.diff(counts)
    return Spells(moments[:-1], moments[1:], rises).only(rises >= 0)


def from_deliveries(day: Ints, quantities: Floats, days: int) -> Spells:
    """A day's deliveries replace what was used since those before."""
    totals = np.bincount(day, quantities).astype(np.float64)
    delivered = np.flatnonzero(totals)
    ends, totals = (delivered + 1).astype(np.float64), totals[delivered]
    if len(ends) < _DELIVERIES_TO_SHOW_A_START and (
        len(ends) < 2 or days - (ends[-1] - ends[0]) > 2 * np.diff(ends).max()
    ):
        return Spells(np.zeros(1), np.full(1, float(days)), np.full(1, totals.sum()))
    return Spells(ends[:-1], ends[1:], totals[1:])
