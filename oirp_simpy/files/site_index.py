"""Finding the site that a cell of another table means."""

from collections import Counter
from collections.abc import Iterable, Sequence

from oirp_simpy.tables.text import name_key


class SiteIndex:
    """Positions by name, or by the site table's `id` column."""

    def __init__(self, names: Sequence[str], ids: Sequence[str] = ()) -> None:
        self.names = list(names)
        self._by_name, self._by_id = _Lookup(names), _Lookup(ids)

    def find(self, name: str) -> int | None:
        position = self._by_name.find(name)
        return self._by_id.find(name) if position is None else position

    def find_all(self, cells: Iterable[str]) -> dict[str, int | None]:
        """A column is read wholly as names or wholly as ids, whichever finds more."""
        distinct = dict.fromkeys(cells)
        readings = [{cell: lookup.find(cell) for cell in distinct} for lookup in (self._by_name, self._by_id)]
        return max(readings, key=lambda found: sum(position is not None for position in found.values()))


class _Lookup:
    """The exact spelling first. A spelling that two sites share finds neither."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._exact = _unique(labels)
        self._folded = _unique([name_key(label) for label in labels])

    def find(self, label: str) -> int | None:
        return self._exact.get(label, self._folded.get(name_key(label)))


def _unique(labels: Sequence[str]) -> dict[str, int]:
    counts = Counter(labels)
    return {label: position for position, label in enumerate(labels) if label and counts[label] == 1}
