"""Hernández and others (2013): what a day's load correlates with, and 7 input sets by 13 trainers."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from stlf_models.errors import NotEnoughHistory
from stlf_models.history.calendar import is_working_day
from stlf_models.history.frames import checked, load_days
from stlf_models.history.grid import Grid, to_grid
from stlf_models.history.site import Site
from stlf_models.papers.hernandez import figures as paper
from stlf_models.papers.hernandez.daily_energy import DailyEnergy
from stlf_models.papers.hernandez.inputs import INPUT_SETS, daily_inputs, days_with_totals, mean_load_mw
from stlf_models.papers.result import Progress, StudyResult, Table
from stlf_models.trainers.catalog import TRAINERS

_FIRST_DAY, _OPERATION_START, _LAST_DAY = date(2008, 1, 1), date(2009, 12, 12), date(2010, 10, 12)
_OPERATION_SHARE = (_LAST_DAY - _OPERATION_START) / (_LAST_DAY - _FIRST_DAY)
_CHOOSING_SHARE = 0.15  # of the training stage: the paper's test set
_LEAST_DAYS = 28
_ENOUGH_WEATHER_SHARE = 0.9
_LAGS_DAYS = (1, 2, 3, 4, 5, 6, 7, 14, 21, 28)
_UNITS, _RUNS = (2, 4, 8), 3
_FULL_UNITS, _FULL_RUNS = range(1, 21), 100


class _Stages(NamedTuple):
    """Days, in order of time."""

    fitting: np.ndarray
    choosing: np.ndarray
    operation: np.ndarray


def run(
    history: pd.DataFrame, site: Site, *, full: bool = False, progress: Progress | None = None
) -> StudyResult:
    """On the paper's dates if the history has them, or else on as many of its last days."""
    grid = _study_grid(checked(history), replace(site, issue_time="24:00", delay_hours=0))
    stages = _stages(grid)
    units, runs = (_FULL_UNITS, _FULL_RUNS) if full else (_UNITS, _RUNS)
    input_sets = [
        name
        for name, inputs in INPUT_SETS.items()
        if not inputs.weather or set(inputs.weather) & set(grid.weather)
    ]
    cells = []
    for number, input_set in enumerate(input_sets, 1):
        if progress:
            progress(f"Input set {number} of {len(input_sets)}: {input_set}")
        for trainer in TRAINERS:
            model = DailyEnergy(site=grid.site, input_set=input_set, trainer=trainer, nets=runs)
            cells.append({"input set": input_set, "trainer": trainer, **_operate(model, units, grid, stages)})
    results = pd.DataFrame(cells)

    first, last = grid.days[stages.operation[[0, -1]]]
    dates = (
        "the paper's dates" if grid.days[-1].date() == _LAST_DAY else "the history lacks the paper's dates"
    )
    conditions = (
        f"Training from {grid.days[0]:%Y-%m-%d}, operation {first:%Y-%m-%d} to {last:%Y-%m-%d} ({dates}). "
        f"Issued at 24:00; {'observed weather' if grid.weather else 'no weather'}."
    )
    notes = [
        f"Each figure is the mean of {runs} runs, with the best of {', '.join(map(str, units))} units on the "
        "last 15% of the training stage.",
        f"Repeating the day before scores {_persistence_mape_pct(grid, stages.operation):.2f}%.",
    ]
    if skipped := [name for name in INPUT_SETS if name not in input_sets]:
        notes.append(f"The history lacks the weather for {', '.join(skipped)}.")
    analysis = [_autocorrelation(grid), _weather_correlation(grid)]
    return StudyResult(conditions, [*analysis, _best_by_set(results), *_by_trainer(results)], notes)


def _study_grid(history: pd.DataFrame, site: Site) -> Grid:
    first, last = load_days(history, site.timezone)
    if first <= _FIRST_DAY and last >= _LAST_DAY:
        first, last = _FIRST_DAY, _LAST_DAY
    else:
        first = max(first, last - (_LAST_DAY - _FIRST_DAY))
    period = history[
        history["timestamp"].between(site.start_of(first), site.start_of(last + timedelta(days=1)))
    ]
    counts = period.reindex(columns=list(paper.CORRELATIONS)).count()
    weather = counts.index[counts > _ENOUGH_WEATHER_SHARE * period["load_mw"].count()]
    return to_grid(period, site, list(weather), first, last)


