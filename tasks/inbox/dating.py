"""What a file could know when it was written, which may be long before an ingest takes it."""

import pandas as pd

from data_lake.columns import FORECASTS, LOAD

_HOUR = pd.Timedelta(hours=1)
_LONGEST_FORECAST = pd.Timedelta(days=17)


def when_written(history: pd.DataFrame, modified: pd.Timestamp, now: pd.Timestamp) -> pd.Timestamp:
    """When the file was `modified`, unless its hours show that this cannot be true."""
    ends = history["timestamp"] + _HOUR
    measured = ends[history[LOAD].fillna(0) != 0] if LOAD in history else ends[:0]
    if modified < min(ends.max(), now) - _LONGEST_FORECAST and measured.empty:  # some tools write 1980
        return now
    return min(max([modified, *measured.nlargest(1)]), now)


def as_known(history: pd.DataFrame, written: pd.Timestamp) -> pd.DataFrame:
    """Of the hours that had not ended by then, the load is only padding, and the forecasts date from then."""
    to_come = history["timestamp"] + _HOUR > written
    if LOAD in history:
        history = history.assign(**{LOAD: history[LOAD].mask(to_come)})
    if set(FORECASTS) & set(history):
        undated = pd.Series(pd.NaT, history.index, "datetime64[us, UTC]")
        issued = history.get("issued_at", undated).dt.as_unit("us")
        history = history.assign(issued_at=issued.mask(issued.isna() & to_come, written))
    return history
