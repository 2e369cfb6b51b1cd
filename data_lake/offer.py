"""What adding a frame would do to a region, worked out before anything is written."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_lake.availability import HOUR, precedence
from data_lake.columns import LOAD, WEATHER_FORECASTS, own_inputs
from data_lake.entries import Entries
from data_lake.ledger import Ledger
from data_lake.revisions import KEY, Added, changes, equal


@dataclass(frozen=True)
class Offer:
    """Its frames have a row a value, as `offered_rows` gives them."""

    offered: pd.DataFrame  # without what is `spared`
    rows: pd.DataFrame  # those that would be stored
    added: Added
    repeated: pd.Series  # by the journal's row that it gives again, the issue time that it gives it
    spared: pd.DataFrame  # the past hours of a weather forecast, where the lake has an observation
    forgotten: pd.DataFrame  # values that `forget` withdrew: a file brings them back, a live source does not


@dataclass(frozen=True)
class Preview:
    """A file's `Offer` for a person to judge: both sides as histories, and counts of values."""

    file: pd.DataFrame
    lake: pd.DataFrame
    added: Added
    spared: int
    forgotten: int
    hidden: int  # forecasts that will not count, because the lake has a later issue
    hidden_by: pd.Timestamp | None  # the latest such issue
    rewritten: int  # past values of own inputs that it changes, which counts only from now


def weigh(offered: pd.DataFrame, entries: Entries, *, now: pd.Timestamp, live: bool) -> Offer:
    stored = entries.standing_rows()
    rows, repeated = changes(offered, stored, now=now, live=live)
    spared = rows[:0] if live else rows[rows.index.isin(_past_of_a_forecast(offered, stored, now).index)]
    offered, rows = offered.drop(spared.index), rows.drop(spared.index)
    forgotten = _forgotten(rows, entries.writes.rows[entries.forgotten()])
    if live:
        rows = rows.drop(forgotten.index)
    new = int((~rows.duplicated(KEY) & ~_has_hour(rows, stored)).sum())
    added = Added(new, len(rows) - new, len(offered) + len(spared) - len(rows))
    return Offer(offered, rows, added, repeated, spared, forgotten)


def preview(offer: Offer, stored: pd.DataFrame) -> Preview:
    hidden, rows = _hidden_issues(offer, stored), offer.rows
    undated_inputs = rows[rows["column"].isin(own_inputs(rows["column"].unique())) & rows["issued_at"].isna()]
    return Preview(
        file=Ledger(offer.offered).history(),
        lake=Ledger(stored).history(),
        added=offer.added,
        spared=len(offer.spared),
        forgotten=len(offer.forgotten),
        hidden=len(hidden),
        hidden_by=hidden["issued_at"].max() if len(hidden) else None,
        rewritten=int(_has_hour(undated_inputs, stored).sum()),
    )


def _hidden_issues(offer: Offer, stored: pd.DataFrame) -> pd.DataFrame:
    """The lake's forecasts that go on counting, because they were issued after the offer's newest."""
    ours = offer.offered.dropna(subset="issued_at").sort_values("issued_at").drop_duplicates(KEY, keep="last")
    theirs = _near(stored, ours).assign(issued_at=precedence).sort_values("issued_at", kind="stable")
    both = theirs.drop_duplicates(KEY, keep="last").merge(ours, on=KEY, suffixes=("", "_offered"))
    return both[
        (both["issued_at"] > both["issued_at_offered"]) & ~equal(both["value"], both["value_offered"])
    ]


def _past_of_a_forecast(offered: pd.DataFrame, stored: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """A weather column that runs on into the future is a forecast, also for the hours that have just passed.

    Beside a measured load it is taken for measured too: such a file is a history with a forecast appended.
    """
    to_come = offered["column"][offered["moved"] & (offered["timestamp"] > now + HOUR)]
    names = [name for name, forecast in WEATHER_FORECASTS.items() if (to_come == forecast).any()]
    measured = offered["timestamp"][offered["column"] == LOAD]
    past = offered[offered["column"].isin(names) & ~offered["timestamp"].isin(measured)]
    return past[_has_hour(past, stored)]


def _forgotten(rows: pd.DataFrame, gone: pd.DataFrame) -> pd.DataFrame:
    """The rows that give a forgotten value again.

    Another issue of a forecast that differs in some of those hours agrees in the rest only by chance, as
    sunshine does at night.
    """
    again = _is_among(rows, gone)
    if not again.any():
        return rows[:0]
    of_another_issue = rows["issued_at"].notna() & ~rows["issued_at"].isin(gone["issued_at"])
    differs = of_another_issue & _has_hour(rows, gone) & ~again
    return rows[again & ~differs.groupby([rows["column"], rows["issued_at"]], dropna=False).transform("any")]


def _has_hour(rows: pd.DataFrame, stored: pd.DataFrame) -> np.ndarray:
    if rows.empty:
        return np.zeros(0, bool)
    return pd.MultiIndex.from_frame(rows[KEY]).isin(pd.MultiIndex.from_frame(_near(stored, rows)[KEY]))


def _is_among(rows: pd.DataFrame, stored: pd.DataFrame) -> np.ndarray:
    """Which rows have the hour and the value of a stored one."""
    if rows.empty or stored.empty:
        return np.zeros(len(rows), bool)
    both = rows[[*KEY, "value"]].reset_index().merge(_near(stored, rows), on=KEY, suffixes=("", "_stored"))
    return rows.index.isin(both["index"][equal(both["value"], both["value_stored"])])


def _near(stored: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    inside = stored["timestamp"].between(rows["timestamp"].min(), rows["timestamp"].max())
    return stored[inside].astype({"column": "str"})
