"""Why the newest forecast is what it is, and why the last one missed."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from stlf_models.evaluation.metrics import errors
from stlf_models.history.site import Site
from tasks.explaining.rounding import Rounding
from tasks.plots.chart import Chart
from tasks.plots.load import miss_chart
from tasks.plots.why import parts_chart

if TYPE_CHECKING:
    from tasks.explaining.explanation import Explanation
    from tasks.explaining.weather_miss import WeatherMiss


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


def reasons(found: "Explanation", timezone: str) -> Reasons:
    parts, labels = found.parts, found.labels
    peak = parts.loc[parts["forecast_mw"].idxmax()]
    rounding = Rounding.for_size(parts["forecast_mw"].abs().max())
    total = rounding.steps(peak["forecast_mw"])
    usual, *others = rounding.shares(peak[list(labels)], total)
    return Reasons(
        sentence=found.sentence,
        chart=parts_chart(parts, labels, timezone),
        at_peak=list(
            zip(labels.values(), [rounding.written(usual), *map(rounding.signed, others)], strict=True)
        ),
        peak=rounding.written(total),
        similar_days=found.similar_days,
    )


def miss(site: Site, now: pd.Timestamp, day: date, hours: pd.DataFrame, weather: "WeatherMiss | str") -> Miss:
    """`hours` are the day's scores."""
    timezone = site.timezone
    drawn = hours[["timestamp", "forecast_mw", "actual_mw", "p05", "p95"]]
    if not isinstance(weather, str):
        drawn = drawn.merge(weather.hours[["timestamp", "hindsight_mw"]], how="left")
    every_hour = drawn.set_index("timestamp").reindex(site.hours(day))
    return Miss(
        day=day,
        days_ago=(now.tz_convert(timezone).date() - day).days,
        errors=errors(hours, timezone),
        has_mape=bool(hours["actual_mw"].min() > 0),
        weather=weather,
        chart=miss_chart(every_hour.rename_axis("timestamp").reset_index(), timezone),
    )
