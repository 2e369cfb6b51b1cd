"""Forecast day after day from a rolling origin."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged, ModelError, NotEnoughHistory
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.bands import add_quantiles
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.forecasters.forecaster import Forecaster

_HOLDOUT_DAYS = 56
_log = logging.getLogger(__name__)


def holdout_length(history: pd.DataFrame, needed_days: int, wanted: int = _HOLDOUT_DAYS) -> int:
    """Days to hold out: at most a quarter of the history, and never those that a model needs to fit."""
    days = history["load_mw"].count() // 24
    return int(max(0, min(wanted, days // 4, days - needed_days - 2)))


def forecast_days(
    models: Mapping[str, Forecaster],
    timeline: Timeline,
    days: Iterable[date],
    excused: type[ModelError] = Diverged,
) -> pd.DataFrame:
    """Each fitted model's forecast for each day, from what was known at its issue time, beside the actuals.

    A day on which a model raises an `excused` error has no forecast (NaN).
    """
    frames = []
    for day in days:
        issued_at = timeline.site.issued_at(day)
        outlook = timeline.outlook(issued_at, day)
        for name, model in models.items():
            try:
                forecast = model.predict(outlook.frame, day)
            except excused:
                minute = outlook.frame["timestamp"].iloc[-1].minute
                forecast = pd.DataFrame(
                    {"timestamp": timeline.site.hours(day, minute), "forecast_mw": np.nan}
                )
            frames.append(
                forecast.assign(model=name, issued_at=issued_at, weather=outlook.weather_for(model))
            )
    record = pd.concat(frames, ignore_index=True)
    record["actual_mw"] = timeline.actuals(record["timestamp"])
    return record[["model", "timestamp", "issued_at", "forecast_mw", "actual_mw", "weather"]]


def backtest(
    models: Sequence[Forecaster],
    timeline: Timeline,
    start: date,
    end: date,
    *,
    train_days: int,
    refit_days: int,
    on_day: Callable[[date], None] | None = None,
) -> pd.DataFrame:
    """Forecast `start` to `end` with quantiles, refitting the unfitted `models` every `refit_days`.

    As in the nightly retrain, a holdout before `start` gives the first out-of-sample errors, from which the
    blend's weights and the bands are learned. A model that is also a member of the blend is fitted once.
    Where a gap leaves too little to refit on, the last fit serves on. A day that a model fails on is NaN.
    """
    if end < start:
        raise ModelError(f"The backtest ends on {end}, before it starts on {start}.")
    if min(train_days, refit_days) < 1:
        raise ModelError("The training days and the days between refits must each be at least 1.")
    site = timeline.site
    blends = [model for model in models if isinstance(model, Ensemble)]
    singles = {name: member for blend in blends for name, member in blend.create_members().items()}
    singles |= {model.name: replace(model) for model in models if not isinstance(model, Ensemble)}

    days = list(pd.date_range(start, end).date)
    blocks = [days[first : first + refit_days] for first in range(0, len(days), refit_days)]
    needed = max(model.min_days for model in singles.values()) + site.lag_days
    if holdout := holdout_length(timeline.training(site.issued_at(start), train_days), needed):
        blocks.insert(0, list(pd.date_range(end=start - timedelta(days=1), periods=holdout).date))

    records: list[pd.DataFrame] = []
    for block in blocks:
        history = timeline.training(site.issued_at(block[0]), train_days)
        try:
            singles = {name: _refitted(model, history, block[0]) for name, model in singles.items()}
        except NotEnoughHistory:
            if block[0] < start:  # only the holdout is lost
                continue
            raise
        rows = forecast_days(singles, timeline, _announced(block, start, on_day), excused=ModelError)
        rows = rows.assign(known_mw=_load_known_next(timeline, block).reindex(rows["timestamp"]).to_numpy())
        earlier = _as_known(pd.concat(records)) if records else None
        for blend in blends:
            if block[0] < start:
                blended = blend.replay(_as_known(rows))
            else:
                blended = blend.assemble(singles, earlier, before=block[0]).blend(rows)
            hours = rows.drop_duplicates("timestamp").set_index("timestamp")[["actual_mw", "known_mw"]]
            blended = blended.drop(columns=list(hours.columns), errors="ignore").join(hours, on="timestamp")
            rows = pd.concat([rows, blended])
        records.append(rows)

    record = pd.concat(records, ignore_index=True)
    banded = []
    for model in models:
        own = record[record["model"] == model.name]
        asked = own[own["timestamp"] >= site.start_of(start)].drop(columns="known_mw")
        floor_mw = np.where(asked["issued_at"] <= timeline.first_negative, 0, -np.inf)
        banded.append(add_quantiles(asked, _as_known(own), site, floor_mw=floor_mw))
    return pd.concat(banded, ignore_index=True)


def _refitted(model: Forecaster, history: pd.DataFrame, day: date) -> Forecaster:
    if not hasattr(model, "last_day_"):
        return replace(model).fit(history)
    try:
        return replace(model, **model.carry_over()).fit(history)
    except NotEnoughHistory as error:
        _log.warning("%s keeps its last fit from %s on. %s", model.name, day, error)
        return model


def _announced(block: list[date], start: date, on_day: Callable[[date], None] | None) -> Iterable[date]:
    for day in block:
        yield day
        if on_day and day >= start:
            on_day(day)


def _load_known_next(timeline: Timeline, days: list[date]) -> pd.Series:
    """Each day's load as it stood at the first issue that could learn from it, before any later revision."""
    site, parts = timeline.site, []
    for day in days:
        known = timeline.training(site.issued_at(day + timedelta(days=site.lag_days)), site.lag_days + 21)
        inside = known["timestamp"].between(
            site.start_of(day), site.start_of(day + timedelta(days=1)), inclusive="left"
        )
        parts.append(known[inside].set_index("timestamp")["load_mw"])
    return pd.concat(parts)


def _as_known(record: pd.DataFrame) -> pd.DataFrame:
    return record.assign(actual_mw=record["known_mw"]).drop(columns="known_mw")
