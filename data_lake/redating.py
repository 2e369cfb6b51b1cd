"""The times that forecasts would have had without an import that was undone.

A forecast with no issue time takes its place from the one that it corrects, and one that repeats a stored
value has no row of its own. Either may so owe its place among an hour's issues to an import. Once that is
undone, the hour's later values are placed again, by the rules of `revisions.changes`.
"""

import math
from typing import NamedTuple

import pandas as pd

from data_lake.availability import UNDATED_FORECAST_LEAD
from data_lake.columns import is_own_input
from data_lake.revisions import TOLERANCE

_NO_TIME = pd.NaT.value


class _Place(NamedTuple):
    precedence: int
    position: int
    available_at: int
    value: float


def redated(given: pd.DataFrame) -> pd.DataFrame:
    """The rows that these values would have left, had they alone been given, in this order.

    `now` and `live` are those of each value's write. A value without a `now` keeps its times.
    """
    times = given[["timestamp", "issued_at", "available_at", "now"]]
    lead = UNDATED_FORECAST_LEAD // pd.Timedelta(microseconds=1)
    hours: dict[tuple[str, int], list[_Place]] = {}
    for position, (column, value, live, hour, issue, available, now) in enumerate(
        zip(
            *(given[name].tolist() for name in ("column", "value", "live")),
            *(times[name].dt.as_unit("us").array.asi8.tolist() for name in times),
            strict=True,
        )
    ):
        places, is_dated = hours.setdefault((column, hour), []), issue != _NO_TIME
        if now != _NO_TIME:
            before = max((one for one in places if not is_dated or one.precedence <= issue), default=None)
            is_same = before and math.isclose(value, before.value, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
            same_issue = before and before.precedence == issue
            if is_same and (live or not is_dated or same_issue or issue == now):
                continue
            if is_dated:
                available = now if live and same_issue else issue
            else:
                available = min(hour - lead, now)
                if before:
                    available = max(available, now if live or is_own_input(column) else before.available_at)
        places.append(_Place(issue if is_dated else available, position, available, value))
    kept = dict(sorted((one.position, one.available_at) for places in hours.values() for one in places))
    available_at = pd.to_datetime(list(kept.values()), unit="us", utc=True).as_unit("us")
    return given.iloc[list(kept)].drop(columns=["now", "live"]).assign(available_at=available_at)
