"""The one interface behind which every provider sits."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from data_lake.sources.errors import SourceError
from data_lake.sources.keys import redact
from data_lake.sources.service import Session

DAY = timedelta(days=1)
HOUR = timedelta(hours=1)


@dataclass(frozen=True, order=True)
class Days:
    """A run of days, both ends included."""

    first: date
    last: date

    def __iter__(self) -> Iterator[date]:
        return (self.first + DAY * step for step in range(len(self)))

    def __len__(self) -> int:
        return max(0, (self.last - self.first).days + 1)

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"

    def hours(self, timezone: str = "UTC") -> pd.DatetimeIndex:
        """The beginning of each hour, in UTC."""
        start, end = (
            pd.Timestamp(day, tz=timezone).tz_convert("UTC") for day in (self.first, self.last + DAY)
        )
        return pd.date_range(start, end, freq="h", inclusive="left")


def runs(days: Iterable[date], longest: int | None = None) -> list[Days]:
    """Consecutive days joined, newest first."""
    joined: list[Days] = []
    for day in sorted(set(days), reverse=True):
        if joined and joined[-1].first == day + DAY and len(joined[-1]) != longest:
            joined[-1] = Days(day, joined[-1].last)
        else:
            joined.append(Days(day, day))
    return joined


class Feed(ABC):
    """One kind of data from one provider, for one region, fetched some days at a time."""

    name: ClassVar[str]
    column: ClassVar[str]  # an hour that lacks it is a gap
    timezone: ClassVar[str] = "UTC"  # the clock on which the provider's days begin
    first_day: ClassVar[date] = date.min
    chunk_days: ClassVar[int] = 1
    revised_days: ClassVar[int] = 0  # how many days before today are fetched again for revisions
    ahead_days: int = 0  # how many days after today it tells of
    latest_only: ClassVar[bool] = False  # the provider keeps no earlier issues, so there is no backfill

    def __init__(self, session: Session, area: str) -> None:
        self.session, self.area = session, area

    @property
    def edition(self) -> str:
        """All the settings on which its values depend. When they change, it is fetched afresh."""
        return self.area

    @property
    def source(self) -> str:
        """What the lake records beside its values."""
        return self.name

    def replaces(self, source: str) -> bool:
        """Whether values from that source give way to this feed's at every moment, rather than from now."""
        return False

    def day_of(self, moment: pd.Timestamp) -> date:
        return moment.tz_convert(self.timezone).date()

    def served(self, today: date) -> Days:
        """The days that may be asked for today."""
        return Days(self.first_day, date.max)

    def chunks(self, days: Iterable[date]) -> list[Days]:
        """The days in groups that succeed or fail together, newest first."""
        return runs(days, self.chunk_days)

    def pieces(self, days: Days) -> list[Days]:
        """What to ask for in place of days that the service could not finish: their months, or else weeks."""
        months = [run for _, month in groupby(days, lambda day: day.month) for run in runs(month)]
        smaller = months[::-1] if len(months) > 1 else runs(days, 8)
        return smaller if len(smaller) > 1 else []

    def fetch(self, days: Days) -> pd.DataFrame:
        """Rows for the lake: `timestamp`, its columns and, with forecasts, `issued_at`."""
        try:
            frame = self._fetch(days)
            return pd.DataFrame() if frame is None else frame
        except SourceError:
            raise
        except Exception as error:
            # Parsers index into the reply as documented; whatever they trip over, its shape has changed.
            found = f"no {error}" if isinstance(error, KeyError) else str(error)
        found = " ".join(redact(found).split())[:160]
        raise SourceError(
            f"The reply for {self.name} has an unexpected shape ({found}), so none of it was stored. "
            "Check the source in stlf.toml; if the service has changed, upgrade stlf."
        )

    @abstractmethod
    def _fetch(self, days: Days) -> pd.DataFrame | None:
        """None if the provider has nothing for these days."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def numbers(values: Iterable[Any]) -> np.ndarray:
    """Providers write numbers bare or as text, and a missing one as null or as empty text."""
    parsed = np.array([np.nan if value in (None, "") else float(value) for value in values], dtype=float)
    if np.isinf(parsed).any():
        raise ValueError("an infinite value")
    return parsed


def moments(values: Iterable[str]) -> pd.DatetimeIndex:
    """ISO times, which are UTC if they have no offset."""
    parsed = pd.DatetimeIndex(pd.to_datetime(list(values), utc=True, format="ISO8601"))
    if parsed.hasnans:
        raise ValueError("a row without a time")
    return parsed


def day_ahead(forecasts: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The issues made by noon on the day before: a later one would be an unfair yardstick."""
    hour, issued = (
        forecasts[column].dt.tz_convert(timezone).dt.tz_localize(None)
        for column in ("timestamp", "issued_at")
    )
    return forecasts[issued <= hour.dt.normalize() - 12 * HOUR]


def undated(forecasts: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """A forecast served without its issue time counts as known once fetched, or once its hour began."""
    return forecasts.assign(issued_at=forecasts["timestamp"].clip(upper=now.floor("s")))
