"""Which past errors a publication's bands are learned from."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake import Lake
from data_lake.errors import LakeError
from stlf_models.errors import ModelError
from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Outlook, Timeline
from stlf_models.forecaster import Forecaster
from tasks.history.known import Known
from tasks.publishing.caveats import STAND_IN, Caveat
from tasks.publishing.ladder import Attempt

_PUBLISHED_DAYS = 180
_ENOUGH_DAYS = 21
_FEWEST_DAYS = 5  # below which `add_quantiles` falls back on a share of the load
_OBSERVED_WEATHER_WIDENING = 1.3
_BLIND_DAYS = 28
_BLIND_WIDENING = (1.5, 10.0)
_COLUMNS = ["timestamp", "forecast_mw", "actual_mw", "weather"]


def past_errors(
    lake: Lake, known: Known, attempt: Attempt, outlook: Outlook, day: date
) -> tuple[pd.DataFrame | None, list[Caveat]]:
    """The record to calibrate on: what this recipe really published, and its holdout for the other days.

    Errors made with observed weather are too small for a forecast made with forecast weather. They are left
    out once there are enough of the others; until then the bands are widened.
    """
    parts = [_published(lake, known, attempt.model.name, day), attempt.record]
    records = [part[_COLUMNS] for part in parts if part is not None and len(part)]
    past = pd.concat(records).dropna().drop_duplicates("timestamp") if records else None

    def days_in(record: pd.DataFrame) -> int:
        return int(local_days(record, known.site.timezone).nunique())

    found = []
    if past is None or days_in(past) < _FEWEST_DAYS:
        found.append(Caveat("the bands are a rough guess: there are few past errors yet"))
    elif attempt.model.weather_ and outlook.weather != "observed":
        if days_in(lifelike := past[past["weather"] == "forecast"]) >= _ENOUGH_DAYS:
            past = lifelike
        elif outlook.weather == "forecast" and (past["weather"] == "observed").any():
            reason = (
                "the bands are widened: they come from errors made with observed weather, "
                f"until {_ENOUGH_DAYS} days made with weather forecasts are known"
            )
            found.append(Caveat(reason, _OBSERVED_WEATHER_WIDENING))
    if attempt.model.weather_ and outlook.weather in ("missing", "none"):
        widening = _blind_widening(known, attempt.model, past)
        found.insert(0, Caveat("the weather forecast is missing", widening, "degraded"))
    return past, found


def _blind_widening(known: Known, model: Forecaster, past: pd.DataFrame | None) -> float:
    """How much larger the model's errors are on recent days when it is given no weather forecast.

    No one factor would do: the weather hardly matters in one region, and quadruples errors in another.
    """

    def without_forecasts(as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
        history = known.ledger.history(as_of, start=start, clean=True)
        return history[history["timestamp"] < as_of]

    least, most = _BLIND_WIDENING
    if past is None or past.empty:
        return least
    timeline = Timeline(known.history, known.site, without_forecasts, stand_in=False)
    try:
        blind = forecast_days({model.name: model}, timeline, known.last_days(_BLIND_DAYS))
    except ModelError:
        return least
    blind_mw, usual_mw = (
        (one["forecast_mw"] - one["actual_mw"]).abs().quantile(0.9) for one in (blind, past)
    )
    return float(np.clip(np.nan_to_num(blind_mw / max(usual_mw, 1e-9)), least, most))


def _published(lake: Lake, known: Known, model: str, day: date) -> pd.DataFrame | None:
    """The model's earlier publications that had nothing wrong with them, beside the load as it is known."""
    try:
        rows = lake.forecasts.read(
            known.region, day - timedelta(days=_PUBLISHED_DAYS), day - timedelta(days=1)
        )
    except LakeError:  # a damaged old forecast must not hold up today's
        return None
    rows = rows[(rows["model"] == model) & (rows["status"] == "ok") & (rows["issued_at"] < known.as_of)]
    stood_in = rows["reason"].fillna("").str.contains(STAND_IN, regex=False)
    return rows.assign(
        actual_mw=known.history.set_index("timestamp")["load_mw"].reindex(rows["timestamp"]).to_numpy(),
        weather=np.where(stood_in, "observed", "forecast"),
    )
