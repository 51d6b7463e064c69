"""Which row and column of a routing service's reply is which of the scenario's places."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.routing import End

# In km. A place that lies further from its site was moved to another road, or is another place.
_NEAR = 1.0
# In km. Between places as close as this, the order of the reply decides.
_TIE = 0.05
_KM_A_DEGREE = 111.2


class PlaceIndex(SiteIndex):
    """The depot comes last. `degrees` has each place's latitude and longitude, or NaN."""

    def __init__(self, names: Sequence[str], ids: Sequence[str], degrees: Floats) -> None:
        super().__init__(names, ids)
        self.degrees = degrees


def positions_in_reply(path: Path, ends: Sequence[End], index: PlaceIndex) -> list[int] | None:
    """Each place's position among the `ends`, by its label or by where it lies; None if neither shows it."""
    size = len(index.names)
    found = index.find_all(end.label for end in ends)
    by_place = {found[end.label]: position for position, end in enumerate(ends)}
    if by_place.keys() >= set(range(size)):
        return [by_place[place] for place in range(size)]
    if len(ends) < size:
        return None
    points, in_order = np.array([(end.lat, end.lon) for end in ends]), [*range(1, size), 0]
    north, east = (index.degrees[:, axis, None] - points[:, axis] for axis in (0, 1))
    km = _KM_A_DEGREE * np.hypot(north, ((east + 180) % 360 - 180) * np.cos(np.radians(points[:, 0])))
    if np.isnan(km).all():
        _warn_of_far_places(path, index, [ends[position].moved for position in in_order])
        return None
    from scipy.optimize import linear_sum_assignment

    costs = np.nan_to_num(km, nan=_NEAR)
    costs[range(size), in_order] -= _TIE
    positions = linear_sum_assignment(costs)[1].tolist()
    _warn_of_far_places(
        path, index, np.fmax(km[range(size), positions], [ends[n].moved for n in positions]).tolist()
    )
    return positions


def _warn_of_far_places(path: Path, index: PlaceIndex, km: Sequence[float]) -> None:
    if far := [
        f"{quoted(name)} ({off:,.0f} km)" for name, off in zip(index.names, km, strict=True) if off > _NEAR
    ]:
        warn(
            f"{path}: the routing service's place lies far from {listed(far)}, so those legs may be wrong; "
            "check the coordinates, and that its map covers them"
        )
