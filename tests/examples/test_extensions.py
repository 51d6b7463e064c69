"""The programs in examples/."""

import ast
import csv
import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from audit import broken_rules, transport_cost
from operations import under_rules
from scipy.integrate import quad
from scipy.stats import poisson
from worlds import small_scenario

import oirp_simpy
from oirp_simpy import (
    Agents,
    Demand,
    Fleet,
    Plan,
    Policy,
    Reason,
    Stop,
    Trip,
    compare,
    dissertation_scenario,
    simulate,
)

FOLDER = Path(__file__).parents[2] / "examples"
CLUSTER = [(2, 0), (2.2, 0.3), (2, 0.5), (2.4, 0)]
# The policy and the agent of each; a class is in the example's file.
EXTENSIONS = {
    "breakdowns": ("RDE", "Breakdowns"),
    "spoilage": ("FTRI", "Spoilage"),
    "backorders": ("MUN", "Backorders"),
    "limited_depot": ("FTRI", "LimitedDepot"),
    "late_signals": ("RDE", "LateSignals"),
    "pricing": ("Surcharging", "RisingPrice"),
    "transshipment": ("Transshipment", None),
    "hybrid": ("Hybrid", None),
    "short_tours": ("ShortRDE", None),
}


def example(name):
    return runpy.run_path(str(FOLDER / f"{name}.py"))


def scenario_for(calendar):
    """With a small truck, and one site that sells more than is believed."""
    plain = small_scenario(CLUSTER, fleet=Fleet(90, 60, unload_hours=0.1))
    if calendar:
        plain = under_rules(Fleet(150, 60, unload_hours=0.1, shifts="Mo-Su 04:00-23:00"), CLUSTER)
    return replace(plain, weeks=4, rate_changes=(oirp_simpy.RateChange(100, 1, 2.0),))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_is_short_uses_public_names_and_runs(path, capsys):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    assert path.stem in EXTENSIONS
    assert sum(n.end_lineno - n.lineno + 1 for n in tree.body if isinstance(n, ast.ClassDef)) <= 25
    for node in ast.walk(tree):
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("oirp_simpy"):
            assert node.module == "oirp_simpy" and {name.name for name in node.names} <= {*oirp_simpy.__all__}
    runpy.run_path(str(path), run_name="__main__")
    assert any(map(str.isdigit, capsys.readouterr().out))


@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.parametrize("name", EXTENSIONS)
def test_stock_and_money_balance_here_and_in_workers(name, calendar):
    (policy, agent), scenario, file = EXTENSIONS[name], scenario_for(calendar), FOLDER / f"{name}.py"
    policy = policy if policy in oirp_simpy.STRATEGIES else f"{file}:{policy}"
    options = {"agents": [f"{file}:{agent}"] if agent else [], "trace": True}
    (run,) = compare(scenario, [policy], **options).runs.values()
    in_workers = compare(scenario, [policy, "BENCH1"], jobs=2, **options).runs[run.policy]
    assert in_workers == run and run.delivered > 0

    problem, events = scenario.problem, run.trace.events
    counts = {key: sum(weeks) for key, weeks in run.counts.items()}
    moved = {
        kind: sum(e.quantity for e in events if e.kind == kind) for kind in ("refill", "deliver", "collect")
    }
    on_the_truck = next(event.load for event in reversed(events) if event.load is not None)
    assert problem.fleet.capacity + moved["refill"] + moved["collect"] - moved["deliver"] == pytest.approx(
        on_the_truck
    )
    gained = sum(site.final_stock - site.initial_stock for site in run.service)
    sold = sum(site.demanded - site.lost for site in run.service)
    sold -= counts.get("put off", 0) + counts.get("backlog growth", 0)
    assert gained + sold + counts.get("spoiled", 0) == pytest.approx(moved["deliver"] - moved["collect"])
    assert run.delivered * run.weeks == pytest.approx(moved["deliver"] - moved["collect"])

    end, charged = run.weeks * problem.hours_per_week, sum(map(sum, run.charges.values()))
    holding = end * problem.holding_cost @ [site.mean_stock for site in run.service]
    lost = problem.lost_sale_cost @ [site.lost for site in run.service]
    assert sum(run.total) == pytest.approx(holding + lost + transport_cost(scenario, events, end) + charged)
    if calendar:
        waits = name == "limited_depot"
        faults = broken_rules(scenario, events, overruns=run.overruns)
        assert not faults or waits and run.counts["hours waited"]

    at_work = {
        "breakdowns": lambda: charged == 500 * counts["breakdowns"] > 0,
        "spoilage": lambda: charged == pytest.approx(20 * counts["spoiled"]) and charged > 0,
        "backorders": lambda: charged > 0 == lost,
        "limited_depot": lambda: (
            counts["loaded"] == pytest.approx(moved["refill"]) and moved["refill"] <= counts["supplied"]
        ),
        "pricing": lambda: counts["put off"] > 0,
        "transshipment": lambda: moved["collect"] > 0,
    }
    assert at_work.get(name, lambda: not charged)()


