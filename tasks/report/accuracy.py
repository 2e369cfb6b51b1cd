"""How forecasts have fared: those that were published, or those of a test."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from data_lake.columns import OPERATOR_FORECAST
from stlf_models.evaluation.metrics import errors, local_days
from stlf_models.history.site import Site
from tasks.monitoring.health import RECENT_DAYS
from tasks.monitoring.leads import LEAD_SCORES, recent_lead_errors
from tasks.monitoring.scoring import SCORES
from tasks.plots import errors as charts
from tasks.plots.chart import Chart
from tasks.plots.load import days_chart
from tasks.publishing.caveats import STAND_IN, gave_reason
from tasks.workspace import Workspace

_LONGEST_DAYS = 365
_DAILY_ERROR_DAYS = 56
_CHART_DAYS = 14


@dataclass(frozen=True)
class Accuracy:
    """One record's errors. MAPE says nothing where the load reaches zero, so `has_mape` is then false."""

    first: date
    last: date
    days: int
    errors: dict[str, float]
    has_mape: bool
    breakdown: list[Chart]
    coverage: list[Chart]


@dataclass(frozen=True)
class Yardstick:
    """Its error and ours, on the hours that both forecast."""

    hours: int
    mae_mw: float
    our_mae_mw: float


@dataclass(frozen=True)
class Published:
    accuracy: Accuracy
    yardsticks: dict[str, Yardstick]
    replayed_days: int
    days_not_ok: dict[str, int]
    charts: list[Chart]


@dataclass(frozen=True)
class Leads:
    """`errors` has a row for each `lead_days` and `is_update`, over the `days` days up to `until`."""

    days: int
    until: pd.Timestamp
    errors: pd.DataFrame
    chart: Chart


def accuracy(records: dict[str, pd.DataFrame], site: Site) -> Accuracy | None:
    """Of the first record. The others are drawn beside it."""
    record, timezone = next(iter(records.values())), site.timezone
    days = local_days(record.dropna(subset=["forecast_mw", "actual_mw"]), timezone)
    if days.empty:
        return None
    return Accuracy(
        first=days.min().date(),
        last=days.max().date(),
        days=days.nunique(),
        errors=errors(record, timezone),
        has_mape=bool(record["actual_mw"].min() > 0),
        breakdown=[
            *(chart(records, timezone) for chart in (charts.by_hour, charts.by_weekday, charts.by_month)),
            charts.by_holiday(record, site),
        ],
        coverage=charts.coverage_charts(record, timezone),
    )


def published(workspace: Workspace, region: str) -> Published | None:
    """The last year of scored publications."""
    site, scores = workspace.site(region), workspace.lake.read_table(region, SCORES)
    if scores is None or scores.empty:
        return None
    scores = _last_days(scores, site, _LONGEST_DAYS)
    if (found := accuracy(_records(scores, operator=OPERATOR_FORECAST), site)) is None:
        return None
    issues = workspace.lake.forecasts.read(region, found.first, found.last, updates=False)
    replayed = issues["timestamp"][gave_reason(issues, STAND_IN)]
    day = local_days(scores, site.timezone)
    columns = {"operator": OPERATOR_FORECAST, "naive": "naive_mw"}
    return Published(
        accuracy=found,
        yardsticks={
            name: _yardstick(scores.dropna(subset=column), column)
            for name, column in columns.items()
            if scores[column].notna().any()
        },
        replayed_days=day[scores["timestamp"].isin(replayed)].nunique(),
        days_not_ok=day.groupby(scores["status"]).nunique().drop("ok", errors="ignore").to_dict(),
        charts=[
            days_chart(scores, site.timezone, _CHART_DAYS, "Published forecasts and the load, MW"),
            charts.by_day(_records(_last_days(scores, site, _DAILY_ERROR_DAYS), **columns), site.timezone),
        ],
    )


def leads(workspace: Workspace, region: str) -> Leads | None:
    """None until more than tomorrow is scored."""
    if (scores := workspace.lake.read_table(region, LEAD_SCORES)) is None or scores.empty:
        return None
    until = scores["timestamp"].max() + timedelta(hours=1)
    if len(found := recent_lead_errors(workspace, region, until, RECENT_DAYS)) < 2:
        return None
    return Leads(RECENT_DAYS, until, found, charts.by_lead(found[~found["is_update"]]))


def _last_days(scores: pd.DataFrame, site: Site, days: int) -> pd.DataFrame:
    day = local_days(scores, site.timezone)
    return scores[day > day.max() - timedelta(days=days)]


def _records(scores: pd.DataFrame, **yardsticks: str) -> dict[str, pd.DataFrame]:
    return {"published": scores} | {
        name: scores.assign(forecast_mw=scores[column])
        for name, column in yardsticks.items()
        if scores[column].notna().any()
    }


def _yardstick(both: pd.DataFrame, column: str) -> Yardstick:
    mae_mw = both[[column, "forecast_mw"]].sub(both["actual_mw"], axis=0).abs().mean()
    return Yardstick(len(both), *mae_mw)
