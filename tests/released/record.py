"""Records what a release offers: `PYTHONPATH=tests:RELEASE python tests/released/record.py FOLDER`.

The folder has the scenarios, the day's tables and a user's program. The tests repeat each step.
"""

import contextlib
import io
import json
import runpy
import sys
import tempfile
from pathlib import Path

import interface

from oirp_simpy import read_scenario
from oirp_simpy.cli.main import main

SCENARIOS = ("gas_round.toml", "three_grades.toml")


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(list(map(str, arguments))) == 0
    return output.getvalue()


def plan(folder, *options):
    stock = ("--stock", folder / "stock.csv")
    return json.loads(printed("plan", folder / "three_grades.toml", *stock, "--json", *options))


def first_plan(folder, *options):
    return plan(folder, "--at", "2026-03-02T05:30", "--days", 2, "--orders", folder / "orders.csv", *options)


def scenario_values(path):
    problem = read_scenario(path).problem
    sites, trucks = range(len(problem.retailers)), range(len(problem.trucks))
    values = {
        "sites": [[r.name, r.location, r.product] for r in problem.retailers],
        "trucks": [[t.name, t.capacity, t.compartments, t.cost_per_hour, t.garage] for t in problem.trucks],
        "drivers": [[d.name, d.truck, d.wage_per_hour, d.max_driving_hours] for d in problem.drivers],
        "shifts": [problem.shift_windows(d, 700, 900) for d in range(len(problem.drivers))],
        "open": [problem.open_windows(i, 0, 48) for i in (*sites, -1)],
        "admits": [[problem.admits(i, k) for k in trucks] for i in sites],
        "demand": [part.tolist() for part in problem.demand_between(5, 130)],
        "hours": problem.roads.hours.tolist(),
    }
    arrays = ("capacity", "minimum", "holding_cost", "lost_sale_cost", "unload_hours")
    return json.loads(json.dumps(values | {name: getattr(problem, name).tolist() for name in arrays}))


def key_paths(value, path=""):
    """Every key of a JSON value, at any depth."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in key_paths(item, f"{path}.{key}")} | {path}
    return {path}


def outputs(folder):
    """The keys of each JSON file that the commands write, and the columns of each CSV file."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        for name in SCENARIOS:
            options = ("--policy", "BENCH1", "MUN", "--weeks", 2, "--jobs", 1, "--replications", 2)
            printed("run", folder / name, *options, "--out", out / name)
        first_plan(folder, "--out", out / "plan")
        log = folder / "three_grades/sales.csv"
        (out / "forecast.csv").write_text(printed("forecast", log, "--days", 2), encoding="utf-8")
        found = {}
        for path in sorted(out.rglob("*.*")):
            name = path.relative_to(out).as_posix()
            if path.suffix == ".csv":
                found[name] = path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
            elif path.suffix in (".json", ".geojson"):
                keys = key_paths(json.loads(path.read_text(encoding="utf-8")))
                # The manual says that what is in `basis` may change.
                found[name] = sorted(key for key in keys if not key.startswith(".basis."))
        return found


def program_results(folder):
    program = runpy.run_path(str(folder / "program.py"))
    return {"costs": program["costs"](), "deliveries": program["deliveries"]()}


def _save(path, sections):
    """An entry to a line."""
    parts = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for title, entries in sections.items()
    )
    path.write_text("{" + ",\n".join(parts) + "}\n", encoding="utf-8")


if __name__ == "__main__":
    here = Path(sys.argv[1])
    _save(here / "interface.json", {"names": interface.names(), "flags": interface.flags()})
    read = {name: scenario_values(here / name) for name in SCENARIOS}
    _save(here / "recorded.json", read | {"outputs": outputs(here), "program": program_results(here)})
    (here / "plan.json").write_text(json.dumps(first_plan(here)) + "\n", encoding="utf-8")