def test_backorders_at_one_site_are_those_of_a_base_stock_policy_in_theory():
    """Every T hours the net stock is raised to S, so t hours later (N(t) - S)+ units are owed."""
    level, period, rate = 8, 10.0, 1.0

    class BaseStock(Policy):
        def decide(self, state):
            if state.signal.reason is not Reason.ARRIVAL:
                owed = state.shared.get("owed", {}).get(0, 0)
                return Plan([Trip(0, [Stop(0, fill_to=level + owed)])], wake_at=state.now + period)
            return None

    def owed_after(hours):
        customers = np.arange(level + 1, 200)
        return poisson.pmf(customers, rate * hours) @ (customers - level)

    scenario = small_scenario([(0, 0)], demand=Demand(rate, 1, 0), initial=level)
    run = simulate(
        scenario, BaseStock, weeks=400, agents=Agents(retailer=example("backorders")["Backorders"])
    )
    backlog = quad(owed_after, 0, period)[0] / period
    assert run.estimate("backorders").mean == pytest.approx(5 * backlog * 100, rel=0.05)
    assert run.service[0].mean_stock == pytest.approx(level - rate * period / 2 + backlog, rel=0.02)


def test_stock_that_only_spoils_decays_geometrically():
    scenario = small_scenario([(1, 0)], demand=Demand(0), initial=80)
    run = simulate(scenario, "BENCH1", agents=Agents(retailer=example("spoilage")["Spoilage"]))
    assert run.service[0].final_stock == pytest.approx(80 * 0.998**199)


def test_breakdowns_come_as_often_as_renewal_theory_says():
    scenario = small_scenario([(1, 0)], demand=Demand(0.01))
    run = simulate(scenario, "FTRI", weeks=3000, agents=Agents(truck=example("breakdowns")["Breakdowns"]))
    assert run.estimate("breakdowns").mean == pytest.approx(100 / 206, rel=0.07)


def test_the_hybrid_is_ftsr_until_demand_strays_and_then_costs_less():
    hybrid = example("hybrid")["Hybrid"]
    calm = compare(dissertation_scenario(0, 1), [hybrid.with_params(deviations=9), "FTSR"], weeks=3).runs
    assert calm["Hybrid(deviations=9)"].total == calm["FTSR"].total
    runs = compare(dissertation_scenario(0, 1, disrupted=True), [hybrid, "FTSR"], weeks=10).runs
    assert runs["Hybrid"].minus(runs["FTSR"]).mean < 0


def test_charges_and_counts_reach_the_table_the_json_the_csv_and_the_page(oirp, write, tmp_path):
    write("mine.py", (FOLDER / "pricing.py").read_text().replace('"pricing"', '"=<b>pricing"'))
    command = "run case2 set7 --weeks 3 --jobs 1 --replications 2 --agent mine.py:RisingPrice --out out"
    status, table, _ = oirp(*command.split(), "--policy", "mine.py:Surcharging", "MUN")
    assert status == 0 and "=<b>pricing" in table and "put off" in table
    runs = json.loads(Path("out/results.json").read_text())["policies"]
    own = runs["Surcharging"]
    parts = own["holding"] + own["lost_sales"] + own["transport"] + own["charges"]["=<b>pricing"]
    assert own["total"] == pytest.approx(parts) and runs["MUN"]["counts"] == {"put off": 0}
    weeks = [
        row
        for row in csv.DictReader(Path("out/weekly.csv").read_text().splitlines())
        if row["policy"] != "MUN"
    ]
    assert np.mean([float(row["put off"]) for row in weeks]) == pytest.approx(own["counts"]["put off"])
    assert not any(title.startswith("=") for title in weeks[0])
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;pricing</th>" in page and "<b>pricing" not in page
