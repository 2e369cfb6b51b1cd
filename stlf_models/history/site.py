"""Where a forecast is for, and when it is issued."""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from stlf_models.errors import ModelError
from stlf_models.history.calendar import holiday_names


@dataclass(frozen=True)
class Site:
    """A region's clock and calendar.

    The forecast for day D is issued on D−1 at the local `issue_time` ("24:00" means with all of D−1 known).
    An hour's load arrives `delay_hours` after the hour ends. `holidays` is a country code with an optional
    subdivision, such as "US-MA".
    """

    timezone: str
    holidays: str | None = None
    issue_time: str = "09:00"
    delay_hours: float = 0

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ModelError(
                f"Unknown time zone {self.timezone!r}. Use an IANA name, such as America/New_York."
            ) from None
        if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", self.issue_time):
            raise ModelError(f"The issue time {self.issue_time!r} is not a time from 00:00 to 24:00.")
        holiday_names(pd.DatetimeIndex(["2020-01-01"]), self.holidays)  # refuses an unknown code
        if not 0 <= self.delay_hours < math.inf:
            raise ModelError(
                f"The delay of {self.delay_hours} hours is negative or not finite. Use 0 or more."
            )

    @property
    def _issue_offset(self) -> timedelta:
        hours, minutes = self.issue_time.split(":")
        return timedelta(hours=int(hours), minutes=int(minutes))

    @property
    def known_hours(self) -> int:
        """How many clock hours of D−1 have their load in at the issue; negative if part of D−2 is unknown."""
        return math.floor(self._issue_offset / timedelta(hours=1) - self.delay_hours)

    @property
    def lag_days(self) -> int:
        """Day D − `lag_days` is the last one whose load is wholly known at the issue for D."""
        return 2 - self.known_hours // 24

    def issued_at(self, day: date) -> pd.Timestamp:
        """When, in UTC, the forecast for `day` is issued."""
        return self._to_utc(pd.Timestamp(day) - timedelta(days=1) + self._issue_offset)

    def delivery_day(self, as_of: pd.Timestamp) -> date:
        """The day that a forecast issued at `as_of` is for."""
        today: date = as_of.tz_convert(self.timezone).date()
        return today if as_of == self.issued_at(today) else today + timedelta(days=1)

    def start_of(self, day: date) -> pd.Timestamp:
        return self._to_utc(pd.Timestamp(day))

    def hours(self, day: date, minute: int | None = None) -> pd.DatetimeIndex:
        """The 23, 24 or 25 hours of a local day, in UTC.

        They begin on the local hour, unless `minute` gives the UTC minute at which the region's hours begin.
        """
        first = self.start_of(day)
        if minute is not None:
            first += timedelta(minutes=(minute - first.minute) % 60)
        return pd.date_range(first, self.start_of(day + timedelta(days=1)), freq="h", inclusive="left")

    def _to_utc(self, clock: pd.Timestamp) -> pd.Timestamp:
        return clock.tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC")
