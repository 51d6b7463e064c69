"""Which of a scenario's places are depots, garages and retailers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.records import Record, record_in, require_names
from oirp_simpy.files.roles import POSITION
from oirp_simpy.files.scenario.depots import read_depots
from oirp_simpy.files.scenario.sites import Site, are_inline, positions_named
from oirp_simpy.files.section import Section
from oirp_simpy.files.tanks import index_of, site_name
from oirp_simpy.model.errors import InputError, refuse, unless_refused
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.tables.text import clean_name


@dataclass(frozen=True)
class Places:
    """`listed` has the retailers and garages in the order of a matrix. `others` are the sites left out.

    The `depots` after the first are the first of the `garages` too.
    """

    depots: list[Site]
    retailers: list[Site]
    garages: list[Site]
    listed: list[Site]
    others: list[Site]

    @property
    def depot(self) -> Site:
        return self.depots[0]


def read_places(
    root: Section,
    sites: list[Site],
    trucks: Sequence[Record],
    clock: Clock,
    with_demand: Callable[[list[Site]], set[str]],
) -> Places:
    """Gives each truck's `garage` its usual spelling, or removes it if it is the depot.

    `with_demand` names those of the sites that have any. A garage's row is no retailer without.
    """
    depot, *further = depots = read_depots(root, clock)
    for each in depots:
        _complete_depot(root, each, sites)
        each.check_calendar(clock)
    skipped = [sites[position] for position in set(positions_named(root, "skip", index_of(sites)))]
    garages = further + _listed_garages(root, sites, depots)
    index = index_of(sites)
    yards = [
        sites[n] for garage in garages if _among(garage, sites) for n in index.tanks_named(site_name(garage))
    ]
    left_out = {id(site) for site in (*skipped, *garages, *yards)}
    for truck in trucks:
        unless_refused(_find_garage, root, truck, garages, depot, sites)
    rows = [garage for garage in garages if id(garage) not in left_out and _among(garage, sites)]
    if rows and not are_inline(root):
        selling = with_demand(sites)
        left_out |= {id(row) for row in rows if row.name not in selling and "location" not in row.values}
    retailers = [site for site in sites if id(site) not in left_out]
    if not retailers:
        raise root.fault("retailers", "none is left besides the depot, garages and those skipped; add one")
    listed = [site for site in sites if id(site) not in left_out or _among(site, garages)]
    listed += [garage for garage in garages if not _among(garage, sites)]
    return Places(depots, retailers, garages, listed, [site for site in sites if id(site) in left_out])


def _among(site: Site, sites: list[Site]) -> bool:
    return any(site is other for other in sites)


def _complete_depot(root: Section, depot: Site, sites: list[Site]) -> None:
    """By the row of its name in a site table, which is then no retailer."""
    named = "depots" in root or "name" in root.values.get("depot", {})
    rows = () if are_inline(root) and not named else index_of(sites).tanks_named(depot.name)
    if rows:
        row = sites[rows[0]]
        sites[:] = [site for position, site in enumerate(sites) if position not in rows]
        depot.fill_from(row, [*POSITION, "open"])
        depot.name, depot.id = site_name(row), row.id
    elif not depot.given(POSITION) and "travel" not in root:
        fault = root.fault(None, "no depot; add [depot] with x and y, or with lat and lon")
        if named:
            mend = suggestion(depot.name, [site.name for site in sites])
            mend += ", or give the depot its own coordinates" * ("depots" in root)
            fault = InputError(f"{depot.place}, name: no site is named {quoted(depot.name)}; {mend}")
        refuse(fault)
        depot.faulty = True


def _listed_garages(root: Section, sites: list[Site], depots: list[Site]) -> list[Site]:
    """Each `[[garages]]`, which like the depot may be a row of the site table."""
    sections = root.sections("garages", ["name", *POSITION])
    garages = [record_in(section, clean_name(section.text("name")), POSITION) for section in sections]
    index = index_of([] if are_inline(root) else sites)
    for number, garage in enumerate(garages):
        if (position := index.find(garage.name)) is not None:
            garages[number] = row = sites[position]
            for key in garage.values:
                row.take(key, garage)
    require_names(garages, [section.place("name") for section in sections], "garage")
    for garage in garages if "depots" in root else ():
        if index_of(depots).find(garage.name) is not None:
            raise InputError(
                f"{garage.place}: is a depot already, which a truck's `garage` may name; remove it"
            )
    return garages


def _find_garage(root: Section, truck: Record, garages: list[Site], depot: Site, sites: list[Site]) -> None:
    if (name := truck.values.pop("garage", None)) is None:
        return
    if (position := index_of(garages).find(name)) is not None:
        truck.values["garage"] = site_name(garages[position])
        return
    if (position := index_of(sites).find(name)) is not None:
        if site_name(sites[position]) not in map(site_name, garages):
            garages.append(sites[position])
        name = site_name(sites[position])
    elif not name or name.casefold() == "depot" or index_of([depot]).find(name) is not None:
        return
    elif _has_labelled_matrix(root):
        garages.append(Site(name, truck.places["garage"]))
    else:
        mend = suggestion(name, [place.name for place in (*garages, depot, *sites)])
        raise truck.fault("garage", f"no place is named {quoted(name)}; add it under [[garages]], or {mend}")
    truck.values["garage"] = name


def _has_labelled_matrix(root: Section) -> bool:
    travel = root.values.get("travel", {})
    if not isinstance(travel, dict):
        return True
    return "file" in travel or ("times" not in travel and isinstance(travel.get("distances"), str | dict))
