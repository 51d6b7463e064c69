"""The records that the search changes: the nodes of a plan, and the scratch records of a move.

Every node has all four parts, so that the journal can save any with one copy. Its kind says which it uses.
"""

from oirp_simpy.planning.horizon.kernel.records import record_type


class Links:
    """Rows of other nodes, or NOBODY."""

    saved_in: int  # The last move that saved it in the journal.
    trip: int  # The load, or what was on board, that the truck carries here.
    route: int  # The number of its shift.
    later: int  # The next visit to the same location; from its SITE, the first.
    sibling: int  # The next drop of the same visit, or the next hold of the same trip.
    head: int  # The visit that a drop belongs to, or the trip of a hold.
    hold: int  # The one that a drop comes from.
    kind: int
    prev: int
    place: int
    next: int


class Timing:
    """Of a stop, a START or an END."""

    leg_cost: float  # Of the drive to the next node,
    leg: float  # and its hours, with those reserved for pauses until the next stop starts.
    door: int  # The row of the windows that it keeps to.
    service: float
    earliest: float
    opens: float  # The opening hours that it was last in.
    closes: float
    latest: float
    punctual: float  # The latest start that leaves this visit and later ones on time.
    due: float  # When the stock runs low.
    start: float
    wish: float  # An hour to wait until.
    settled_at: float  # The start for which its quantities were last worked out.


class Hold:
    """A drop has the five amounts and a `level`. A hold has their sums over its drops, and the rest."""

    quantity: float
    spare: float  # What it could do without,
    free: float  # and the part of that which later visits would make up.
    want: float  # What it would take besides,
    gain: float  # and the part of that which would do more than displace later deliveries.
    level: float  # The stock that the drop leaves.
    capacity: float
    stops: int  # The visits of a trip.
    had_room: int  # Whether it had any when its tanks were last settled.
    divided: int  # How a trip's room is divided between products.
    compartments: int  # A bit for each.


class Costs:
    cost: float  # Of a START its shift's, and of a SITE its tank's.
    driven: float  # The hours of a START's shift,
    worked: float  # and if it is timed, those of driving and handling,
    night: int  # and whether it may have a layover, or has one.
    shortage: float  # A part of a SITE's cost.


class Node(Links, Timing, Hold, Costs):
    """One row of a plan."""


class Gap:
    """From now or from a visit, to the next visit or the end, for one tank. See `deliveries.py`."""

    visit: int
    drop: int
    hour: float
    hours: float
    before: float  # The mean demand from the instance's origin until it begins.
    mean: float
    variance: float
    sd: float
    area: float  # Under its cumulative demand.
    top: float
    target: float  # Levels for its visit to leave.
    need: float
    must: float
    least: float  # What the rules and the orders ask of its visit's quantity,
    most: float
    price: float  # and what a unit costs.
    due: float


class Option:
    """A place to visit a location, and the cheapest way there. See `insertion.py` and `visits.py`."""

    after: int
    route: int
    loading: int
    depot: int  # Where it loads, if it does, and in which windows.
    depot_door: int
    kept: int  # Whether the visit is there already.
    previous: int
    day: int
    hurried: int  # Whether the best way comes early, not late.
    cost: float
    score: float  # Against other options in its spell.
    early: float
    late: float
    free: float
    available: float
    total: float  # The cost of the best way,
    rank: float  # less the worth of its stock.


class Label:
    """One tank's part of an option. See `visits.py`."""

    free: float
    available: float
    top: float
    price: float
    early_mean: float  # Demand from the instance's origin, until the option's early hour and its late one.
    early_variance: float
    early_area: float
    late_mean: float
    late_variance: float
    late_area: float
    stock: float  # On arrival by the best way,
    delivered: float  # and the total of its deliveries until then.
    sold: float  # The rest is for the gap that is being tried.
    sd: float
    area: float
    need: float
    wish: float
    left: float


NODE = record_type(Links, Timing, Hold, Costs)
GAP, OPTION, LABEL = record_type(Gap), record_type(Option), record_type(Label)
