"""The forecasts beside the day-ahead one: an intraday update of it, and the days around it."""

from datetime import date

import numpy as np
import pandas as pd

from stlf_models.forecasters.bands import QUANTILES
from stlf_models.forecasters.forecaster import Forecaster
from tasks.history.known import Known
from tasks.publishing.caveats import STRANGE_INPUT, gave_reason
from tasks.publishing.draft import Draft
from tasks.timetable import is_late


def plain_days(
    known: Known, model: Forecaster, frame: pd.DataFrame, day: date, days: int, tomorrow: pd.DataFrame
) -> pd.DataFrame:
    """`predict_days` as a publication calls it, without the stated events. `tomorrow` is its first table."""
    return model.predict_days(frame, day, days, as_of=load_as_of(known, model, day, tomorrow))


def load_as_of(known: Known, model: Forecaster, day: date, tomorrow: pd.DataFrame) -> pd.Timestamp:
    """Load from after the issue time counts only in a late run, and only if no input is strange."""
    uses_late_load = is_late(known.site, day, known.as_of) and not gave_reason(tomorrow, STRANGE_INPUT).any()
    return known.as_of if uses_late_load else min(known.as_of, model.site.issued_at(day))


def updated(draft: Draft, table: pd.DataFrame) -> pd.DataFrame:
    """The day-ahead table, moved with its band by the load that has come since the issue time."""
    known, effects, hours = draft.known, draft.known.effects, table["timestamp"]
    rows = plain_days(known, draft.model, draft.outlook.frame, draft.day, 1, table)
    plain_mw = rows["forecast_mw"][rows["lead_days"] == 1]
    known.check_plausible(plain_mw)
    if np.array_equal(plain_mw, draft.forecast_mw):
        return table
    forecast_mw = effects.put_back(hours, plain_mw.to_numpy())
    floor_mw = np.minimum(effects.floor_mw if effects else known.floor_mw, forecast_mw)
    band = {
        name: np.maximum(table[name] - table["forecast_mw"] + forecast_mw, floor_mw) for name in QUANTILES
    }
    note = f"it is updated with the load to {known.load_until.tz_convert(known.site.timezone):%H:%M}"
    reason = "; ".join(filter(None, [table["reason"].iloc[0], note]))
    return table.assign(forecast_mw=forecast_mw, **band, reason=reason)
