"""Why the newest forecast is what it is, and why the last one missed. Both ask the model again."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from stlf_models.evaluation.metrics import errors, local_days
from tasks.errors import UserError
from tasks.monitoring.scoring import SCORES
from tasks.plots.chart import Chart
from tasks.plots.load import miss_chart
from tasks.plots.why import parts_chart
from tasks.publishing.caveats import STAND_IN, gave_reason
from tasks.workspace import Workspace

if TYPE_CHECKING:
    from tasks.explaining.remade import Remade
    from tasks.explaining.weather_miss import WeatherMiss

NEEDS_MLFLOW = "This needs the model from MLflow, which could not be read."

_ENOUGH_HOURS = 20


@dataclass(frozen=True)
class Reasons:
    """`at_peak` has each part as it is printed, and they add up to `peak`."""

    sentence: str
    chart: Chart
    at_peak: list[tuple[str, str]]
    peak: str
    similar_days: pd.DataFrame


@dataclass(frozen=True)
class Miss:
    """`weather` is the weather forecast's share of it, or why that is not known."""

    day: date
    days_ago: int
    errors: dict[str, float]
    has_mape: bool
    weather: "WeatherMiss | str"
    chart: Chart


def reasons(remade: "Remade") -> Reasons:
    from tasks.explaining.explanation import explain
    from tasks.explaining.rounding import Rounding

    found = explain(remade)
    parts, labels = found.parts, found.labels
    peak = parts.loc[parts["forecast_mw"].idxmax()]
    rounding = Rounding.for_size(parts["forecast_mw"].abs().max())
    total = rounding.steps(peak["forecast_mw"])
    usual, *others = rounding.shares(peak[list(labels)], total)
    return Reasons(
        sentence=found.sentence,
        chart=parts_chart(parts, labels, remade.known.site.timezone),
        at_peak=list(
            zip(labels.values(), [rounding.written(usual), *map(rounding.signed, others)], strict=True)
        ),
        peak=rounding.written(total),
        similar_days=found.similar_days,
    )


def last_miss(workspace: Workspace, region: str, now: pd.Timestamp, *, has_mlflow: bool) -> Miss | None:
    """Of the newest day that is over and nearly all scored."""
    timezone, scores = workspace.site(region).timezone, workspace.lake.read_table(region, SCORES)
    if scores is None:
        return None
    days, today = local_days(scores, timezone).dt.date, now.tz_convert(timezone).date()
    counts = scores["actual_mw"].groupby(days).count()
    if not (whole := [day for day, count in counts.items() if count >= _ENOUGH_HOURS and day < today]):
        return None
    day = max(whole)
    hours = scores[days == day]
    weather = _weather_miss(workspace, region, day, has_mlflow)
    drawn = hours[["timestamp", "forecast_mw", "actual_mw", "p05", "p95"]]
    if not isinstance(weather, str):
        drawn = drawn.merge(weather.hours[["timestamp", "hindsight_mw"]], how="left")
    every_hour = drawn.set_index("timestamp").reindex(workspace.site(region).hours(day))
    return Miss(
        day=day,
        days_ago=(today - day).days,
        errors=errors(hours, timezone),
        has_mape=bool(hours["actual_mw"].min() > 0),
        weather=weather,
        chart=miss_chart(every_hour.rename_axis("timestamp").reset_index(), timezone),
    )


def _weather_miss(workspace: Workspace, region: str, day: date, has_mlflow: bool) -> "WeatherMiss | str":
    from tasks.explaining.weather_miss import weather_miss

    issues = workspace.lake.forecasts.issues(region, day, set_aside=False)
    if all(gave_reason(issue, STAND_IN).all() for issue in issues):
        return "It was a replay with observed weather, so none of the miss came from a weather forecast."
    opening = "The weather forecast's share of the miss is not known."
    if not has_mlflow:
        return f"{opening} {NEEDS_MLFLOW}"
    try:
        found = weather_miss(workspace, region, day)
    except UserError as error:
        return f"{opening} {error}"
    return found or f"{opening} The model had no weather forecast, or the observed weather is not in yet."
