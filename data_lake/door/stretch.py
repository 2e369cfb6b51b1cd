"""Up to a week of a file's column, beside the days of the lake that it should resemble."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from data_lake.quality.usual import take

NEAR_DAYS = 56
_NEAREST_DAYS = 28
_SEASON_DAYS = 21  # either side of the date, in other years
_MOST_SEASON_DAYS = 130
_YEAR_DAYS = 365.25
_SEAM_HOURS = 3


class Finding(NamedTuple):
    """`text` goes on from the column's name. One that does not refuse is a note."""

    text: str
    refuses: bool = True


@dataclass(frozen=True)
class Hourly:
    """A column whose hours are numbered from 1970, with NaN in its gaps."""

    first: int
    values: np.ndarray

    @classmethod
    def of(cls, hours: np.ndarray, values: np.ndarray) -> Self:
        hours, values = hours[np.isfinite(values)], values[np.isfinite(values)]
        first, last = (hours.min(), hours.max()) if len(hours) else (0, 0)
        filled = np.full(last - first + 1, np.nan)
        filled[hours - first] = values
        return cls(int(first), filled)

    @cached_property
    def hours(self) -> np.ndarray:
        """Those that have a value."""
        return self.first + np.flatnonzero(np.isfinite(self.values))

    def at(self, hours: np.ndarray) -> np.ndarray:
        return take(self.values, hours - self.first)

    def where(self, kept: np.ndarray) -> Self:
        """`kept` has an entry for each of `hours`."""
        return self.of(self.hours[kept], self.at(self.hours[kept]))

    def days(self) -> np.ndarray:
        """Rows of 24 hours, counted from its first. Those with only a few values are left out."""
        counts = np.bincount((self.hours - self.first) // 24)
        return self.first + 24 * np.flatnonzero(counts > counts.max(initial=0) / 4)[:, None] + np.arange(24)


@dataclass(frozen=True)
class Stretch:
    """`hours` has the shape (days, 24). `rest` is the lake without the hours that the file would change."""

    hours: np.ndarray
    file: Hourly
    lake: Hourly
    rest: Hourly

    @cached_property
    def values(self) -> np.ndarray:
        return self.file.at(self.hours)

    @cached_property
    def stored(self) -> np.ndarray:
        """What the lake has for the same hours."""
        return np.where(np.isfinite(self.values), self.lake.at(self.hours), np.nan)

    @property
    def days(self) -> float:
        return float(np.isfinite(self.values).sum() / 24)

    @cached_property
    def _lake_days(self) -> tuple[np.ndarray, np.ndarray]:
        """The first hours of the lake's other days, nearest first, and how many days away each is."""
        begin, end = self.hours[0, 0], self.hours[-1, 0]
        origin = self.rest.first - (self.rest.first - begin) % 24
        starts = origin + 24 * np.flatnonzero(np.bincount((self.rest.hours - origin) // 24) >= 18)
        away = np.maximum(begin - starts, starts - end) // 24
        order = np.argsort(away, kind="stable")
        return starts[order], away[order]

    @property
    def days_away(self) -> int:
        return int(self._lake_days[1].min(initial=10**6))

    @cached_property
    def _in_season(self) -> np.ndarray:
        starts, away = self._lake_days
        of_year = (starts - self.hours[:, 0].mean()) / 24 % _YEAR_DAYS
        same_weeks = (np.minimum(of_year, _YEAR_DAYS - of_year) <= _SEASON_DAYS) & (away > _YEAR_DAYS / 2)
        nearest = np.flatnonzero(away[:_NEAREST_DAYS] <= _NEAREST_DAYS)
        return starts[np.union1d(nearest, np.flatnonzero(same_weeks)[:_MOST_SEASON_DAYS])]

    @property
    def in_season(self) -> bool:
        """If not, the lake has hardly seen this time of year, and the peers are whatever it has."""
        return len(self._in_season) >= 7

    @property
    def is_well_known(self) -> bool:
        """The lake has seen this time of year before, and not only long ago."""
        return len(self._in_season) > 2 * _NEAREST_DAYS and self.days_away <= NEAR_DAYS

    def peers(self, late_hours: int = 0) -> np.ndarray:
        """The nearest days and the same weeks of other years, nearest first, as (days, 24).

        `late_hours`, from −12 to 12, makes their clock that late.
        """
        return self._peers_and_margins[:, 12 - late_hours : 36 - late_hours]

    @cached_property
    def _peers_and_margins(self) -> np.ndarray:
        starts = self._in_season if self.in_season else self._lake_days[0][: round(_YEAR_DAYS)]
        return self.rest.at(starts[:, None] + np.arange(-12, 36))

    @cached_property
    def level(self) -> float:
        """The median of its days' means."""
        return quantile(mean(self.values))

    @cached_property
    def peer_levels(self) -> np.ndarray:
        """The peers' means over the hours of the day that the file has."""
        return mean(self.peers()[:, np.isfinite(self.values).any(axis=0)])

    @cached_property
    def usual(self) -> tuple[float, float]:
        """The range of the peers' levels. It takes in the nearest day, to follow a drift. NaN if none."""
        levels = np.array([quantile(self.peer_levels, share) for share in (0.05, 0.95)])
        levels = np.append(levels, self.peer_levels[:1])
        return float(np.fmin.reduce(levels)), float(np.fmax.reduce(levels))

    def seam(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Where it meets the rest of the lake: the hours outside and those inside, nearest first."""
        own = self.hours[np.isfinite(self.values)]
        for inside, outward in ((own, -1), (own[::-1], 1)):
            outside = inside[0] + outward * np.arange(1, _SEAM_HOURS + 1)
            if len(outside := outside[np.isfinite(self.rest.at(outside))]):
                return outside, inside[:_SEAM_HOURS]
        return None

    def misfit(self, values: np.ndarray) -> float:
        """How far days of these values are from the peers most like them."""
        distances = mean(np.abs(values[:, None] - self.peers()))
        return float(mean(np.fmin.reduce(distances, axis=1, initial=np.nan)))


def mean(values: np.ndarray) -> np.ndarray:
    """Along the last axis, of the values that there are; NaN, and no warning, if there are none."""
    counts = np.isfinite(values).sum(axis=-1)
    return np.nansum(values, axis=-1) / np.where(counts, counts, np.nan)


def quantile(values: np.ndarray, share: float = 0.5) -> float:
    """Of the values that there are, or NaN. It is called too often for `np.nanquantile`."""
    known = np.sort(values[np.isfinite(values)])
    return float(np.interp(share * (len(known) - 1), np.arange(len(known)), known)) if len(known) else np.nan


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
