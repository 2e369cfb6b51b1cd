"""The test periods of Amjady and Keynia's tables, or the nearest thing that a history has."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from stlf_models.errors import NotEnoughHistory
from stlf_models.evaluation.metrics import local_days

_PAPER_YEAR = 2009
_PAPER_NEW_YORK_MONTHS = ["2004-01", "2004-07"]
_SEASONS = [2, 5, 8, 11]
_LEAST_HOURS_A_DAY = 20
_LEAST_DAYS_BEFORE = 42
_WINDOW_DAYS = 59  # that those days must lie within


@dataclass(frozen=True)
class Periods:
    """Each period is its days, in order and within one month."""

    weeks: list[list[date]]
    months: list[list[date]]
    operator_months: list[list[date]]  # empty without the operator's forecast


def choose_periods(history: pd.DataFrame, timezone: str) -> Periods:
    """2009 if every month of it can be tested, or else the last twelve months.

    The weeks are the 15th to the 21st of February, May, August and November. The operator is met in January
    and July 2004, or else in the latest January and July. Where a history has none of these, its end serves.
    """
    hours = history.groupby(local_days(history, timezone)).count().asfreq("D", fill_value=0)
    measured = hours["load_mw"] >= _LEAST_HOURS_A_DAY
    testable = measured & (measured.rolling(_WINDOW_DAYS, min_periods=0).sum().shift() >= _LEAST_DAYS_BEFORE)
    days = pd.DatetimeIndex(hours.index[testable])
    if len(days) < 7:
        raise NotEnoughHistory(
            f"The amjady study needs {_LEAST_DAYS_BEFORE} days of load and then 7 to test. Import more."
        )

    year = days[days.year == _PAPER_YEAR]
    if year.month.nunique() < 12:
        year = days[days.to_period("M") > days[-1].to_period("M") - 12]
    weeks = _by_month(year[year.month.isin(_SEASONS) & year.day.isin(range(15, 22))])
    last_week = max(_by_month(year[-7:]), key=len)

    with_operator = hours.reindex(days, columns=["operator_forecast_mw"]).iloc[:, 0] >= _LEAST_HOURS_A_DAY
    months = _by_month(days[with_operator])
    papers = [month for month in months if f"{month[0]:%Y-%m}" in _PAPER_NEW_YORK_MONTHS]
    latest = [month for month in months if month[0].month in (1, 7)][-2:]
    return Periods(weeks or [last_week], _by_month(year), papers or latest or months[-1:])


def _by_month(days: pd.DatetimeIndex) -> list[list[date]]:
    months = days.to_period("M")
    return [list(days[months == month].date) for month in months.unique()]
