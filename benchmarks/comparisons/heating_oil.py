"""An invented heating-oil firm with no gauges: its tables, and a backtest on the last of its three winters.

`python -m benchmarks.comparisons.heating_oil FOLDER` writes the tables of the example in `scenarios/`.
"""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from oirp_simpy import Agents, DispatcherProcess, Replay, Scenario, read_scenario, simulate
from oirp_simpy.cli.main import main
from oirp_simpy.files.saving import write_csv
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.report.markdown import table

FIRST, CUT, LAST = date(2022, 7, 1), date(2024, 9, 29), date(2025, 4, 30)
# The method was tried on seed 1, which is the example's.
SEEDS, HOUSES = (11, 12, 13), 60


def write_tables(folder: Path, seed: int = 1, houses: int = HOUSES) -> np.ndarray:
    """Each house has its own base temperature, hot water and changing habits. Returns its true use by day."""
    rng, days = np.random.default_rng(seed), (LAST - FIRST).days + 1
    dates = [FIRST + timedelta(day) for day in range(days)]
    usual = 10 - 7 * np.cos(2 * np.pi * (np.array([day.timetuple().tm_yday for day in dates]) - 25) / 365)
    celsius = usual + lfilter([1.7], [1, -0.8], rng.normal(size=days))
    tanks = rng.choice([1000, 1200, 1800, 2500], houses)
    degrees = np.maximum(rng.uniform(13, 18, (houses, 1)) - celsius, 0)
    hot_water = rng.uniform(0.05, 0.3, (houses, 1))
    use = hot_water + (1 - hot_water) * degrees / degrees.mean(axis=1, keepdims=True)
    use *= (tanks * rng.uniform(1.3, 2.6, houses) / 365)[:, None] * rng.gamma(16, 1 / 16, use.shape)
    use *= np.exp(lfilter([0.02], [1, -0.97], rng.normal(size=use.shape)))
    names, room, deliveries = (
        [f"House {n + 1}" for n in range(houses)],
        tanks * rng.uniform(0, 0.6, houses),
        [],
    )
    for day, used in zip(dates, use.T, strict=True):
        room += used
        for i in np.flatnonzero((room > 0.55 * tanks) & (rng.random(houses) < 0.3) & (day.weekday() < 5)):
            deliveries.append((names[i], day, round(room[i])))
            room[i] = 0.0
    places = rng.normal((54.2, -1.4), (0.08, 0.14), (houses, 2)).round(4)
    sites = [
        (name, *place, tank) for name, place, tank in zip(names, places.tolist(), tanks.tolist(), strict=True)
    ]
    write_csv(folder / "sites.csv", [("name", "lat", "lon", "capacity"), *sites], names)
    write_csv(folder / "deliveries.csv", [("Customer", "Date", "Litres Delivered"), *deliveries], names)
    write_csv(
        folder / "weather.csv",
        [("date", "temperature"), *zip(dates, celsius.round(1).tolist(), strict=True)],
        [],
    )
    return use


def with_true_use(scenario: Scenario, use: np.ndarray) -> Scenario:
    """In place of the deliveries, whose replay is smooth from one fill to the next."""
    by_the_hour = np.repeat(use[:, (CUT - FIRST).days + 1 :] / 24, 24, axis=1)
    hours = np.arange(by_the_hour.shape[1]) + 0.5
    return replace(scenario, replay=Replay((hours,) * len(use), tuple(by_the_hour), float(len(hours))))


def backtest_of(folder: Path) -> Scenario:
    """As `oirp init` writes it, with all its guesses."""
    flags = {"sites": "sites.csv", "sales": "deliveries.csv", "weather": "weather.csv"}
    given = [word for flag, name in flags.items() for word in (f"--{flag}", str(folder / name))]
    main(["init", str(folder / "firm.toml"), *given, "--fit-until", str(CUT)])
    with gathering_warnings():
        return read_scenario(folder / "firm.toml")


def with_band(scenario: Scenario, policy: str, **options):
    """The run, and the share of the days and tanks on which the policy's 90% band held the true stock."""
    inside = []

    class Judged(DispatcherProcess):
        def run(self):
            self.env.process(self.judge())
            yield from super().run()

        def judge(self):
            while True:
                yield self.env.timeout(23)
                (stock, _, _, sd), truth = self._world.known(), self._world.stock_and_demanded()[0]
                inside.extend((np.abs(stock - truth) <= 1.645 * sd)[sd > 0])

    return simulate(scenario, policy, agents=Agents(dispatcher=Judged), **options), float(np.mean(inside))


def _row(scenario: Scenario) -> list[str]:
    theirs, (ours, band) = simulate(scenario, "MUSTGO"), with_band(scenario, "LOOKAHEAD")
    totals, room = [np.mean(run.total) for run in (theirs, ours)], scenario.problem.capacity.sum()
    closing = [f"{sum(site.final_stock for site in run.service) / room:.0%}" for run in (theirs, ours)]
    shares = f"{theirs.fill_rate:.2%}, {ours.fill_rate:.2%}", ", ".join(closing), f"{band:.0%}"
    return [*(f"{total:,.0f}" for total in totals), f"**{totals[1] / totals[0] - 1:+.1%}**", *shares]


def measure(seeds: Sequence[int] = SEEDS) -> str:
    rows = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            use, scenario = write_tables(Path(folder), seed), backtest_of(Path(folder))
        for name, each in (("deliveries", scenario), ("true use", with_true_use(scenario, use))):
            rows.append([f"{seed}, {name}", *_row(each)])
            print(*rows[-1], file=sys.stderr)
    head = [
        "seed, replay",
        "MUSTGO",
        "LOOKAHEAD",
        "change",
        "fill rate",
        "closing stock",
        "stock in its band",
    ]
    return f"""Each seed invents {HOUSES} houses with no gauge, and their deliveries and weather from {FIRST}
to {LAST}. The scenario is that of `oirp init --fit-until {CUT}`, guesses and all. Both strategies know the
deliveries up to that day and all the temperatures, and then see only what drivers find. They meet the later
deliveries as a backtest spreads them, and then each day's true use, which no firm would have on record.
Totals are per week, over {scenario.weeks} weeks. Fill rate and closing stock are MUSTGO's and then
LOOKAHEAD's. The band is the estimate's 90% one.

{table(head, rows)}"""


if __name__ == "__main__":
    write_tables(Path(sys.argv[1]))
