"""One delivery day's history, as the site has it at the issue time."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from stlf_models.errors import NotEnoughHistory
from stlf_models.history.frames import checked
from stlf_models.history.grid import Grid, clock_positions, to_grid
from stlf_models.history.site import Site

CONTEXT_DAYS = 70  # how much history a forecast looks at
CONTEXT_LOAD_HOURS = 14 * 24  # after a long gap it looks further back, until it has this much load


def arrived(history: pd.DataFrame, site: Site, as_of: pd.Timestamp) -> pd.DataFrame:
    """`history` without the load that the site would not have at `as_of`."""
    history = checked(history)
    has_come = history["timestamp"] <= as_of - timedelta(hours=1 + site.delay_hours)
    return history.assign(load_mw=history["load_mw"].where(has_come))


class Issue:
    """Masks the load that the site would not have yet, whatever the frame holds."""

    def __init__(self, history: pd.DataFrame, site: Site, day: date) -> None:
        self._history, self.site, self.day = checked(history), site, day
        self._grids: dict[tuple[int, tuple[str, ...]], Grid] = {}

    def for_site(self, site: Site) -> "Issue":
        """A model keeps the issue time that it was fitted for."""
        return self if site == self.site else Issue(self._history, site, self.day)

    @cached_property
    def hours(self) -> pd.DatetimeIndex:
        """The delivery day's, in UTC, beginning at the same minute as the load's."""
        measured = self._history["timestamp"].array[np.isfinite(self._history["load_mw"].to_numpy(float))]
        return self.site.hours(self.day, measured[-1].minute if len(measured) else None)

    @cached_property
    def clock_hours(self) -> np.ndarray:
        """The local clock hour of each of `hours`."""
        return clock_positions(self.hours, self.site.timezone, self.day)

    def grid(self, weather: Sequence[str], later_days: int = 0) -> Grid:
        """The recent days with those weather columns, up to the delivery day and `later_days` more."""
        if (key := (later_days, tuple(weather))) not in self._grids:
            (known, first_day), last_day = self._known, self.day + timedelta(days=later_days)
            self._grids.setdefault(key, to_grid(known, self.site, weather, first_day, last_day))
        return self._grids[key]

    def whole_days_mw(self, count: int) -> np.ndarray:
        """The load of the last days that had ended, (count, 24), as it then stood."""
        try:
            grid = next(iter(self._grids.values()), None) or self.grid([])
        except NotEnoughHistory:
            return np.full((count, 24), np.nan)
        return grid.load[: -self.site.lag_days][-count:].copy()

    @cached_property
    def _known(self) -> tuple[pd.DataFrame, date]:
        """The masked history, and the first day that a forecast looks at."""
        site, times = self.site, self._history["timestamp"]
        positions = clock_positions(times, site.timezone, self.day)
        # An hour that begins at half past can lie in a known clock hour and yet end after the issue.
        ended = times.array <= site.issued_at(self.day) - timedelta(hours=1)
        load_mw = self._history["load_mw"].to_numpy(float, na_value=np.nan)
        load_mw = np.where(ended & (positions < site.known_hours - 24), load_mw, np.nan)
        days = positions[np.isfinite(load_mw)][-CONTEXT_LOAD_HOURS:] // 24
        if not len(days):
            raise NotEnoughHistory(f"The history has no load from before the issue time for {self.day}.")
        first = min(days[0], days[-1] - CONTEXT_DAYS)
        return self._history.assign(load_mw=load_mw), self.day + timedelta(days=int(first))
