"""Forecast day after day from a rolling origin."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged, ModelError
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.blend import MEMORY_DAYS
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.issue import Issue


class Rolled(NamedTuple):
    """`known_mw` has, for each day, the load of the whole days before it as it stood at the issue."""

    record: pd.DataFrame
    known_mw: dict[date, np.ndarray]


def forecast_days(
    models: Mapping[str, Forecaster],
    timeline: Timeline,
    days: Iterable[date],
    excused: type[ModelError] = Diverged,
) -> pd.DataFrame:
    """Each fitted model's forecast for each day, from what was known at its issue time, beside the actuals.

    A day on which a model raises an `excused` error has no forecast (NaN).
    """
    return roll(models, timeline, days, excused).record


def roll(
    models: Mapping[str, Forecaster], timeline: Timeline, days: Iterable[date], excused: type[ModelError]
) -> Rolled:
    """Each day is read once, and its inputs are made once, for all the models."""
    labels, hours, forecasts_mw, known_mw = [], [], [], {}
    for day in days:
        issued_at = timeline.site.issued_at(day)
        outlook = timeline.outlook(issued_at, day)
        issue = Issue(outlook.frame, timeline.site, day)
        for name, model in models.items():
            try:
                forecasts_mw.append(model.predict_issue(issue))
            except excused:
                forecasts_mw.append(np.full(len(issue.hours), np.nan))
            labels.append((name, issued_at, outlook.weather_for(model)))
            hours.append(issue.hours)
        known_mw[day] = issue.whole_days_mw(MEMORY_DAYS)
    record = pd.DataFrame(labels, columns=["model", "issued_at", "weather"])
    record = record.loc[record.index.repeat([len(own) for own in hours])].reset_index(drop=True)
    record = record.assign(timestamp=hours[0].append(hours[1:]), forecast_mw=np.concatenate(forecasts_mw))
    record["actual_mw"] = timeline.actuals(record["timestamp"])
    return Rolled(
        record[["model", "timestamp", "issued_at", "forecast_mw", "actual_mw", "weather"]], known_mw
    )


def roll_ahead(
    timeline: Timeline, models: Mapping[str, Forecaster], days: Iterable[date], days_ahead: int
) -> pd.DataFrame:
    """The rest of the issue's day and the days after each of `days`, in a record with `lead_days`.

    An issue that a model fails on has no rows.
    """
    parts = []
    for day in days:
        issued_at = timeline.site.issued_at(day)
        outlooks = timeline.outlooks(issued_at, day, days_ahead)
        for name, model in models.items():
            with suppress(ModelError):
                rows = model.predict_days(outlooks[-1].frame, day, days_ahead, as_of=issued_at)
                kinds = np.array([one.weather_for(model) for one in (outlooks[0], *outlooks)])
                rows = rows.assign(model=name, issued_at=issued_at, weather=kinds[rows["lead_days"]])
                parts.append(
                    rows[rows["lead_days"] != 1].assign(
                        actual_mw=lambda own: timeline.actuals(own["timestamp"])
                    )
                )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
