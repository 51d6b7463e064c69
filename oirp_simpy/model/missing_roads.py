"""Cells of a matrix that mean no direct road: blanks, and the zeros and huge values that stand for them."""

import re
from collections.abc import Sequence

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn

# A value is set apart if it is this many times the next smaller one, or twice that one and all nines.
_APART = 10
# Two places at one address differ by less than this share of the usual leg in their legs to others.
_SAME_ADDRESS = 0.2
_PLACES_COMPARED = 64


def mend_roads(legs: Floats, names: Sequence[str], place: str, impossible: float) -> Floats:
    """NaN is a blank. Where there is no direct road, the way leads through other places.

    A value of `impossible` or more is no road even if there is no other way.
    """
    legs = _mirrored(legs)
    blank, zero = np.isnan(legs), _false_zeros(legs, names, place)
    huge = _false_huge(np.where(blank | zero, np.inf, legs), impossible)
    missing = blank | zero | huge
    if not missing.any():
        return legs
    mended = _with_detours(np.where(missing, np.inf, legs), missing)
    if (cut_off := np.isinf(mended)).any():
        raise InputError(
            f"{place}: no road leads {_pairs(cut_off, names)}, directly or through other places, since a "
            "blank or huge cell means no road; give the true values, or skip the site"
        )
    for cells, what in ((blank, "a blank"), (zero, "a zero"), (huge, "a huge value")):
        if cells.any():
            warn(
                f"{place}: {what} {_pairs(cells, names)} is taken for no direct road, so trucks drive "
                "through other places; if there is a road, give its true value"
            )
    return mended


def around_huge(hours: Floats) -> Floats:
    """For times given in a program, where a zero is meant. Places go by their rows."""
    huge = _false_huge(hours, np.inf)
    if not huge.any():
        return hours
    cells = listed([f"[{a}, {b}]" for a, b in np.argwhere(huge)[:6]])
    warn(f"the huge travel time at {cells} is taken for no direct road, so trucks drive through other places")
    return _with_detours(np.where(huge, np.inf, hours), huge)


def _pairs(cells: Flags, names: Sequence[str]) -> str:
    shown = ", ".join(f"from {quoted(names[a])} to {quoted(names[b])}" for a, b in np.argwhere(cells)[:2])
    return shown + f" and {cells.sum() - 2:,} more" * int(cells.sum() > 2)


def _mirrored(legs: Floats) -> Floats:
    """If no two places have a value both ways, as in a triangle, each value holds for both."""
    given = legs > 0
    if (given & given.T).any():
        return legs
    return np.fmax(legs, legs.T)


def _false_zeros(legs: Floats, names: Sequence[str], place: str) -> Flags:
    """Zeros between places that lie apart, as their legs to other places show."""
    zero = (legs == 0) & ~np.eye(len(legs), dtype=np.bool_)
    false = np.zeros_like(zero)
    if not zero.any() or not (legs > 0).any():
        return false
    real = np.where(legs > 0, legs, np.nan)
    values = legs[legs > 0]
    rounding = 1.0 if (values == np.rint(values)).all() else 0.0
    apart = _SAME_ADDRESS * np.median(values) + rounding
    others = real[:, :: 1 + len(legs) // _PLACES_COMPARED]
    nowhere = (zero.sum(axis=0) == len(legs) - 1) | (zero.sum(axis=1) == len(legs) - 1)
    if nowhere.any() and len(legs) > 2:
        shown = listed([quoted(name) for name, alone in zip(names, nowhere, strict=True) if alone])
        warn(
            f"{place}: every value to or from {shown} is 0, as routing services answer for a place that they "
            "cannot reach, so those legs cost nothing; give the true values"
        )
    for a in np.flatnonzero(zero.any(axis=1) & ~nowhere):
        ends = np.flatnonzero(zero[a] & ~nowhere)
        differing = np.abs(others[ends] - others[a])
        # One huge cell must not part two places at one address.
        mostly = 2 * (differing > apart).sum(axis=1) >= np.maximum(np.isfinite(differing).sum(axis=1), 1)
        false[a, ends] = mostly | (real[ends, a] > apart)
    return false


def _false_huge(legs: Floats, impossible: float) -> Flags:
    """Values set apart from the rest that a detour halves. The legs to a far site have no such detour."""
    values = np.unique(legs[np.isfinite(legs) & (legs > 0)])
    huge = np.zeros(legs.shape, dtype=np.bool_)
    for step in np.flatnonzero(values[1:] >= 2 * values[:-1])[::-1]:
        lower, least = values[step], values[step + 1]
        if least <= _APART * lower and not re.fullmatch(r"9{3,}(\.9*0?)?", str(least)):
            continue
        suspect = np.isfinite(legs) & (legs >= least) & ~huge
        if least >= impossible > lower:
            huge |= suspect
            continue
        from scipy.sparse.csgraph import connected_components

        group = connected_components(legs < least, connection="strong")[1]
        if (suspect := suspect & (group[:, None] == group)).any():
            huge |= suspect & (2 * _with_detours(np.where(legs < least, legs, np.inf), suspect) < legs)
    return huge


def _with_detours(legs: Floats, cells: Flags) -> Floats:
    """The shortest way in each of these cells, over the finite legs."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    starts = np.flatnonzero(cells.any(axis=1))
    shortest = dijkstra(csgraph_from_dense(legs, null_value=np.inf), indices=starts)
    mended = legs.copy()
    mended[starts] = np.where(cells[starts], shortest, legs[starts])
    return mended
