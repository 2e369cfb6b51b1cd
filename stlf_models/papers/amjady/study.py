"""Amjady and Keynia (Energies 4, 488, 2011): Tables 1, 2, 4 and 5."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from stlf_models.evaluation.metrics import errors
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.forecasters.naive import Naive
from stlf_models.history.site import Site
from stlf_models.papers.amjady import rivals
from stlf_models.papers.amjady.engine import WARM_UP_DAYS, Engine
from stlf_models.papers.amjady.mhs_mlp import PaperMHSMLP
from stlf_models.papers.amjady.periods import choose_periods
from stlf_models.papers.amjady.rbf import RBF
from stlf_models.papers.result import Progress, StudyResult, Table

_MHS, _RETUNED, _NAIVE, _OPERATOR = "MHS", "MHS, retuned weekly", "naive", "operator"
_PAPER_TRIALS = 10
_OPERATOR_COLUMN = "operator_forecast_mw"

# Tables 1 to 3: MAPE in the third weeks of February, May, August and November, and its average.
_PAPER_WEEKS = {
    "ARMA": (4.10, 4.45, 3.09, 3.01, 3.66),
    "RBF": (2.38, 3.06, 2.01, 2.24, 2.42),
    "MLP + BR": (2.55, 2.63, 2.61, 2.28, 2.52),
    "MLP + BFGS": (2.76, 2.85, 2.59, 2.63, 2.71),
    "MLP + LM": (2.17, 2.44, 1.86, 1.75, 2.05),
    "SA": (3.98, 4.86, 2.69, 3.17, 3.68),
    "GA": (2.68, 3.46, 2.38, 3.04, 2.89),
    "PSO": (2.39, 2.68, 2.37, 2.69, 2.53),
    "DE": (2.11, 2.35, 2.21, 2.33, 2.25),
    "HS": (1.87, 2.21, 1.51, 1.53, 1.78),
    _MHS: (1.44, 1.91, 1.10, 1.13, 1.39),
    _OPERATOR: (4.37, 6.49, 3.12, 3.50, 4.37),
}
_PAPER_WEEK_NAMES = ("Feb", "May", "Aug", "Nov", "mean")
# Table 4: MAPE by month, and over the year.
_PAPER_MONTHS = {
    _MHS: (1.67, 1.18, 1.43, 1.32, 1.62, 1.73, 1.53, 1.35, 1.54, 1.33, 1.32, 1.53, 1.46),
    _OPERATOR: (5.25, 3.73, 4.67, 4.27, 4.95, 5.44, 4.92, 4.29, 4.72, 4.36, 4.28, 4.71, 4.64),
}
# Table 5: MAE in MW and MAPE, by month.
_PAPER_NEW_YORK = {
    (1, _MHS): (72.73, 1.25),
    (7, _MHS): (115.71, 1.57),
    (1, _OPERATOR): (163.05, 2.86),
    (7, _OPERATOR): (245.47, 3.55),
}

_Periods = list[list[date]]


def run(
    history: pd.DataFrame, site: Site, *, full: bool = False, progress: Progress | None = None
) -> StudyResult:
    """With `full`, all methods are tuned for each period, Table 2 has ten trials and Table 4 daily fits."""
    site = replace(site, issue_time="24:00", delay_hours=0)
    timeline = Timeline(history, site)
    periods = choose_periods(timeline.final, site.timezone)
    runner = _Runner(timeline, progress)
    engines, searches = _contenders(site, tune=full)
    mhs = {_MHS: searches[_MHS]}
    retuned = {} if full else {_RETUNED: replace(searches[_MHS], tune=True)}

    weeks = runner.record(engines | searches | retuned, periods.weeks)
    repeats = [
        runner.record({label: replace(model, seed=seed) for label, model in searches.items()}, periods.weeks)
        for seed in range(1, _PAPER_TRIALS if full else 1)
    ]
    year = runner.record(mhs, periods.months, refit_days=1 if full else 8)
    records = [weeks, *repeats, year]
    trials = pd.concat([weeks, *repeats])
    tables = [
        _weeks_table("Table 1: MAPE % by engine", weeks, [*engines, _MHS, *retuned, _NAIVE, _OPERATOR], site),
        _weeks_table("Table 2: MAPE % by search, at equal evaluations", trials, list(searches), site),
        _months_table(year, site),
    ]
    if periods.operator_months:
        records.append(runner.record(mhs, periods.operator_months))
        tables.append(_operator_table(records[-1], site))

    record = pd.concat(records)
    kinds = sorted(record.loc[record["model"] == _MHS, "weather"].unique())
    conditions = (
        f"Tables 1 and 2: {', '.join(f'{week[0]} to {week[-1]:%d}' for week in periods.weeks)}. "
        f"Table 4: {periods.months[0][0]} to {periods.months[-1][-1]}. "
        f"Issued at 24:00; weather: {' and '.join(kinds)}."
    )
    return StudyResult(conditions, tables, _notes(record, full))


def _contenders(site: Site, tune: bool) -> tuple[dict[str, Engine], dict[str, Engine]]:
    """The engines of Table 1 and the searches of Table 2. Their settings were chosen on PJM East in 2008."""
    engines: dict[str, Engine] = {
        "ARMA": rivals.MultivariateARMA(site=site, tune=tune),
        "RBF": RBF(site=site, tune=tune),
        "MLP + BR": rivals.GradientMLP(site=site, tune=tune, trainer="trainbr"),
        "MLP + BFGS": rivals.GradientMLP(site=site, tune=tune, trainer="trainbfg", epochs=300),
        "MLP + LM": rivals.GradientMLP(site=site, tune=tune, trainer="trainlm", decay=0.1),
    }
    searches: dict[str, Engine] = {
        "SA": rivals.AnnealedMLP(site=site, tune=tune),
        "GA": rivals.GeneticMLP(site=site, tune=tune),
        "PSO": rivals.SwarmMLP(site=site, tune=tune),
        "DE": rivals.EvolvedMLP(site=site, tune=tune),
        "HS": rivals.HarmonyMLP(site=site, tune=tune),
        _MHS: PaperMHSMLP(site=site, tune=tune),
    }
    return engines, searches


@dataclass(frozen=True)
class _Runner:
    timeline: Timeline
    progress: Progress | None

    def record(self, models: Mapping[str, Engine], periods: _Periods, refit_days: int = 1) -> pd.DataFrame:
        """Forecasts of `models`, `naive` and any operator; `period` is the first day of a row's period."""
        parts = []
        for days in periods:
            if self.progress:
                self.progress(f"{days[0]} to {days[-1]}: {', '.join(models)}")
            parts.append(self._period(dict(models), days, refit_days).assign(period=days[0]))
        record = pd.concat(parts, ignore_index=True)
        if _OPERATOR_COLUMN not in self.timeline.final:
            return record
        hours = record[record["model"] == _NAIVE]
        issued_mw = hours["timestamp"].map(self.timeline.final.set_index("timestamp")[_OPERATOR_COLUMN])
        operator = hours.assign(model=_OPERATOR, forecast_mw=issued_mw).dropna(subset="forecast_mw")
        return pd.concat([record, operator], ignore_index=True)

    def _period(self, models: dict[str, Engine], days: list[date], refit_days: int) -> pd.DataFrame:
        site, parts = self.timeline.site, []
        window_days = WARM_UP_DAYS + max(model.train_days for model in models.values())
        for start in range(0, len(days), refit_days):
            known = self.timeline.training(site.issued_at(days[start]), window_days)
            fitted: dict[str, Forecaster] = {_NAIVE: Naive(site=site).fit(known)}
            for label, model in models.items():
                # A seed for each day, so that no one lucky start is repeated all week.
                daily = replace(model, seed=model.seed + _PAPER_TRIALS * days[start].toordinal()).fit(known)
                fitted[label], models[label] = daily, replace(model, **daily.tuned_, tune=False)
            parts.append(forecast_days(fitted, self.timeline, days[start : start + refit_days]))
        return pd.concat(parts)


