"""Neagu, Ivanov, Grigoraș and Gavrilaș (2019): the correlation table and the test week."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stlf_models.errors import NotEnoughHistory
from stlf_models.history.frames import checked, load_days
from stlf_models.history.grid import Grid, to_grid
from stlf_models.history.site import Site
from stlf_models.history.weather import TEMPERATURE
from stlf_models.papers.neagu.bptt import BPTT
from stlf_models.papers.neagu.network import NeaguNetwork
from stlf_models.papers.neagu.rprop_mlp import RpropMLP
from stlf_models.papers.result import Progress, StudyResult, Table

# Table 1, by lag in hours.
_PAPER_LOAD = {
    1: 0.9157, 2: 0.8206, 3: 0.6472, 4: 0.3017, 5: 0.1823, 6: -0.1986, 7: -0.3092, 8: -0.3441,
    9: -0.3227, 10: -0.3165, 11: -0.3014, 12: -0.2921, 24: 0.9972, 168: 0.9899, 192: 0.9812,
}  # fmt: skip
_PAPER_TEMPERATURE = {
    1: 0.7324, 2: 0.6905, 3: 0.6346, 4: 0.4201, 5: 0.3897, 6: 0.2365, 7: 0.2117, 8: 0.3152,
    9: 0.3614, 10: 0.2498, 11: 0.0932, 12: -0.1175,
}  # fmt: skip
_PAPER_OTHER = {
    "mean temperature": -0.0016,
    "peak load": 0.0335,
    "peak load duration": 0.2165,
    "loss duration": 0.1981,
}
_PAPER_MAXIMUM_PCT = {
    "rprop-mlp as printed, 1 h": 3.24,
    "rprop-mlp as printed, 24 h": 2.78,
    "bptt as printed, 24 h": 1.72,
}
_SETTINGS: dict[str, dict[str, Any]] = {"as printed": {"train_days": 14, "epochs": 20_000}, "tuned": {}}

_YEAR_DAYS = 364
_LEAST_DAYS_BEFORE = 28
_LEAST_MEASURED_SHARE = 0.95
_WEEKS_APART = 13  # one test week a season, unless the study is full
_NAIVE = "this hour last week"


def run(
    history: pd.DataFrame, site: Site, *, full: bool = False, progress: Progress | None = None
) -> StudyResult:
    """The paper gives no dates, so the test week is the history's last whole one."""
    site = replace(site, issue_time="24:00", delay_hours=0)
    history = checked(history)
    weather = [TEMPERATURE] if TEMPERATURE in history and history[TEMPERATURE].notna().any() else []
    grid = to_grid(history, site, weather, *load_days(history, site.timezone))
    mondays = _test_mondays(grid)[:: 1 if full else _WEEKS_APART]

    weeks: list[dict[str, np.ndarray]] = []
    for monday in mondays:
        if progress:
            progress(f"Week {len(weeks) + 1} of {len(mondays)}: {grid.days[monday]:%Y-%m-%d}")
        settings = list(_SETTINGS) if full or not weeks else ["tuned"]
        weeks.append(dict(_forecast_week(history, grid, monday, settings)))
    actual = grid.load[mondays[:, None] + np.arange(7)]
    first_week = _errors(weeks[0], actual[0])
    first_week["paper max %"] = first_week["model, horizon"].map(_PAPER_MAXIMUM_PCT)
    tables = [*_correlations(grid), Table("The test week", first_week, ("max %", "paper max %"))]
    if len(weeks) > 1:
        pooled = {label: np.vstack([week[label] for week in weeks]) for label in weeks[-1]}
        title = f"{len(weeks)} test weeks, with a new fit before each"
        tables.append(Table(title, _errors(pooled, np.vstack(actual)), ("MAPE %", "daily energy MAPE %")))

    monday = grid.days[mondays[0]]
    conditions = (
        f"Test week {monday:%Y-%m-%d} to {monday + timedelta(days=6):%Y-%m-%d}; "
        f"correlations from {grid.days[-_YEAR_DAYS:][0]:%Y-%m-%d} to {grid.days[-1]:%Y-%m-%d}. "
        f"24-hour forecasts issued at 24:00; {'observed temperature' if weather else 'no weather'}."
    )
    notes = ["Correlations are means over four cases: October to March or not, weekend or not."]
    if len(weeks) > 1:
        notes.append(f"The earliest test week begins on {grid.days[mondays[-1]]:%Y-%m-%d}.")
    return StudyResult(conditions, tables, notes)


