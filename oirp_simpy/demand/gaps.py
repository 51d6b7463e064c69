"""Days on which a site's rows are missing, told from days on which it sold nothing."""

import numpy as np

from oirp_simpy.model.arrays import Flags, Ints

_SHORTEST_GAP = 3
# Shorter silences of the whole log are holidays.
_SHORTEST_SILENCE = 7
# Only of a site with rows on this many days, and this share of its days, is an absence telling.
_ENOUGH_DAYS, _REGULAR = 10, 0.8
_BY_CHANCE = 0.01


def runs(flags: Flags) -> Ints:
    """The first place of each run of true values, and the place after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def trading_days(any_row: Flags) -> Flags:
    """All but the short spells in which no site has a row."""
    trading = any_row.copy()
    for start, end in runs(~any_row):
        trading[start:end] = end - start >= _SHORTEST_SILENCE
    return trading


def gaps(has_row: Flags, trading: Flags, days_per_week: int) -> Flags:
    """A site's absences that are too long for chance, given how seldom it misses a day otherwise."""
    missing = np.zeros(len(has_row), dtype=np.bool_)
    if has_row.all() or has_row.sum() < _ENOUGH_DAYS:
        return missing
    weekday = np.arange(len(has_row)) % days_per_week
    expected = np.flatnonzero(trading & np.isin(weekday, weekday[has_row]))
    absences = runs(~has_row[expected])
    lengths = absences[:, 1] - absences[:, 0]
    present = int(has_row.sum())
    # Each length in turn is taken as the longest that chance explains.
    for longest in np.unique(np.append(lengths[lengths >= _SHORTEST_GAP], _SHORTEST_GAP - 1)):
        missed, longer = int(lengths[lengths <= longest].sum()), lengths > longest
        if not longer.any() or present < _REGULAR * (present + missed):
            break
        chance = (missed + 1 + longer.sum()) / (present + missed + 2)
        if present * chance ** lengths[longer].min() < _BY_CHANCE:
            for start, end in absences[longer]:
                first = expected[start] if start else 0
                missing[first : expected[end - 1] + 1 if end < len(expected) else None] = True
            break
    return missing & ~has_row


def unrecorded(has_row: Flags, days_per_week: int) -> Flags:
    """In daily totals that say 0 where nothing sold, even one absence of a site that seldom has any."""
    weekday = np.arange(len(has_row)) % days_per_week
    expected = np.isin(weekday, weekday[has_row])
    return expected & ~has_row & (has_row.sum() >= max(_ENOUGH_DAYS, _REGULAR * expected.sum()))
