"""Every form of a matrix gives the same hours, and what means no road is not driven."""

import json
from itertools import permutations

import numpy as np
import pytest

from oirp_simpy.files.roads.matrix import read_distances, read_times, usable_times
from oirp_simpy.files.roads.services import PlaceIndex
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.tables.source import Source

PLACES = ["depot", "Ash", "Oak", "Elm"]
DEGREES = np.array([(48.0, 11.0), (48.1, 11.0), (48.3, 11.4), (47.5, 11.6)])
INDEX = PlaceIndex([*PLACES[1:], "depot"], ["11", "12", "13", "10"], np.roll(DEGREES, -1, axis=0))
EVEN = np.array([[0, 12, 45, 70], [12, 0, 40, 66], [45, 40, 0, 33], [70, 66, 33, 0]])
UNEVEN = EVEN + np.triu(np.full((4, 4), 3), 1)
PAIRS = list(permutations(range(4), 2))


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def square(matrix, cell=lambda a, b, value: value):
    rows = [[PLACES[a], *(cell(a, b, value) for b, value in enumerate(row))] for a, row in enumerate(matrix)]
    return lines([["", *PLACES], *rows])


def with_cells(cells):
    return square(EVEN, lambda a, b, value: cells.get((a, b), value))


@pytest.fixture
def minutes(write):
    """With the depot first, as the files have it."""

    def read(content, unit="minutes"):
        return np.roll(60 * read_times(Source(write("times.csv", content)), INDEX, unit), 1, axis=(0, 1))

    return read


def osrm(order, minutes=UNEVEN, degrees=DEGREES):
    ends = [{"location": [lon, lat], "distance": 4} for lat, lon in degrees[order].tolist()]
    seconds = (60 * minutes[np.ix_(order, order)]).tolist()
    return json.dumps({"code": "Ok", "durations": seconds, "sources": ends, "destinations": ends})


