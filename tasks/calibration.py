"""Which past errors a publication's bands are learned from."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake import Lake
from data_lake.errors import LakeError
from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.timeline import Outlook
from tasks.caveats import STAND_IN, Caveat
from tasks.known import Known
from tasks.ladder import Attempt

_PUBLISHED_DAYS = 180
_ENOUGH_DAYS = 21
_FEWEST_DAYS = 5  # below which `add_quantiles` falls back on a share of the load
_OBSERVED_WEATHER_WIDENING = 1.3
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
    if not records:
        return None, [Caveat("the bands are a rough guess: there are no past errors yet")]
    past = pd.concat(records).dropna().drop_duplicates("timestamp").sort_values("timestamp")

    def days_in(record: pd.DataFrame) -> int:
        return int(local_days(record, known.site.timezone).nunique())

    if days_in(past) < _FEWEST_DAYS:
        return past, [Caveat("the bands are a rough guess: there are few past errors yet")]
    if not attempt.model.weather_ or outlook.weather == "observed":
        return past, []
    lifelike = past[past["weather"] == "forecast"]
    if days_in(lifelike) >= _ENOUGH_DAYS:
        return lifelike, []
    if outlook.weather != "forecast" or not (past["weather"] == "observed").any():
        return past, []
    reason = (
        "the bands are widened: they come from errors made with observed weather, "
        f"until {_ENOUGH_DAYS} days made with weather forecasts are known"
    )
    return past, [Caveat(reason, _OBSERVED_WEATHER_WIDENING)]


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
