"""Whether an earlier reader of the lake saw values that have since been withdrawn."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from data_lake.availability import precedence
from data_lake.entries import Entries
from data_lake.revisions import KEY, equal


class Withdrawn:
    """Holds every value of each hour and column that has a withdrawn one, so it is small."""

    def __init__(self, entries: Entries, stands: np.ndarray) -> None:
        rows = entries.writes.rows
        lost = rows[~stands]
        near = rows[rows["timestamp"].between(lost["timestamp"].min(), lost["timestamp"].max())]
        near = near[pd.MultiIndex.from_frame(near[KEY]).isin(pd.MultiIndex.from_frame(lost[KEY]))]
        self._rows = near.assign(precedence=precedence).sort_values([*KEY, "precedence"], kind="stable")
        self._keys = self._rows.groupby(KEY, observed=True).ngroup().to_numpy()
        # What stands changes only at a retraction.
        self._revisions = [0, *entries.retractions]
        self._stood = [entries.standing(revision)[self._rows.index] for revision in self._revisions]
        self._not_before = _earliest_times(entries)

    def revision_at(self, moment: pd.Timestamp) -> int:
        """The last write that may have been made by a moment on the clock."""
        later = self._not_before.index[self._not_before > moment]
        return int(later.min() - 1 if len(later) else self._not_before.index.max())

    def seen(
        self,
        revision: int,
        as_of: pd.Timestamp | None,
        start: pd.Timestamp | None,
        end: pd.Timestamp | None,
        columns: Collection[str] | None,
    ) -> bool:
        rows = self._rows
        asked = np.ones(len(rows), bool) if columns is None else rows["column"].isin(columns).to_numpy()
        if as_of is not None:
            asked = asked & (rows["available_at"].array <= as_of)
        if start is not None:
            asked = asked & (rows["timestamp"].array >= start)
        if end is not None:
            asked = asked & (rows["timestamp"].array < end)
        stood, stands = self._stood[np.searchsorted(self._revisions, revision, "right") - 1], self._stood[-1]
        then = self._counting(asked & stood & (rows["write"].to_numpy() <= revision))
        lost, now = then[~stands[then]], self._counting(asked & stands)
        # A value that was withdrawn and then given again has misled nobody.
        values, values_now = rows["value"].to_numpy(), np.full(len(rows), np.nan)
        values_now[self._keys[now]] = values[now]
        return not equal(values[lost], values_now[self._keys[lost]]).all()

    def _counting(self, among: np.ndarray) -> np.ndarray:
        """The one row of each hour and column that counts."""
        positions = np.flatnonzero(among)
        return positions[np.diff(self._keys[positions], append=np.inf) > 0]


def _earliest_times(entries: Entries) -> pd.Series:
    """By write: its recorded time, or else that of its newest value, which it cannot precede."""
    noted = {write: pd.Timestamp(note["at"]) for write, note in entries.notes.items() if "at" in note}
    newest = entries.writes.rows.groupby("write")["available_at"].max()
    return pd.Series(newest.to_dict() | noted)