def _test_mondays(grid: Grid) -> np.ndarray:
    """The Mondays of the last year that begin a measured week, newest first."""
    days = np.arange(_LEAST_DAYS_BEFORE, len(grid.days) - 6)[-_YEAR_DAYS:]
    mondays = [
        day
        for day in days[::-1]
        if grid.days[day].day_of_week == 0
        and np.isfinite(grid.load[day : day + 7]).mean() >= _LEAST_MEASURED_SHARE
    ]
    if not mondays:
        raise NotEnoughHistory(
            f"The neagu study needs {_LEAST_DAYS_BEFORE} days of load and then a whole week from a Monday. "
            "Import more history."
        )
    return np.array(mondays)


def _forecast_week(
    history: pd.DataFrame, grid: Grid, monday: int, settings: list[str]
) -> Iterator[tuple[str, np.ndarray]]:
    """Each model's label and its forecast, (7, 24), from a fit on what came before the week."""
    before = history[history["timestamp"] < grid.site.start_of(grid.days[monday].date())]
    before = before[["timestamp", "load_mw", *grid.weather]]
    hours = 24 * monday + np.arange(7 * 24)
    networks: list[type[RpropMLP] | type[BPTT]] = [RpropMLP, BPTT]
    for label, network in product(settings, networks):
        model: NeaguNetwork = network(site=grid.site, **_SETTINGS[label]).fit(before)
        for horizon in (1, 24) if network is RpropMLP else (24,):
            forecast_mw = model.free_run(grid, hours[::horizon], horizon)
            yield f"{model.name} {label}, {horizon} h", forecast_mw.reshape(7, 24)
    yield _NAIVE, grid.filled_load[monday - 7 : monday]


def _errors(forecasts: dict[str, np.ndarray], actual_mw: np.ndarray) -> pd.DataFrame:
    """Arrays are (days, 24). Hours whose actual is zero or missing are left out."""
    actual_mw = np.where(actual_mw == 0, np.nan, actual_mw)
    rows = []
    for label, forecast_mw in forecasts.items():
        error_mw = pd.DataFrame(forecast_mw - actual_mw)
        hourly_pct = 100 * (error_mw / actual_mw).abs().stack().dropna()
        daily_pct = 100 * (error_mw.sum(axis=1) / np.nansum(actual_mw, axis=1)).abs()
        rows.append(
            (label, hourly_pct.mean(), daily_pct.mean(), 100 * (hourly_pct > 3).mean(), hourly_pct.max())
        )
    columns = ["model, horizon", "MAPE %", "daily energy MAPE %", "% of hours over 3%", "max %"]
    return pd.DataFrame(rows, columns=columns)


def _correlations(grid: Grid) -> list[Table]:
    """Equation 8, over the last year."""
    load = pd.Series(grid.load.ravel())
    temperature = grid.weather.get(TEMPERATURE, np.full_like(grid.load, np.nan))
    case = np.repeat(2 * grid.days.month.isin(range(4, 10)) + (grid.days.day_of_week >= 5), 24)

    def with_load(other: np.ndarray, lag_hours: int) -> float:
        pairs = pd.DataFrame({"now": load, "then": pd.Series(other.ravel()).shift(lag_hours), "case": case})
        by_case = pairs.tail(24 * _YEAR_DAYS).groupby("case")
        return float(pd.Series([rows.corr().loc["now", "then"] for _, rows in by_case]).mean())

    by_lag = pd.DataFrame(
        [
            {
                "hours earlier": str(lag),
                "load": with_load(grid.load, lag),
                "paper load": printed,
                "temperature": with_load(temperature, lag) if lag in _PAPER_TEMPERATURE else np.nan,
                "paper temperature": _PAPER_TEMPERATURE.get(lag, np.nan),
            }
            for lag, printed in _PAPER_LOAD.items()
        ]
    )
    peak_mw = grid.filled_load.max(axis=1)
    of_peak = grid.filled_load / np.where(peak_mw == 0, np.nan, peak_mw)[:, None]
    daily = [temperature.mean(axis=1), peak_mw, of_peak.sum(axis=1), (of_peak**2).sum(axis=1)]
    other = pd.DataFrame(
        {
            "the previous day's": list(_PAPER_OTHER),
            "correlation": [with_load(np.repeat(values, 24), 24) for values in daily],
            "paper": list(_PAPER_OTHER.values()),
        }
    )
    return [
        Table("Table 1: correlation of load with earlier hours", by_lag, tuple(by_lag.columns[1:])),
        Table("Table 1: correlation of load with the previous day", other, ("correlation", "paper")),
    ]
