"""A publication's bands: which past errors they are learned from, and how much they are widened."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake import Lake
from data_lake.errors import LakeError
from stlf_models.errors import ModelError
from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Outlook, Timeline
from stlf_models.forecasters.bands import add_quantiles
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.site import Site
from tasks.errors import one_line
from tasks.history.known import Known, lake_timeline
from tasks.publishing.caveats import LATE_LOAD, NO_WEATHER, STAND_IN, Caveat, caveats, gave_reason, is_stale
from tasks.publishing.ladder import Attempt

_PUBLISHED_DAYS = 180
_ENOUGH_DAYS = 21
_FEWEST_DAYS = 5  # below which `add_quantiles` falls back on a share of the load
_OBSERVED_WEATHER_WIDENING = 1.3
_RETESTED_DAYS = 28
_BLIND_WIDENING = (1.5, 10.0)
_ROUGH = "the bands are a rough guess"
_COLUMNS = ["timestamp", "forecast_mw", "actual_mw", "weather"]


def with_bands(
    lake: Lake, known: Known, attempt: Attempt, outlook: Outlook, day: date
) -> tuple[pd.DataFrame, list[Caveat]]:
    """The forecast with its quantiles, and every caveat. A fault here costs the calibration, not the day."""

    def banded(past: pd.DataFrame | None, on_bands: list[Caveat]) -> tuple[pd.DataFrame, list[Caveat]]:
        found = caveats(attempt, outlook, known.as_of) + on_bands
        widening = math.prod(caveat.widening for caveat in found)
        return add_quantiles(attempt.forecast, past, known.site, widen=widening), found

    try:
        return banded(*_for_the_weather(known, attempt.model, outlook, _past(lake, known, attempt, day)))
    except Exception as error:
        return banded(None, [Caveat(f"{_ROUGH}: {one_line(error)}", status="degraded")])


def _past(lake: Lake, known: Known, attempt: Attempt, day: date) -> pd.DataFrame | None:
    """What this recipe really published, and its holdout for the other days. None if that is too little.

    A stale model's holdout is from another season, so the days since its fit take its place.
    """
    model, site, stale = attempt.model, known.site, is_stale(attempt, known.as_of)
    published = _published(lake, known, model.name, day)
    parts = [published, _since_its_fit(known, model, published) if stale else None, attempt.record]
    if not (records := [part[_COLUMNS] for part in parts if part is not None and len(part)]):
        return None
    past = pd.concat(records, ignore_index=True).dropna().drop_duplicates("timestamp")
    past = past[past["timestamp"] < site.start_of(day - timedelta(days=site.lag_days - 1))]
    since = past[past["timestamp"] >= site.start_of(model.last_day_ + timedelta(days=1))]
    if stale and _days_in(since, site) >= _ENOUGH_DAYS:
        return since
    return past if _days_in(past, site) >= _FEWEST_DAYS else None


def _for_the_weather(
    known: Known, model: Forecaster, outlook: Outlook, past: pd.DataFrame | None
) -> tuple[pd.DataFrame | None, list[Caveat]]:
    """Errors made with observed weather are too small for a forecast made with forecast weather.

    They are left out once there are enough of the others; until then the bands are widened.
    """
    found = []
    if past is None:
        found.append(Caveat(f"{_ROUGH}: there are few past errors yet"))
    elif model.weather_ and outlook.weather != "observed":
        if _days_in(lifelike := past[past["weather"] == "forecast"], known.site) >= _ENOUGH_DAYS:
            past = lifelike
        elif outlook.weather == "forecast" and (past["weather"] == "observed").any():
            reason = (
                "the bands are widened: they come from errors made with observed weather, "
                f"until {_ENOUGH_DAYS} days made with weather forecasts are known"
            )
            found.append(Caveat(reason, _OBSERVED_WEATHER_WIDENING))
    if model.weather_ and outlook.weather in ("missing", "none"):
        found.insert(0, Caveat(NO_WEATHER, _blind_widening(known, model, past), "degraded"))
    return past, found


def _days_in(record: pd.DataFrame, site: Site) -> int:
    """Counted as `add_quantiles` does: those that have at least half their hours."""
    return int((local_days(record, site.timezone).value_counts() >= 12).sum())


def _since_its_fit(known: Known, model: Forecaster, published: pd.DataFrame | None) -> pd.DataFrame | None:
    """The model's forecasts of the recent days that it was not fitted on, and that it did not publish."""
    done = set() if published is None else set(local_days(published, known.site.timezone).dt.date)
    days = [day for day in known.last_days(_RETESTED_DAYS) if day > model.last_day_ and day not in done]
    timeline = lake_timeline(known.ledger, known.history, known.site)
    return forecast_days({model.name: model}, timeline, days) if days else None


def _blind_widening(known: Known, model: Forecaster, past: pd.DataFrame | None) -> float:
    """How much larger the model's errors are on recent days when it is given no weather forecast.

    No one factor would do: the weather hardly matters in one region, and quadruples errors in another.
    """

    def without_forecasts(as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
        history = known.ledger.history(as_of, start=start, clean=True)
        return history[history["timestamp"] < as_of]

    least, most = _BLIND_WIDENING
    if past is None:
        return least
    timeline = Timeline(known.history, known.site, without_forecasts, stand_in=False)
    try:
        blind = forecast_days({model.name: model}, timeline, known.last_days(_RETESTED_DAYS))
    except ModelError:
        return least
    blind_mw, usual_mw = (
        (one["forecast_mw"] - one["actual_mw"]).abs().quantile(0.9) for one in (blind, past)
    )
    return float(np.clip(np.nan_to_num(blind_mw / max(usual_mw, 1e-9)), least, most))


def _published(lake: Lake, known: Known, model: str, day: date) -> pd.DataFrame | None:
    """The model's earlier publications that had their load and weather, beside the load as it is known."""
    try:
        rows = lake.forecasts.read(
            known.region, day - timedelta(days=_PUBLISHED_DAYS), day - timedelta(days=1)
        )
    except LakeError:  # a damaged old forecast must not hold up today's
        return None
    lacking = gave_reason(rows, LATE_LOAD) | gave_reason(rows, NO_WEATHER)
    rows = rows[(rows["model"] == model) & ~lacking & (rows["issued_at"] < known.as_of)]
    return rows.assign(
        actual_mw=known.history.set_index("timestamp")["load_mw"].reindex(rows["timestamp"]).to_numpy(),
        weather=np.where(gave_reason(rows, STAND_IN), "observed", "forecast"),
    )
