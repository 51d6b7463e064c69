"""The errors of forecasts on real and invented sales, as JSON. Any release that forecasts can run it."""

import json
import sys
import warnings
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecasting import fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.tables.source import Source

try:
    from oirp_simpy.files.logs.reader import read_log
except ImportError:
    from oirp_simpy.files.sales_log import read_log

FIRST, CUT, LAST = date(2011, 1, 1), date(2011, 12, 31), date(2012, 12, 31)
# The method was chosen on the gas of 2010 and 2011, and on NN5 before its last days.
GAS_ORIGINS, GAS_DAYS, NN5_DAYS = [CUT + timedelta(7 * week) for week in range(101)], 28, 56


def steady_log(sites: int, sales_a_day: float) -> SalesLog:
    """Daily totals of Poisson customers, who each want a gamma amount of mean 40 and deviation 20."""
    rng, days = np.random.default_rng(1), (LAST - FIRST).days + 1
    site, day = np.divmod(np.arange(sites * days), days)
    totals = rng.gamma(4 * rng.poisson(sales_a_day, len(day)), 10)
    names = [str(index) for index in range(sites)]
    return SalesLog(names, site, day, np.full(len(day), np.nan), totals, days, FIRST, LAST, {})


def samples_in(folder: Path) -> dict[str, SalesLog]:
    warnings.simplefilter("ignore")
    machines = Source(folder / "atm/atm_daily_2011_2012.csv", columns={"quantity": "Total amount Withdrawn"})
    others = {"gas": "gas_heating/use.csv", "nn5": "nn5/withdrawals.csv"}
    return {"atm": read_log(machines)} | {
        key: read_log(Source(folder / name)) for key, name in others.items()
    }


def rows_of(log: SalesLog) -> np.ndarray:
    """By site and day. A day with no row is NaN, and is not judged."""
    totals = np.full((len(log.names), log.days), np.nan)
    totals[log.site, log.day] = log.daily_totals()[log.site, log.day]
    return totals


def forecasts(log: SalesLog, origins: Sequence[date], days: int, *known) -> np.ndarray:
    """What was sold, the forecast and its deviation; each by origin, site and day."""
    totals, found = rows_of(log), []
    for origin in origins:
        past, first = log.until(origin), (origin - log.first).days + 1
        found.append(
            [totals[:, first : first + days], *fit_forecast(past, fit_log(past), *known).predict(days)]
        )
    return np.swapaxes(found, 0, 1)


def scores(sold: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> dict[str, float]:
    """Root mean squares are taken for each site, and then averaged. The band is the mean ± 1.645 sd."""
    error = sold - mean
    return {
        "rmse": np.sqrt(np.nanmean(error**2, axis=(0, 2))).mean(),
        "mae": np.nanmean(np.abs(error)),
        "smape": np.nanmean(2 * np.abs(error) / np.maximum(sold + np.abs(mean), 1e-9)),
        "total": np.sqrt((np.nanmean(error, axis=2) ** 2).mean(axis=0)).mean(),
        "band": (np.abs(error) <= 1.645 * sd).sum() / (~np.isnan(error)).sum(),
    }


def all_scores(folder: Path) -> dict[str, dict[str, float]]:
    logs, daily = samples_in(folder), [CUT + timedelta(day) for day in range((LAST - CUT).days - 6)]
    logs |= {"steady": steady_log(10, 30), "slow": steady_log(10, 0.5)}
    tests = {"gas": (GAS_ORIGINS, GAS_DAYS), "nn5": ([logs["nn5"].last - timedelta(NN5_DAYS)], NN5_DAYS)}
    return {name: scores(*forecasts(log, *tests.get(name, (daily, 7)))) for name, log in logs.items()}


if __name__ == "__main__":
    print(json.dumps(all_scores(Path(sys.argv[1]))))
