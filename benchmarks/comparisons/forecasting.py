"""Seven-day forecasts from every day of a year, against the mean of the year before.

The folder holds the cash machines' atm_daily_2011_2012.csv.
"""

import time
import warnings
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecasting import fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.report.markdown import table
from oirp_simpy.tables.source import Source

FIRST, CUT, LAST = date(2011, 1, 1), date(2011, 12, 31), date(2012, 12, 31)
HEAD = [
    "log",
    "RMSE against the 2011 mean's",
    "on day 1",
    "on day 7",
    "days in the band",
    "weeks in the band",
]


def steady_log(sites: int, sales_a_day: float) -> SalesLog:
    """Daily totals of Poisson customers, who each want a gamma amount of mean 40 and deviation 20."""
    rng, days = np.random.default_rng(1), (LAST - FIRST).days + 1
    site, day = np.divmod(np.arange(sites * days), days)
    totals = rng.gamma(4 * rng.poisson(sales_a_day, len(day)), 10)
    names = [str(index) for index in range(sites)]
    return SalesLog(names, site, day, np.full(len(day), np.nan), totals, days, FIRST, LAST, {})


def scores(log: SalesLog) -> np.ndarray:
    """For each site, the columns of HEAD. The band is the mean ± 1.645 sd."""
    totals, known = log.daily_totals(), (CUT - log.first).days + 1
    yearly_mean = np.nanmean(log.until(CUT).daily_totals(), axis=1, keepdims=True)
    errors, plain, sds, weekly_sds = [], [], [], []
    for days in range(known, log.days - 6):
        past, coming = log.until(log.first + timedelta(days - 1)), totals[:, days : days + 7]
        model = fit_forecast(past, fit_log(past))
        mean, sd = model.predict(7)
        errors.append(coming - mean)
        plain.append(coming - yearly_mean)
        sds.append(sd)
        weekly_sds.append(np.sqrt(mean.sum(axis=1) * model.level.week_dispersion))
    errors, plain = np.array(errors), np.array(plain)

    def change(leads: slice) -> np.ndarray:
        ours, theirs = (np.nanmean(each[:, :, leads] ** 2, axis=(0, 2)) for each in (errors, plain))
        return np.sqrt(ours / theirs) - 1

    def inside(error: np.ndarray, sd: list[np.ndarray], axis: int | tuple[int, int]) -> np.ndarray:
        return (np.abs(error) <= 1.645 * np.array(sd)).sum(axis=axis) / (~np.isnan(error)).sum(axis=axis)

    changes = [change(leads) for leads in (slice(7), slice(1), slice(6, 7))]
    return np.array([*changes, inside(errors, sds, (0, 2)), inside(errors.sum(axis=2), weekly_sds, 0)]).T


def row(name: str, figures: np.ndarray) -> list[str]:
    return [name, *(f"{change:+.1%}" for change in figures[:3]), *(f"{share:.1%}" for share in figures[3:])]


def speed(sites: int) -> str:
    log, start = steady_log(sites, 30), time.process_time()
    fits = fit_log(log)
    plain = time.process_time() - start
    fit_forecast(log, fits)
    seconds = time.process_time() - start
    return f"{sites:,} sites and two years: {seconds:.1f} s, {seconds / plain:.1f} times the plain fit."


def measure(folder: Path) -> str:
    path = folder / "atm_daily_2011_2012.csv"
    warnings.simplefilter("ignore", InputWarning)
    machines = read_log(Source(path, columns={"quantity": "Total amount Withdrawn"}))
    by_machine = scores(machines)
    rows = [*map(row, machines.names, by_machine), row("mean of the machines", by_machine.mean(axis=0))]
    for rate in (30, 0.5):
        rows.append(row(f"steady, {rate:g} sales a day", scores(steady_log(10, rate)).mean(axis=0)))
    return f"{table(HEAD, rows)}\n\n{speed(5_000)}"
