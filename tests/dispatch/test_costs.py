"""What sheets cost, against the books of the run that they were printed from."""

import pytest
from three_sites import LIGHT

from oirp_simpy import plan_deliveries, read_scenario
from oirp_simpy.dispatch.planning.dry_run import DryRun
from oirp_simpy.dispatch.sheets.costs import cost_of
from oirp_simpy.storage.locations import scenarios_folder


@pytest.mark.parametrize("name", ["gas_round", "two_terminals"])
def test_sheets_cost_what_the_simulator_charges_for_them(name, monkeypatch):
    scenario, runs, shifts_of = read_scenario(scenarios_folder() / f"{name}.toml"), [], DryRun.shifts
    monkeypatch.setattr(DryRun, "shifts", lambda run, trips: runs.append(run) or shifts_of(run, trips))
    problem, plan = scenario.problem, plan_deliveries(scenario, days=3, planner=LIGHT)
    shifts = plan.shifts + plan.later
    # A sheet loads only what its stops take, so its goods are priced from the sheet.
    loadings = [call for shift in shifts for trip in shift.trips for call in trip.loadings]
    dear = sum(x.quantity for c in loadings for x in c.added if (c.depot, x.product) == ("Harbour", "Petrol"))
    charged = runs[-1]._world.ledger._transport() + 0.004 * dear
    assert sum(cost_of(problem, shift) for shift in shifts) == pytest.approx(charged, rel=1e-6) and charged
