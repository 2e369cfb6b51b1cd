"""Which offered values are news, and from when a changed one counts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.availability import precedence
from data_lake.columns import LOAD, own_inputs
from data_lake.errors import LakeError

KEY = ["column", "timestamp"]
TOLERANCE = 1e-12


class Added(NamedTuple):
    """Counts of values: an hour with a load and a temperature counts twice."""

    new: int
    revised: int
    unchanged: int


def changes(
    offered: pd.DataFrame, stored: pd.DataFrame, *, now: pd.Timestamp, live: bool
) -> tuple[pd.DataFrame, pd.Series]:
    """The offered rows that tell something new, and the issue times of the others.

    Those are labelled by the stored rows that they repeat. `stored` is in the order written.
    """
    _check_load_phase(offered, stored)
    stored = stored[stored["timestamp"].between(offered["timestamp"].min(), offered["timestamp"].max())]
    stored = stored.astype({"column": "str"}).assign(precedence=precedence, repeats=stored.index)
    stored = stored.sort_values("precedence", kind="stable")
    dated = offered["issued_at"].notna()
    rows = pd.concat(
        [
            _changed_values(offered[~dated], stored, now, live),
            _changed_issues(offered[dated], stored, now, live),
        ]
    )
    repeated = rows.pop("repeats")
    is_news = rows.pop("is_news").to_numpy(bool)
    again = ~is_news & repeated.notna().to_numpy()
    return rows[is_news], rows["issued_at"][again].set_axis(repeated[again].to_numpy(int))


def _changed_values(rows: pd.DataFrame, stored: pd.DataFrame, now: pd.Timestamp, live: bool) -> pd.DataFrame:
    """Observations, and forecasts with no issue time: each replaces the newest value of its hour."""
    newest = _newest(rows, stored)
    same = equal(rows["value"], newest["value"])
    repeats = newest["repeats"].where(same)
    if live:
        # In a replay, `now` can lie before revisions that the lake already holds.
        same |= equal(rows["value"], _newest(rows, stored[stored["available_at"] <= now])["value"])
    # A plan may be rewritten after the fact, so the new value of an own input was not known any earlier.
    is_own = rows["column"].isin(own_inputs(rows["column"].unique()))
    earliest = now if live else newest["available_at"].mask(is_own, now)
    postponed = newest["value"].notna() & (rows["available_at"] < earliest)
    available_at = rows["available_at"].mask(postponed, earliest)
    return rows.assign(available_at=available_at, is_news=~same, repeats=repeats)


def _changed_issues(rows: pd.DataFrame, stored: pd.DataFrame, now: pd.Timestamp, live: bool) -> pd.DataFrame:
    """Forecasts with an issue time: each is compared with the one in force at that time."""
    if rows.empty:
        return rows
    stored = stored[stored["column"].isin(rows["column"].unique())]
    both = pd.concat([stored, rows.assign(precedence=precedence)], keys=["stored", "offered"])
    both = both.sort_values("precedence", kind="stable")
    before = both.groupby(KEY)[["value", "precedence", "repeats"]].shift().loc["offered"].reindex(rows.index)
    same, same_issue = equal(rows["value"], before["value"]), before["precedence"] == rows["issued_at"]
    rows = rows.assign(repeats=before["repeats"])
    if live:
        return rows.assign(available_at=rows["available_at"].mask(same_issue, now), is_news=~same)
    # Archives are imported in any order, so an issue that repeats an earlier one is kept:
    # a different one may yet arrive between them.
    return rows.assign(is_news=~(same & (same_issue | (rows["issued_at"] == now))))


def _newest(rows: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    return rows[KEY].merge(stored.drop_duplicates(KEY, keep="last"), "left", KEY).set_axis(rows.index)


def equal(first: pd.Series | np.ndarray, second: pd.Series | np.ndarray) -> np.ndarray:
    """Equal but for the rounding of a unit conversion or a weighted mean."""
    return np.isclose(first, second, rtol=TOLERANCE, atol=TOLERANCE)


def _check_load_phase(offered: pd.DataFrame, stored: pd.DataFrame) -> None:
    new, old = (rows["timestamp"][rows["column"] == LOAD] for rows in (offered, stored))
    if len(new) and len(old) and new.iloc[0].minute != old.iloc[0].minute:
        raise LakeError(
            f"These hours of load begin at :{new.iloc[0].minute:02d} UTC, but the region's begin at "
            f":{old.iloc[0].minute:02d}. Check their time zone, or put them in a region of their own."
        )