def _stages(grid: Grid) -> _Stages:
    days = days_with_totals(grid)
    days = days[mean_load_mw(grid)[days] != 0]  # a percentage error needs a load
    in_training = days < round((1 - _OPERATION_SHARE) * (len(grid.days) - 1))
    training, operation = days[in_training], days[~in_training]
    if len(training) < _LEAST_DAYS or not len(operation):
        raise NotEnoughHistory(
            "The hernandez study needs about 11 weeks of load without gaps. Import more history."
        )
    split = round((1 - _CHOOSING_SHARE) * len(training))
    return _Stages(training[:split], training[split:], operation)


def _operate(model: DailyEnergy, units: Sequence[int], grid: Grid, stages: _Stages) -> dict[str, float]:
    """Choose the number of units without the operation stage, then give its errors (equations 2 to 4)."""
    inputs = _Stages(*(daily_inputs(grid, days, model.input_set) for days in stages))
    actual_mw = _Stages(*(mean_load_mw(grid)[days] for days in stages))
    candidates = [replace(model, hidden=hidden) for hidden in units]
    for candidate in candidates:
        candidate.fit_rows(inputs.fitting, actual_mw.fitting)
    best = min(
        candidates, key=lambda one: np.abs(one.predict_rows(inputs.choosing) / actual_mw.choosing - 1).mean()
    )
    error_mw = np.abs(best.predict_rows(inputs.operation) - actual_mw.operation)
    error_pct = 100 * error_mw / np.abs(actual_mw.operation)
    return {
        "units": best.hidden,
        "MAPE %": error_pct.mean(),
        "SD": error_pct.mean(axis=1).std(ddof=1),
        "RMSE %": np.sqrt((error_pct**2).mean(axis=1)).mean(),
        "max MWh": 24 * error_mw.max(axis=1).mean(),
    }


def _persistence_mape_pct(grid: Grid, days: np.ndarray) -> float:
    return float(100 * np.abs(grid.filled_load[days - 1].mean(axis=1) / mean_load_mw(grid)[days] - 1).mean())


def _autocorrelation(grid: Grid) -> Table:
    load = pd.Series(mean_load_mw(grid))
    working = is_working_day(grid.days, grid.site.holidays)
    rows = pd.DataFrame({"days earlier": map(str, _LAGS_DAYS)})
    for label, days in {
        "all days": load,
        "working days": load[working],
        "other days": load[~working],
    }.items():
        rows[label] = [days.corr(load.shift(lag)) for lag in _LAGS_DAYS]
    return Table("Section 3.1: autocorrelation of the day's load", rows, tuple(rows.columns[1:]))


def _weather_correlation(grid: Grid) -> Table:
    means = {name: np.where(grid.sound, values.mean(axis=1), np.nan) for name, values in grid.weather.items()}
    matrix = pd.DataFrame({"load": mean_load_mw(grid), **means}).corr()
    rows = matrix.reindex(list(paper.CORRELATIONS))
    rows.insert(1, "paper load", pd.Series(paper.CORRELATIONS))
    rows = rows.rename_axis("daily mean").reset_index()
    return Table("Table 1: correlation of the day's load and weather", rows, ("load", "paper load"))


def _best_by_set(results: pd.DataFrame) -> Table:
    rows = results[results["trainer"] == "trainbr"].drop(columns="trainer").set_index("input set")
    rows = rows.assign(
        **{
            "paper units": pd.Series(paper.BEST_UNITS),
            "paper MAPE %": paper.MAPE_PCT.loc["trainbr"],
            "paper SD": pd.Series(paper.BEST_SD_PCT),
        }
    )
    return Table("Table 2: trainbr, by input set", rows.reset_index(), ("MAPE %", "paper MAPE %"))


def _by_trainer(results: pd.DataFrame) -> list[Table]:
    """Two tables, to fit a terminal. A column is named for what its set adds."""
    ours = results.pivot(index="trainer", columns="input set", values="MAPE %").reindex(list(TRAINERS))
    tables = []
    for with_weather, title in ((False, "without weather"), (True, "with weather")):
        columns: dict[str, pd.Series] = {}
        for name, inputs in INPUT_SETS.items():
            if name in ours and bool(inputs.weather) == with_weather:
                added = name.rpartition("_")[2]
                columns |= {added: ours[name], f"paper {added}": paper.MAPE_PCT[name]}
        if columns:
            rows = pd.DataFrame(columns).rename_axis("trainer").reset_index()
            tables.append(Table(f"Table 2: MAPE % by trainer, {title}", rows, tuple(columns)[::2]))
    return tables