def _mape_by_period(record: pd.DataFrame, site: Site) -> pd.DataFrame:
    """Periods down, models across."""
    groups = record.groupby(["period", "model"])
    return pd.Series({key: errors(rows, site.timezone)["mape_pct"] for key, rows in groups}).unstack()


def _weeks_table(title: str, record: pd.DataFrame, labels: list[str], site: Site) -> Table:
    ours = _mape_by_period(record, site).rename(index=lambda day: f"{day:%b}").T
    ours["mean"] = ours.mean(axis=1)
    paper = pd.DataFrame(_PAPER_WEEKS, index=list(_PAPER_WEEK_NAMES)).T
    rows = ours.join(paper.filter(ours.columns).add_prefix("paper "))
    rows = rows.loc[[label for label in labels if label in rows.index]]
    return Table(title, rows.rename_axis("method").reset_index(), ("mean", "paper mean"))


def _months_table(record: pd.DataFrame, site: Site) -> Table:
    rows = _mape_by_period(record, site).filter([_MHS, _NAIVE, _OPERATOR])
    places = [*(day.month - 1 for day in rows.index), 12]
    rows = rows.rename(index=lambda day: f"{day:%Y-%m}")
    rows.loc["all"] = _mape_by_period(record.assign(period=0), site).iloc[0]
    for label, printed in _PAPER_MONTHS.items():
        rows[f"paper {label}"] = np.take(printed, places)
    return Table("Table 4: MAPE % by month", rows.rename_axis("month").reset_index(), tuple(rows.columns))


def _operator_table(record: pd.DataFrame, site: Site) -> Table:
    rows = []
    for (day, label), own in record.groupby(["period", "model"]):
        found = errors(own, site.timezone)
        printed = _PAPER_NEW_YORK.get((day.month, label), (np.nan, np.nan))
        rows.append((f"{day:%Y-%m} {label}", found["mae_mw"], found["mape_pct"], *printed))
    columns = ["month, method", "MAE MW", "MAPE %", "paper MAE MW", "paper MAPE %"]
    return Table(
        "Table 5: against the operator", pd.DataFrame(rows, columns=columns), ("MAPE %", "paper MAPE %")
    )


def _notes(record: pd.DataFrame, full: bool) -> list[str]:
    notes = [
        "The paper's Tables 1 to 4 are for PJM in 2009, and its Table 5 for New York City in 2004.",
        "MHS is mhs-mlp-paper, and naive is this hour last week.",
        f"Tuned on the week before each period, and fitted daily. Table 2 has {_PAPER_TRIALS} trials."
        if full
        else "One trial, tuned on PJM East in 2008, fitted daily (Table 4: four times a month).",
    ]
    if _OPERATOR in record["model"].to_numpy():
        notes.append("Operators issue earlier, and from forecast weather.")
    else:
        notes.append("The history has no operator's forecast, so there is no Table 5.")
    for label, rows in record[record["forecast_mw"].isna()].groupby("model"):
        notes.append(f"{label} diverged on {rows['issued_at'].nunique()} days, which its errors leave out.")
    return notes
