"""Every value that a region has had, in memory, to be read as of any moment."""

from collections.abc import Callable, Collection
from copy import copy
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.availability import precedence, utc_moment
from data_lake.columns import LOAD, OBSERVED, lake_columns
from data_lake.provisional import Provisional
from data_lake.quality.flags import CONTEXT_HOURS, flag_hours
from data_lake.withdrawn import Withdrawn

_HOUR_US = 3_600_000_000


class _Versions(NamedTuple):
    """One column's rows, sorted by hour, then by precedence, then in the order written."""

    hours: np.ndarray
    available_us: np.ndarray
    values: np.ndarray
    precedence_us: np.ndarray

    def newest(self, first_hour: float, as_of_us: float) -> tuple[np.ndarray, np.ndarray]:
        last = self.counting(first_hour, as_of_us)
        return self.hours[last], self.values[last]

    def counting(self, first_hour: float, as_of_us: float) -> np.ndarray:
        begin = np.searchsorted(self.hours, first_hour)
        known = begin + np.flatnonzero(self.available_us[begin:] <= as_of_us)
        return known[np.diff(self.hours[known], append=np.inf) > 0]


class Ledger:
    """Made by `Lake.ledger`. It does not see what is added to the lake afterwards.

    It lacks withdrawn values at every moment, as if they had never come. `revision` names the state of the
    lake that it was read from: keep it with whatever is made from it, to ask `withdrew` later.
    """

    def __init__(self, rows: pd.DataFrame, revision: int = 0, withdrawn: Withdrawn | None = None) -> None:
        self.revision, self._withdrawn = revision, withdrawn
        rows = rows if "write" in rows else rows.assign(write=0)
        times, available = (rows[name].array.asi8 for name in ("timestamp", "available_at"))
        values, ranks = rows["value"].to_numpy(), precedence(rows).array.asi8
        load_times = times[rows["column"] == LOAD]
        leading = load_times if len(load_times) else times
        self._phase_us = int(leading[0] % _HOUR_US) if len(leading) else 0
        self._provisional = Provisional(rows[rows["column"] == LOAD])
        self._columns: dict[str, _Versions] = {}
        self._restate: Callable[[pd.DatetimeIndex, np.ndarray], np.ndarray] | None = None
        for name in lake_columns(rows["column"].unique()):
            own = np.flatnonzero(rows["column"] == name)
            hours, known_at = self._hour_from(times[own]), available[own]
            if name in OBSERVED:
                known_at = np.maximum(known_at, (hours + 1) * _HOUR_US + self._phase_us)
            order = np.lexsort((ranks[own], hours))
            self._columns[name] = _Versions(
                hours[order], known_at[order], values[own][order], ranks[own][order]
            )

    def history(
        self, as_of: datetime | None = None, *, start: datetime | None = None, clean: bool = False
    ) -> pd.DataFrame:
        """The newest values available by `as_of`, for the hours from `start` on that have any.

        Forecast columns reach past `as_of`. With `clean`, values that the quality checks flag are
        NaN, and load that was provisional at `as_of` is corrected, or else NaN: see `provisional`.
        Both see only what was available by `as_of`.
        """
        as_of_us = np.inf if as_of is None else int(_microseconds(as_of))
        first_hour = -np.inf if start is None else self._hour_from(_microseconds(start))
        context = CONTEXT_HOURS if clean else 0
        found = {name: rows.newest(first_hour - context, as_of_us) for name, rows in self._columns.items()}
        hours = np.unique(np.concatenate([np.empty(0, np.int64), *(own for own, _ in found.values())]))

        columns = {LOAD: np.full(len(hours), np.nan)}
        for name, (own_hours, values) in found.items():
            if len(own_hours) and own_hours[-1] >= first_hour:
                columns[name] = np.full(len(hours), np.nan)
                columns[name][np.searchsorted(hours, own_hours)] = values
        if clean and as_of is not None:
            self._provisional.correct(hours * _HOUR_US + self._phase_us, columns[LOAD], as_of_us)
        if self._restate:
            columns[LOAD] = self._restate(_times(hours * _HOUR_US + self._phase_us), columns[LOAD])
        if clean:
            for name, _, positions in list(flag_hours(hours, columns)):
                columns[name][positions] = np.nan

        shown = slice(np.searchsorted(hours, first_hour), None)
        timestamps = _times(hours[shown] * _HOUR_US + self._phase_us)
        return pd.DataFrame({"timestamp": timestamps, **{name: own[shown] for name, own in columns.items()}})

    def with_load(self, restate: Callable[[pd.DatetimeIndex, np.ndarray], np.ndarray]) -> "Ledger":
        """A view whose load is `restate(hours, stored load)`. The quality checks judge that load."""
        view = copy(self)
        view._restate = restate
        return view

    def issue_times(self, column: str, as_of: datetime, *, start: datetime) -> pd.Series:
        """When the forecast that counts at `as_of` was issued, by hour, from `start` on."""
        rows = self._columns.get(column, _Versions(*np.empty((4, 0), np.int64)))
        last = rows.counting(int(self._hour_from(_microseconds(start))), int(_microseconds(as_of)))
        return pd.Series(
            _times(rows.precedence_us[last]), _times(rows.hours[last] * _HOUR_US + self._phase_us)
        )

    def awaited(self, as_of: datetime) -> pd.DatetimeIndex:
        """The hours whose load has come, but is left out of a clean history until its feed revises it."""
        times, factors = self._provisional.factors(int(_microseconds(as_of)))
        return _times(times[np.isnan(factors)])

    @property
    def has_withdrawn(self) -> bool:
        return self._withdrawn is not None

    def withdrew(
        self,
        revision: int | datetime,
        as_of: datetime | None = None,
        *,
        start: datetime | None = None,
        end: datetime | None = None,
        columns: Collection[str] | None = None,
    ) -> bool:
        """Whether a value in that revision's history as of `as_of`, from `start` until `end`, is gone.

        Where no revision was kept, give the time on the clock at which the lake was read.
        """
        if self._withdrawn is None:
            return False
        if isinstance(revision, datetime):
            revision = self._withdrawn.revision_at(utc_moment(revision))
        as_of, start, end = (None if one is None else utc_moment(one) for one in (as_of, start, end))
        return self._withdrawn.seen(revision, as_of, start, end, columns)

    def _hour_from(self, times_us: np.ndarray | np.int64) -> np.ndarray:
        """The number of the load's first hour that begins at or after each time.

        Rounding up gives an hour the weather of just before it begins, never a later reading.
        """
        return -((self._phase_us - np.asarray(times_us)) // _HOUR_US)


def _times(microseconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(microseconds.astype("M8[us]"), tz="UTC")


def _microseconds(moment: datetime) -> np.int64:
    return utc_moment(moment).asm8.astype(np.int64)
