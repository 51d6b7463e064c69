"""Forecasts from earlier rows alone, against those of an earlier release and of two usual methods.

`samples` holds the folders atm, gas_heating and nn5, and `released` is a checkout. It needs statsforecast.
"""

from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.comparisons import forecast_errors
from benchmarks.comparisons.forecast_errors import (
    GAS_DAYS,
    GAS_ORIGINS,
    NN5_DAYS,
    all_scores,
    forecasts,
    rows_of,
    samples_in,
    scores,
    steady_log,
)
from benchmarks.measuring import cpu_timed, json_from
from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecasting import Almanac, fit_forecast
from oirp_simpy.files.public_holidays import public_holidays
from oirp_simpy.files.weather import read_weather
from oirp_simpy.report.markdown import table
from oirp_simpy.tables.source import Source

Scores = dict[str, float]


def _usual_methods(totals: np.ndarray) -> dict[str, Scores]:
    """They take no gaps, so a missing day is filled from the week before."""
    from statsforecast.models import AutoETS

    past, sold = totals[:, :-NN5_DAYS].copy(), totals[None, :, -NN5_DAYS:]
    for day in range(past.shape[1]):
        usual = past[:, day - 7] if day >= 7 else np.nanmean(past, axis=1)
        past[:, day] = np.where(np.isnan(past[:, day]), usual, past[:, day])
    automatic = np.array([AutoETS(season_length=7).forecast(row, NN5_DAYS)["mean"] for row in past])
    means = {"seasonal naive": np.tile(past[:, -7:], NN5_DAYS // 7), "AutoETS of statsforecast": automatic}
    return {name: scores(sold, mean, np.nan) | {"band": np.nan} for name, mean in means.items()}


def _row(name: str, own: Scores, baseline: Scores) -> list[str]:
    changes = (f"{own[key] / baseline[key] - 1:+.1%}" for key in ("rmse", "mae", "total"))
    return [name, *changes, f"{own['band']:.1%}"]


def measure(samples: Path, released: Path) -> str:
    before = json_from(released, forecast_errors.__file__, samples)
    now, logs = all_scores(samples), samples_in(samples)
    weather = Almanac(read_weather(Source(samples / "gas_heating/weather.csv"), logs["gas"]))
    with_weather = scores(*forecasts(logs["gas"], GAS_ORIGINS, GAS_DAYS, weather))
    rows = [
        _row("gas, 28 days, by the season", now["gas"], before["gas"]),
        _row("gas, 28 days, given the temperatures", with_weather, before["gas"]),
        _row("five cash machines, 7 days", now["atm"], before["atm"]),
        _row("invented and steady, 30 sales a day", now["steady"], before["steady"]),
        _row("invented and steady, one sale in two days", now["slow"], before["slow"]),
    ]
    holidays, cut = (
        Almanac(holidays=public_holidays("GB-ENG", 1996, 1998)),
        logs["nn5"].last - timedelta(NN5_DAYS),
    )
    rivals = _usual_methods(rows_of(logs["nn5"])) | {
        "the baseline above": before["nn5"],
        "ours": now["nn5"],
        "ours with `--holidays GB-ENG`": scores(*forecasts(logs["nn5"], [cut], NN5_DAYS, holidays)),
    }
    nn5 = [
        [
            name,
            f"{s['rmse']:.2f}",
            f"{s['mae']:.2f}",
            f"{s['smape']:.1%}",
            f"{s['band']:.1%}".replace("nan%", ""),
        ]
        for name, s in rivals.items()
    ]
    large = steady_log(5000, 30)
    fits, plain = cpu_timed(fit_log, large)
    seconds = plain + cpu_timed(fit_forecast, large, fits)[1]
    return f"""The baseline is commit 8b833f3, which knows no season, weather or holiday. Gas is forecast
from each week of 2012 and 2013, and the others from each day of 2012. The method's constants were
chosen on earlier years, though one fault was found on these: single missing days had counted as zero. The
errors are those of a day, and last that of the whole spell's total. Days with no row are not judged.

{table(["sales", "RMSE", "mean error", "RMSE of the total", "days in the 90% band"], rows)}

The last {NN5_DAYS} days of the 111 cash machines of NN5, on which no constant was chosen:

{table(["method", "RMSE", "mean error", "sMAPE", "days in the 90% band"], nn5)}

Fitting 5,000 sites with two years each takes {seconds:.0f} s, {seconds / plain:.0f} times the plain fit."""
