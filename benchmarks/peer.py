"""The peer of the accuracy benchmark: mlforecast with LightGBM, on the same days with the same knowledge."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, SeasonalRollingMean

from stlf_models.history.calendar import is_holiday, is_year_end
from stlf_models.history.frames import load_days
from stlf_models.history.grid import Grid, clock_positions, to_grid
from stlf_models.history.site import Site
from stlf_models.history.weather import weather_to_train_on
from stlf_models.inputs.scaling import SignedLog
from stlf_models.inputs.series import smoothed

NAME = "mlforecast"
_CONTEXT_HOURS = 24 * 22


def peer_record(
    history: pd.DataFrame, site: Site, start: date, end: date, train_days: int, refit_days: int
) -> pd.DataFrame:
    """A recursive forecast of log load, on the local clock."""
    before = history[history["timestamp"] < site.issued_at(start)]
    first_day = max(load_days(history, site.timezone)[0], start - timedelta(days=train_days))
    grid = to_grid(history, site, weather_to_train_on(before), first_day, end)
    transform = SignedLog.fit(before["load_mw"].to_numpy())
    table = _table(grid).assign(y=transform.transform(grid.filled_load).ravel())
    days = np.arange((start - first_day).days, len(grid.days))
    steps = 48 - site.known_hours
    forecast = np.full(grid.load.shape, np.nan)
    for block in np.split(days, range(refit_days, len(days), refit_days)):
        origins = grid.origins(block)
        model = _model().fit(table[max(0, origins[0] - 24 * train_days) : origins[0]], static_features=[])
        # Each day is a series of its own, so that all the days of a block are forecast together.
        past = pd.concat(table[at - _CONTEXT_HOURS : at].assign(unique_id=at) for at in origins)
        ahead = pd.concat(table[at : at + steps].assign(unique_id=at) for at in origins).drop(columns="y")
        found = model.predict(steps, new_df=past, X_df=ahead).sort_values(["unique_id", "ds"])
        forecast[block] = transform.inverse(found[NAME].to_numpy().reshape(-1, steps)[:, -24:])

    hours = history[history["timestamp"].between(site.start_of(start), site.hours(end)[-1])]
    forecast_mw = forecast.ravel()[clock_positions(hours["timestamp"], site.timezone, first_day)]
    return hours[["timestamp"]].assign(model=NAME, forecast_mw=forecast_mw, actual_mw=hours["load_mw"])


def _model() -> MLForecast:
    """The best of six set-ups on ISO New England in 2013: differencing and lags under a day did worse."""
    trees = LGBMRegressor(
        n_estimators=800, learning_rate=0.04, num_leaves=63, colsample_bytree=0.5, n_jobs=1, verbose=-1
    )
    return MLForecast(
        models={NAME: trees},
        freq="h",
        lags=[24, 25, 26, 48, 72, 144, 168, 169, 336],
        lag_transforms={24: [RollingMean(24), SeasonalRollingMean(24, 7)]},
    )


def _table(grid: Grid) -> pd.DataFrame:
    clock = pd.date_range(grid.days[0], periods=grid.load.size, freq="h")
    columns = {"hour": clock.hour, "weekday": clock.day_of_week, "day_of_year": clock.day_of_year}
    holiday = is_holiday(grid.days, grid.site.holidays)
    columns |= {f"holiday_{shift}": np.roll(holiday, shift).repeat(24) for shift in (-1, 0, 1, 2, 7)}
    columns["year_end"] = is_year_end(grid.days).repeat(24)
    for name, values in grid.weather.items():
        for hours, series in ((0, values), (3, smoothed(values, 3)), (24, smoothed(values, 24))):
            change = np.diff(series, axis=0, prepend=series[:1]).ravel()
            columns |= {f"{name}_{hours}": series.ravel(), f"{name}_{hours}_change": change}
            columns[f"{name}_{hours}_trend"] = np.diff(change, prepend=0)
    return pd.DataFrame(columns).astype(float).assign(unique_id=0, ds=clock)
