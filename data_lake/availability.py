"""A frame as one row a value, each with the moment from which it counts as known."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from data_lake.columns import COLUMNS, FORECASTS, INPUT_PREFIX, WEATHER_FORECASTS, lake_columns, own_inputs
from data_lake.errors import LakeError

HOUR = pd.Timedelta(hours=1)
UNDATED_FORECAST_LEAD = pd.Timedelta(hours=48)


def utc_moment(moment: datetime) -> pd.Timestamp:
    if moment.tzinfo is None:
        raise LakeError(f"The time {moment} has no time zone. Give it one.")
    return pd.Timestamp(moment).tz_convert("UTC").as_unit("us")


def offered_rows(frame: pd.DataFrame, *, now: pd.Timestamp, delay: timedelta, live: bool) -> pd.DataFrame:
    """Rows of column, timestamp, value, available_at and, for forecasts that have one, issued_at.

    `moved` marks the weather that was given as observed, and is a forecast because its hour has not ended.
    """
    rows = _one_row_a_value(frame)
    ends = rows["timestamp"] + HOUR

    to_come = rows["column"].isin(list(WEATHER_FORECASTS)) & (ends > now)
    rows.loc[to_come, "column"] = rows.loc[to_come, "column"].map(WEATHER_FORECASTS)
    rows.loc[to_come, "issued_at"] = now
    rows["moved"] = to_come
    # Where the frame has a forecast of its own for such an hour, that one counts.
    rows = rows[~(to_come & rows.duplicated(["column", "timestamp"], keep="last"))]

    is_own = rows["column"].isin(own_inputs(frame))
    is_forecast = rows["column"].isin(FORECASTS) | is_own
    ends = rows["timestamp"] + HOUR
    rows.loc[is_own & (ends > now) & rows["issued_at"].isna(), "issued_at"] = now
    observed_at = ends + delay
    if live:  # it is here, so its delay is over; but no hour is known before it ends
        observed_at = observed_at.clip(upper=now).clip(lower=ends)
    issued_at = rows["issued_at"].fillna(rows["timestamp"] - UNDATED_FORECAST_LEAD)
    rows = rows.sort_values("issued_at", kind="stable").assign(
        available_at=issued_at.clip(upper=now).where(is_forecast, observed_at).dt.as_unit("us"),
        issued_at=rows["issued_at"].clip(upper=now).where(is_forecast),
    )
    return rows.drop_duplicates(["column", "timestamp", "available_at"], keep="last").sort_index()


def precedence(rows: pd.DataFrame) -> pd.Series:
    """Of an hour's values, the one with the latest of these times counts, and then the later write.

    The correction of an old forecast becomes available late, but does not displace a newer issue.
    """
    return rows["issued_at"].fillna(rows["available_at"])


def _one_row_a_value(frame: pd.DataFrame) -> pd.DataFrame:
    names = lake_columns(frame)
    unknown = [name for name in frame if name not in ("timestamp", "issued_at", *names)]
    if unknown or "timestamp" not in frame or not frame.columns.is_unique:
        raise LakeError(
            f"The lake cannot store the columns {', '.join(map(str, frame.columns))}. "
            f"It needs timestamp, and takes one each of issued_at, {', '.join(COLUMNS)} "
            f"and {INPUT_PREFIX}NAME."
        )
    frame = frame.reset_index(drop=True)
    timestamps = _utc_column(frame, "timestamp")
    if timestamps.isna().any():
        raise LakeError("Some rows have no timestamp. Drop them, or give them one.")
    try:
        values = frame[names].astype(float).to_numpy()
    except (TypeError, ValueError) as error:
        raise LakeError(f"The lake stores only numbers: {error}. Convert the values first.") from error
    column, row = np.nonzero(np.isfinite(values.T))
    rows = pd.DataFrame(
        {
            "column": pd.array(names, dtype="str")[column],
            "timestamp": timestamps.array[row],
            "value": values[row, column],
            "issued_at": _utc_column(frame, "issued_at").array[row],
        }
    )
    for index, name in enumerate(names):
        _check_hourly(name, rows["timestamp"][column == index])
    return rows


def _utc_column(frame: pd.DataFrame, name: str) -> pd.Series:
    if name not in frame or frame[name].isna().all():
        return pd.Series(pd.NaT, index=frame.index, dtype="datetime64[us, UTC]")
    times = frame[name].infer_objects()
    if not isinstance(times.dtype, pd.DatetimeTZDtype):
        raise LakeError(f"The {name} column holds {times.dtype}. Give it times with a time zone.")
    return times.dt.tz_convert("UTC").dt.as_unit("us")


def _check_hourly(name: str, timestamps: pd.Series) -> None:
    past_the_hour = timestamps - timestamps.dt.floor("h")
    # Every time zone in use is a whole number of quarter hours from UTC.
    if past_the_hour.nunique() > 1 or (past_the_hour % (HOUR / 4) != pd.Timedelta(0)).any():
        raise LakeError(f"The {name} values are not hourly. Give one value an hour, at the hour's beginning.")