FORMS = {
    "a row for each pair": (
        lines(
            [
                ["To", "From", "km", "Drive (min)"],
                *([PLACES[b], PLACES[a], 1, UNEVEN[a, b]] for a, b in PAIRS),
            ]
        ),
        None,
        UNEVEN,
    ),
    "pairs by id, one way": (
        lines([["origin_id", "dest_id", "t"], *([10 + a, 10 + b, EVEN[a, b]] for a, b in PAIRS if a < b)]),
        "minutes",
        EVEN,
    ),
    "an upper triangle": (square(EVEN, lambda a, b, value: value if a < b else ""), "minutes", EVEN),
    "a lower triangle under zeros": (square(np.tril(EVEN)), "minutes", EVEN),
    "only columns labelled": (lines([PLACES, *UNEVEN]), "minutes", UNEVEN),
    "h:mm": (square(UNEVEN, lambda a, b, value: f"{value // 60}:{value % 60:02}"), "minutes", UNEVEN),
    "OSRM": (osrm([0, 1, 2, 3]), None, UNEVEN),
    "OSRM, asked in another order": (osrm([2, 0, 3, 1]), None, UNEVEN),
    "Valhalla": (
        json.dumps(
            {
                "sources": [{"lat": lat, "lon": lon} for lat, lon in DEGREES.tolist()],
                "sources_to_targets": [[{"time": 60 * leg} for leg in row] for row in UNEVEN.tolist()],
            }
        ),
        None,
        UNEVEN,
    ),
    "Google": (
        json.dumps(
            {
                "origin_addresses": PLACES[::-1],
                "destination_addresses": PLACES,
                "rows": [
                    {"elements": [{"duration": {"value": 60 * leg}} for leg in row]}
                    for row in UNEVEN[::-1].tolist()
                ],
            }
        ),
        None,
        UNEVEN,
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.usefixtures("unused_columns")
def test_a_form_gives_the_same_times(minutes, form):
    content, unit, expected = FORMS[form]
    assert minutes(content, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        lines(UNEVEN),
        "Minutes by road\n\n" + lines(UNEVEN).replace(",", ";"),
        lines([["", *range(4)], *([n, *row] for n, row in enumerate(UNEVEN))]),
    ],
)
def test_without_labels_the_depot_is_first_and_the_order_is_reported(minutes, content):
    with pytest.warns(InputWarning, match="no labels, so read in the order 'depot', 'Ash', 'Oak'"):
        assert minutes(content) == pytest.approx(UNEVEN)


def test_places_named_by_numbers_are_labels_and_not_times(write):
    path = write("times.csv", ",1,2,0\n1,0,5,6\n2,7,0,8\n0,9,4,0\n")
    hours = read_times(Source(path), SiteIndex(["1", "2", "0"]), "hours")
    assert hours.tolist() == [[0, 5, 6], [7, 0, 8], [9, 4, 0]]


def test_a_place_that_the_service_moved_far_is_named(minutes):
    moved = DEGREES + [(0, 0), (0, 0), (-0.18, -0.3), (0, 0)]
    with pytest.warns(InputWarning, match=r"lies far from 'Oak' \(30 km\),"):
        assert minutes(osrm([0, 1, 2, 3], degrees=moved), None) == pytest.approx(UNEVEN)


def test_a_negative_leg_of_a_service_is_no_fault(minutes):
    legs = EVEN.astype(float)
    legs[0, 3] = -0.002
    with pytest.warns(InputWarning, match="from 'depot' to 'Elm' is taken for no direct road"):
        assert minutes(osrm([0, 1, 2, 3], legs), None)[0, 3] == pytest.approx(78)


def test_a_list_of_pairs_from_google_is_read_in_the_order_of_its_indices(minutes):
    pairs = [{"originIndex": a, "destinationIndex": b, "duration": f"{60 * UNEVEN[a, b]}s"} for a, b in PAIRS]
    without_zeros = [{key: value for key, value in pair.items() if value} for pair in pairs[::-1]]
    with pytest.warns(InputWarning, match="read in the order 'depot', 'Ash'"):
        assert minutes(json.dumps(without_zeros), None) == pytest.approx(UNEVEN)


def test_a_routing_services_distances_are_kilometres(write, recwarn):
    path = write("table.json", json.dumps({"durations": EVEN.tolist(), "distances": (500 * EVEN).tolist()}))
    assert read_distances(Source(path), INDEX)[-1].tolist() == [6, 22.5, 35, 0]


@pytest.mark.parametrize("cell", ["", "n/a", 0, 999, 1e6, 2147483647])
def test_no_direct_road_is_the_shortest_way_round(minutes, cell):
    with pytest.warns(InputWarning, match="from 'depot' to 'Elm' is taken for no direct road"):
        mended = minutes(with_cells({(0, 3): cell}))
    assert mended == pytest.approx(np.where([[0, 0, 0, 1], [0] * 4, [0] * 4, [0] * 4], 45 + 33, EVEN))


def test_detours_are_those_that_enumeration_finds(recwarn):
    rng = np.random.default_rng(1)
    for _ in range(20):
        times = rng.uniform(1, 2, (6, 6)) * (1 - np.eye(6))
        ring = np.eye(6, dtype=bool) | np.eye(6, k=1, dtype=bool) | np.eye(6, k=-1, dtype=bool)
        missing = (rng.random((6, 6)) < 0.7) & ~ring
        roads = np.where(missing, np.inf, times)
        mended = usable_times(np.where(missing, 99999, times), "ABCDEF", "here", "hours")
        for a, b in np.argwhere(missing):
            ways = ([a, *via, b] for n in range(5) for via in permutations({*range(6)} - {a, b}, n))
            assert mended[a, b] == pytest.approx(min(roads[way[:-1], way[1:]].sum() for way in ways))
        assert (mended[~missing] == times[~missing]).all()


def test_a_far_site_and_sites_at_one_address_are_left_alone():
    points = np.random.default_rng(2).uniform(0, 0.5, (12, 2))
    points[1], points[2] = points[0], (9, 9)
    hours = np.linalg.norm(points[:, None] - points, axis=2).round(2)
    assert (usable_times(hours, "ABCDEFGHIJKL", "here", None) == hours).all()


def test_a_place_that_is_zero_from_everywhere_is_named(minutes):
    with pytest.warns(InputWarning, match="every value to or from 'Oak' is 0"):
        minutes(with_cells({pair: 0 for pair in PAIRS if 2 in pair}))


@pytest.mark.parametrize(
    ("unit", "mend"), [(None, '"minutes" or "seconds"'), ("minutes", 'unit = "seconds"')]
)
def test_seconds_taken_for_a_longer_unit_are_pointed_out(minutes, unit, mend):
    with pytest.warns(InputWarning, match=f"the usual leg takes .* hours.*{mend}"):
        minutes(square(60 * EVEN), unit)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_cells({(a, 2): "" for a in range(4)}), "no road leads from 'Ash' to 'Oak'"),
        (with_cells({(a, 2): 2147483647 for a in (0, 1, 3)}), "no road leads from 'Ash' to 'Oak'"),
        (with_cells({(0, 1): "0:12"}), "is not h:mm"),
        (lines(EVEN[:3, :3]), "3 rows of 3 values; give 4 of each"),
        (FORMS["OSRM"][0], 'in seconds, but the scenario says minutes; set unit = "seconds"'),
        (FORMS["a row for each pair"][0] + "Ash,depot,1,99\n", "row 14.*row 2 has another value"),
        ("from,to,minutes\ndepot,Ash,3\nAsh,Oak,4\n", "no row leads from or to 'Elm'"),
        ("from,to,a,b\ndepot,Ash,3,4\n", "cannot tell which column holds the values, among 'a', 'b'"),
    ],
    ids=range(8),
)
@pytest.mark.usefixtures("unused_columns")
def test_what_cannot_be_mended_is_refused(minutes, content, message):
    with pytest.raises(InputError, match=message):
        minutes(content)
