"""Which of a model's past errors tell what to expect of today's forecast."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Weather
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.site import Site
from tasks.history.known import Known, lake_timeline
from tasks.publishing import caveats
from tasks.publishing.attempt import Attempt

PUBLISHED_DAYS = 180
ENOUGH_DAYS = 21
RETESTED_DAYS = 28
_FEWEST_DAYS = 5  # below which `add_quantiles` falls back on a share of the load
_COLUMNS = ["timestamp", "forecast_mw", "actual_mw", "weather"]
_BAD_INPUTS = (
    caveats.LATE_LOAD,
    caveats.FLAGGED_LOAD,
    caveats.NO_WEATHER,
    caveats.OLD_WEATHER,
    caveats.NO_INPUT,
    caveats.STRANGE_INPUT,
    caveats.PASSED_SPELL,
    caveats.NEVER_SEEN,
)
_USUAL_DAYS = 90
_TOO_NEW_DAYS = 10  # so that a fault does not become usual while it is being judged
_UNTESTED_SHARE = 0.05


def fair_publications(known: Known, published: pd.DataFrame, model: str) -> pd.DataFrame:
    """The model's earlier publications that had sound inputs, beside the load as it is known."""
    own = published[(published["model"] == model) & (published["issued_at"] < known.as_of)]
    rows = own[~caveats.gave_reason(own, *_BAD_INPUTS)]
    return rows.assign(
        actual_mw=known.history.set_index("timestamp")["load_mw"].reindex(rows["timestamp"]).to_numpy(),
        weather=np.where(caveats.gave_reason(rows, caveats.STAND_IN), "observed", "forecast"),
    )


def past_errors(
    known: Known, attempt: Attempt, published: pd.DataFrame, day: date, strange_hours: pd.DatetimeIndex
) -> pd.DataFrame | None:
    """What this recipe really published, and its holdout for the other days. None if that is too little.

    A stale model's holdout is from another season, so the days since its fit take its place.
    """
    model, site, stale = attempt.model, known.site, attempt.is_stale(known.as_of)
    parts = [published, _since_its_fit(known, model, published) if stale else None, attempt.record]
    if not (records := [part[_COLUMNS] for part in parts if part is not None and len(part)]):
        return None
    past = pd.concat(records, ignore_index=True).dropna().drop_duplicates("timestamp")
    past = past[past["timestamp"] < site.start_of(day - timedelta(days=site.lag_days - 1))]
    past = past[~past["timestamp"].isin(strange_hours)]
    since = past[past["timestamp"] >= site.start_of(model.last_day_ + timedelta(days=1))]
    if stale and days_in(since, site) >= ENOUGH_DAYS:
        return since
    return past if days_in(past, site) >= _FEWEST_DAYS else None


def like_today(past: pd.DataFrame, weather: Weather, known: Known) -> pd.DataFrame:
    """Errors made with observed weather are too small for a forecast made without it.

    They are left out once there are enough of the others.
    """
    lifelike = past[past["weather"] == "forecast"]
    is_enough = weather in ("forecast", "missing") and days_in(lifelike, known.site) >= ENOUGH_DAYS
    return lifelike if is_enough else past


def usual_shares(past: pd.DataFrame | None, timezone: str) -> np.ndarray:
    """For each local hour, the 80th percentile of its and its neighbours' errors over the week's load."""
    if past is None:
        return np.full(24, _UNTESTED_SHARE)
    past = past.set_index("timestamp").sort_index()
    level_mw = past["forecast_mw"].abs().rolling("7D").mean().clip(lower=1e-9)
    shares = (past["actual_mw"] - past["forecast_mw"]).abs() / level_mw
    shares = shares.iloc[: max(len(shares) - 24 * _TOO_NEW_DAYS, 24 * _FEWEST_DAYS)].tail(24 * _USUAL_DAYS)
    hours, values = shares.index.tz_convert(timezone).hour.to_numpy(), shares.to_numpy()
    near = [values[(hours - hour + 2) % 24 <= 4] for hour in range(24)]
    return np.array([np.quantile(own if len(own) else values, 0.8) for own in near])


def days_in(record: pd.DataFrame, site: Site) -> int:
    """Counted as `add_quantiles` does: those that have at least half their hours."""
    return int((local_days(record, site.timezone).value_counts() >= 12).sum())


def _since_its_fit(known: Known, model: Forecaster, published: pd.DataFrame) -> pd.DataFrame | None:
    """The model's forecasts of the recent days that it was not fitted on, and that it did not publish."""
    done = set(local_days(published, known.site.timezone).dt.date)
    days = [day for day in known.last_days(RETESTED_DAYS) if day > model.last_day_ and day not in done]
    timeline = lake_timeline(known.ledger, known.history, known.site)
    return forecast_days({model.name: model}, timeline, days) if days else None
