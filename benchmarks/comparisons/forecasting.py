"""Forecasts from earlier rows alone, against three usual methods.

`samples` holds the folders atm, gas_heating and nn5. It needs statsforecast.
"""

import warnings
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.measuring import cpu_timed
from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecasting import Almanac, fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.public_holidays import public_holidays
from oirp_simpy.files.weather import read_weather
from oirp_simpy.report.markdown import table
from oirp_simpy.tables.source import Source

FIRST, CUT, LAST = date(2011, 1, 1), date(2011, 12, 31), date(2012, 12, 31)
# The method was chosen on the gas of 2010 and 2011, and on NN5 before its last days.
GAS_ORIGINS, GAS_DAYS, NN5_DAYS = [CUT + timedelta(7 * week) for week in range(101)], 28, 56
ORIGINS = [CUT + timedelta(day) for day in range(0, 359, 8)]
YEAR = 364


def _steady_log(sites: int, sales_a_day: float) -> SalesLog:
    """Daily totals of Poisson customers, who each want a gamma amount of mean 40 and deviation 20."""
    rng, days = np.random.default_rng(1), (LAST - FIRST).days + 1
    site, day = np.divmod(np.arange(sites * days), days)
    totals = rng.gamma(4 * rng.poisson(sales_a_day, len(day)), 10)
    names = [str(index) for index in range(sites)]
    return SalesLog(names, site, day, np.full(len(day), np.nan), totals, days, FIRST, LAST, {})


def _usual_methods(past: np.ndarray, days: int) -> dict[str, np.ndarray]:
    """They take no gaps, so a missing day is filled from the week before."""
    from statsforecast.models import AutoETS

    past = past.copy()
    for day in range(past.shape[1]):
        usual = past[:, day - 7] if day >= 7 else np.nanmean(past, axis=1)
        past[:, day] = np.where(np.isnan(past[:, day]), usual, past[:, day])
    return {
        "last week": np.tile(past[:, -7:], days // 7),
        "last year": past[:, -YEAR : days - YEAR],
        "AutoETS": np.array([AutoETS(season_length=7).forecast(row, days)["mean"] for row in past]),
    }


def _rows(log: SalesLog, origins: Sequence[date], days: int, cases: dict[str, Almanac]) -> list[list[str]]:
    """A row for each case of what the forecast is told. A day with no row in the log is not judged."""
    totals = np.full((len(log.names), log.days), np.nan)
    totals[log.site, log.day] = log.daily_totals()[log.site, log.day]
    firsts = [(origin - log.first).days + 1 for origin in origins]
    sold = np.array([totals[:, first : first + days] for first in firsts])

    def errors_by_site(means: Sequence[np.ndarray]) -> np.ndarray:
        return np.sqrt(np.nanmean((sold - means) ** 2, axis=(0, 2)))

    usual = [_usual_methods(totals[:, :first], days) for first in firsts]
    rivals = {name: errors_by_site([each[name] for each in usual]) for name in usual[0]}
    best, rows = min(rivals.values(), key=np.mean), []
    for name, almanac in cases.items():
        fits = (fit_forecast(past, fit_log(past), almanac) for past in map(log.until, origins))
        mean, sd = np.swapaxes([fit.predict(days) for fit in fits], 0, 1)
        ours, band = errors_by_site(mean), (abs(sold - mean) <= 1.645 * sd).sum() / (~np.isnan(sold)).sum()
        changes = (f"{ours.mean() / theirs.mean() - 1:+.1%}" for theirs in rivals.values())
        rows.append([name, *changes, f"{(ours / best).max() - 1:+.1%}", f"{band:.1%}"])
    return rows


def measure(samples: Path) -> str:
    warnings.simplefilter("ignore")
    gas, nn5 = (read_log(Source(samples / name)) for name in ("gas_heating/use.csv", "nn5/withdrawals.csv"))
    machines = Source(samples / "atm/atm_daily_2011_2012.csv", columns={"quantity": "Total amount Withdrawn"})
    plain, weather = Almanac(), Almanac(read_weather(Source(samples / "gas_heating/weather.csv"), gas))
    holidays = Almanac(holidays=public_holidays("GB-ENG", 1996, 1998))
    rows = [
        *_rows(
            nn5,
            [nn5.last - timedelta(NN5_DAYS)],
            NN5_DAYS,
            {"NN5's 111 cash machines, 56 days": plain, "the same, told the holidays": holidays},
        ),
        *_rows(
            gas,
            GAS_ORIGINS,
            GAS_DAYS,
            {"a building's gas, 28 days": plain, "the same, told the temperatures": weather},
        ),
        *_rows(read_log(machines), ORIGINS, 7, {"five cash machines, 7 days": plain}),
        *_rows(_steady_log(5, 30), ORIGINS, 7, {"invented, 30 sales a day, 7 days": plain}),
        *_rows(_steady_log(5, 0.5), ORIGINS, 7, {"invented, a sale in two days, 7 days": plain}),
    ]
    head = ["sales", "on last week", "on last year", "on AutoETS", "worst site", "days in the 90% band"]
    large = _steady_log(5000, 30)
    fits, seconds = cpu_timed(fit_log, large)
    seconds += cpu_timed(fit_forecast, large, fits)[1]
    return f"""The change in the root mean square error of a day's sales, averaged over sites, against three
methods: repeating the last week, repeating the same weeks of the year before, and AutoETS of statsforecast.
The worst site is against whichever of them is best for that row. NN5 is forecast for its last days, gas from
each week of 2012 and 2013, and the others from every eighth day of 2012. Our method's constants were chosen
on earlier days, though one fault, in how missing days counted, was found on the gas of these years.

{table(head, rows)}

Fitting 5,000 sites with two years each takes {seconds:.0f} s."""
