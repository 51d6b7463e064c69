import math

import pytest
from worlds import small_scenario

from oirp_simpy import InputError, Plan, Policy, PolicyError, Reason, Stop, Trip, simulate


def policy_that(decide):
    return type("Mine", (Policy,), {"decide": lambda self, state: decide(state)})


@pytest.mark.parametrize(
    ("decide", "fault"),
    [
        (lambda s: Plan([Trip(0, [Stop(4)])]), "unknown retailer 4"),
        (lambda s: Plan([Trip(0, [Stop(-1)])]), "unknown retailer -1"),
        (lambda s: Plan([Trip(0, [Stop("site 1")])]), "unknown retailer 'site 1'"),
        (lambda s: Plan([Trip(1, [Stop(0)])]), "unknown truck 1"),
        (lambda s: Plan([Trip(0, [Stop(0, -3)])]), "negative quantity -3"),
        (lambda s: Plan([Trip(0, [Stop(0, math.nan)])]), "quantity is nan"),
        (lambda s: Plan([Trip(0, [0, 1])]), "list of Stop"),
        (lambda s: Plan(Trip(0, [Stop(0)])), "list of Trip"),
        (lambda s: [Trip(0, [Stop(0)])], "return a Plan or None"),
        (lambda s: Plan(wake_at=s.now), "time would stand still"),
        (lambda s: Plan(wake_at=s.now + 1e-9), "time is standing still"),
        (lambda s: Plan([Trip(0, [Stop(0)], s.now + 1)]), "wait only at the depot"),
        (lambda s: Plan(watch=[1, 2]), "each of the 4 retailers"),
        (lambda s: 1 / 0, r"ZeroDivisionError.*test_supervision.py, line \d+"),
        (lambda s: s.stock.fill(99), "read-only"),
    ],
)
def test_an_impossible_plan_names_the_policy_and_the_fault(decide, fault):
    with pytest.raises(PolicyError, match=f"policy Mine, at hour .*{fault}"):
        simulate(small_scenario(), policy_that(decide))


def test_endless_trips_to_a_site_at_the_depot_are_time_standing_still():
    with pytest.raises(PolicyError, match="policy Mine, at hour 0: time is standing still"):
        simulate(small_scenario([(0, 0)]), policy_that(lambda state: Plan([Trip(0, [Stop(0)])])))


def test_a_policy_that_will_never_be_asked_again_is_warned_once():
    with pytest.warns(UserWarning, match="policy Mine .* never asked again") as given:
        simulate(small_scenario(), policy_that(lambda state: None))
    assert len(given) == 1


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean FTSR"):
        simulate(small_scenario(), "ftrs r")


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("class Mine: pass", "derive the class from oirp_simpy.Policy"),
        ("from oirp_simpy import Policy\nclass Other(Policy): pass", "it defines Other"),
        ("from oirp_simpy import Policy\nclass Mine(Policy): pass", "could not start.*decide"),
        ("\ndef broken(:", "SyntaxError.*line 2"),
        ("\nimport no_such_module", "ModuleNotFoundError.*line 2"),
    ],
)
def test_a_faulty_policy_file_is_explained(tmp_path, source, fault):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=fault):
        simulate(small_scenario(), f"{tmp_path / 'mine.py'}:Mine")


@pytest.mark.filterwarnings("ignore:.*never asked again")
def test_a_driving_truck_turns_where_it_is_at_the_hour_given():
    def decide(state):
        if state.signal.reason is Reason.START:
            return Plan([Trip(0, [Stop(0)])], wake_at=2)
        return Plan([Trip(0, [Stop(1, 5)], depart=3)]) if state.signal.reason is Reason.TIMER else None

    run = simulate(small_scenario([(6, 0), (3, 4)]), policy_that(decide), trace=True)
    moves = [(e.kind, e.hour, e.x, e.y) for e in run.trace.events if e.kind in ("divert", "arrive")]
    assert moves == [("divert", 3, 3, 0), ("arrive", 7, 3, 4), ("arrive", 12, 0, 0)]
    assert (run.diversions, sum(run.transport), [site.delivered for site in run.service]) == (1, 720, [0, 5])


def test_alarms_ring_once_and_a_new_plan_replaces_them():
    heard = []

    def decide(state):
        heard.append(state)
        if state.signal.reason is Reason.START:
            return Plan(wake_at=90, watch=[-1, 30, -1, -1])
        return Plan(wake_at=95, watch=[-1, -1, 0, -1]) if state.signal.retailer == 1 else None

    simulate(small_scenario(initial=50), policy_that(decide))
    signals = [(state.signal.reason, state.signal.retailer) for state in heard[1:]]
    assert signals == [(Reason.LOW_STOCK, 1), (Reason.LOW_STOCK, 2), (Reason.TIMER, None)]
    assert 20 < heard[1].stock[1] <= 30 and heard[2].stock[2] == 0 and heard[3].now == 95
