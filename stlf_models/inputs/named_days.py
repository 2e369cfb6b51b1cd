"""What the days that users name do to the load, hour by hour, learned from the earlier ones of each name.

A day's effect is its load less what weather, the calendar and the ordinary days around it lead one to expect.
Effects are differences of `SignedLog` load: shares of an ordinary load, and MW of one that is near zero.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from stlf_models.history.calendar import is_holiday, is_working_day
from stlf_models.history.frames import training_grid
from stlf_models.history.grid import Grid, clock_positions
from stlf_models.history.site import Site
from stlf_models.inputs.baseline import PENALTY, Design, terms
from stlf_models.inputs.drivers import Drivers
from stlf_models.inputs.scaling import SignedLog
from stlf_models.inputs.special_days import WEEKEND_SHARE, SpecialDays
from stlf_models.trainers.least_squares import HourlyRidge

_WORKING, _WEEKEND, _HOLIDAY = range(3)
# Standard deviations before any day is seen: of a name's mean effect, and of an hour's about that mean.
_LEVEL_SPREAD, _SHAPE_SPREAD = 0.10, 0.05
_FEWEST_DAYS = 10
_AROUND_DAYS, _FEWEST_AROUND = 15, 5
_DAYTIME = slice(7, 20)


class _Learned(NamedTuple):
    """By hour, the effect is `own` plus `assumed` times that of an ordinary holiday."""

    own: np.ndarray
    assumed: np.ndarray
    spread: float
    days: int


_NEVER_SEEN = _Learned(np.zeros(24), np.ones(24), _LEVEL_SPREAD, 0)


class Effect(NamedTuple):
    """For each hour: the effect, its standard error, and the whole days that it was learned from."""

    size: np.ndarray
    spread: np.ndarray
    days: np.ndarray


@dataclass(frozen=True)
class NamedDays:
    """`holiday` is an ordinary one's effect. `calendar` holds the dips that the models give of themselves."""

    site: Site
    scale: SignedLog
    holiday: np.ndarray
    calendar: SpecialDays
    learned: dict[tuple[str, int], _Learned]  # by name and kind of day

    @classmethod
    def fit(cls, history: pd.DataFrame, site: Site, names: np.ndarray) -> Self:
        """`names` has the name of each row's hour, or an empty string."""
        grid = training_grid(history, site)
        grid, scale = grid.as_observed(), SignedLog.fit(grid.load)
        named = np.full(grid.load.shape, "", dtype=object)
        places = clock_positions(history["timestamp"], site.timezone, grid.days[0].date())
        inside = (places >= 0) & (places < named.size)
        named.flat[places[inside]] = names[inside]

        is_named, load = (named != "").any(axis=1), scale.transform(grid.load)
        ordinary = np.where((grid.sound & ~is_named)[:, None], load, np.nan)
        if np.isfinite(ordinary).sum(axis=0).min() < _FEWEST_DAYS:
            return cls(site, scale, np.zeros(24), SpecialDays(site.holidays, {}), {})
        left, kinds = _unexplained(grid, load, ordinary), _kinds(grid.days, site)
        holiday = _ordinary_holiday(grid.days, kinds, ordinary, np.where(is_named[:, None], np.nan, left))

        calendar = SpecialDays.fit(grid.days, _mean(left[:, _DAYTIME], axis=1), site.holidays)
        calendar.forget_dates(grid.days[is_named])
        dips = calendar.dips(grid.days)
        taught = dips * ~is_named
        left -= np.outer(dips, (taught @ np.nan_to_num(left) + 0.01) / (taught @ taught + 0.01))

        noise = _deviation(_mean(left[~is_named], axis=1)), _deviation(left[~is_named])
        newest = np.flatnonzero(np.isfinite(load))[-1]
        is_whole = np.ones(len(grid.days), bool)
        is_whole[-1] = newest % 24 == 23 or named.flat[newest] == ""
        learned = {}
        for name in set(named.flat) - {""}:
            for kind in (_WORKING, _WEEKEND, _HOLIDAY):
                seen = np.where((named == name) & (kinds == kind)[:, None], left, np.nan)
                if np.isfinite(seen).any():
                    learned[name, kind] = _learn(seen, is_whole, *noise)
        return cls(site, scale, holiday, calendar, learned)

    def effect(self, hours: pd.DatetimeIndex, names: np.ndarray) -> Effect:
        found = Effect(*np.zeros((3, len(hours))))
        if not len(rows := np.flatnonzero(names != "")):
            return found
        clock = hours[rows].tz_convert(self.site.timezone).tz_localize(None)
        days = pd.date_range(clock.min().normalize(), clock.max().normalize())
        day, hour = (clock - days[0]).days.to_numpy(), clock.hour.to_numpy()
        kinds = _kinds(days, self.site)
        assumed = self._holiday_share(days, kinds)[day] * self.holiday[hour]
        for name, kind in set(zip(names[rows], kinds[day], strict=True)):
            own, learned = (names[rows] == name) & (kinds[day] == kind), self._of(name, kind)
            found.size[rows[own]] = learned.own[hour[own]] + learned.assumed[hour[own]] * assumed[own]
            found.spread[rows[own]], found.days[rows[own]] = learned.spread, learned.days
        return found

    def shifted(self, load_mw: np.ndarray, size: np.ndarray) -> np.ndarray:
        return np.where(size == 0, load_mw, self.scale.inverse(self.scale.transform(load_mw) + size))

    def _of(self, name: str, kind: int) -> _Learned:
        """Working days and weekends stand in for each other until both have been seen."""
        own = self.learned.get((name, kind), _NEVER_SEEN)
        other = self.learned.get((name, _WORKING if kind == _WEEKEND else _WEEKEND), _NEVER_SEEN)
        if own is not _NEVER_SEEN or kind == _HOLIDAY:
            return own
        share = WEEKEND_SHARE if kind == _WEEKEND else 1
        return other._replace(own=share * other.own, spread=max(other.spread, _SHAPE_SPREAD))

    def _holiday_share(self, days: pd.DatetimeIndex, kinds: np.ndarray) -> np.ndarray:
        """How much of a holiday each day can still become: the models know of holidays and bridge days."""
        dated = {label: one for label, one in self.calendar.effects.items() if label.startswith("date ")}
        is_found = replace(self.calendar, effects=dated).dips(days) < 0  # a holiday that the calendar lacks
        whole, dip = np.array([1, WEEKEND_SHARE, 0])[kinds] * ~is_found, self.holiday[_DAYTIME].mean()
        return np.clip(whole - self.calendar.dips(days) / dip, 0, whole) if dip < 0 else whole


def _kinds(days: pd.DatetimeIndex, site: Site) -> np.ndarray:
    return np.select(
        [is_working_day(days, site.holidays), is_holiday(days, site.holidays)], [_WORKING, _HOLIDAY], _WEEKEND
    )


def _unexplained(grid: Grid, load: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """The load less a regression on the `ordinary` days, and less what that misses on those around."""
    drivers, days = Drivers.fit(grid), len(grid.days)
    groups = terms(drivers.weather(grid), drivers.calendar(grid), np.zeros(days), drivers.added)
    design = Design.of(groups, days)
    ridge = HourlyRidge.fit(design.x, ordinary.T, np.ones(days), PENALTY)
    # Nothing holds the drifting level during a span that has not ended, so the days around give the level.
    steady = HourlyRidge(ridge.coefficients[:, : -design.levels], ridge.intercepts)
    expected = steady.predict(design.x[..., : -design.levels]).T
    around = pd.DataFrame(ordinary - expected).rolling(_AROUND_DAYS, _FEWEST_AROUND, center=True).median()
    return load - expected - around.interpolate(limit_direction="both").fillna(0).to_numpy()


def _ordinary_holiday(
    days: pd.DatetimeIndex, kinds: np.ndarray, ordinary: np.ndarray, left: np.ndarray
) -> np.ndarray:
    """The mean of the weekdays that were holidays. The week's quietest day counts as one more."""
    by_weekday = pd.DataFrame(ordinary).groupby(days.day_of_week).mean().dropna().to_numpy()
    quietest = by_weekday[by_weekday.mean(axis=1).argmin()] - np.median(by_weekday, axis=0)
    return _mean(np.vstack([left[(kinds == _HOLIDAY) & (days.day_of_week < 5)], quietest]), axis=0)


def _learn(seen: np.ndarray, is_whole: np.ndarray, day_noise: float, hour_noise: float) -> _Learned:
    """Two normal posteriors: the mean effect moves away from a holiday's, and each hour's away from that.

    `seen` is (days, 24), and NaN but for the name's hours. A day under way teaches only the hours it has had.
    """
    daily = _mean(seen[is_whole], axis=1)
    daily = daily[np.isfinite(daily)]
    trust = len(daily) / (len(daily) + (day_noise / _LEVEL_SPREAD) ** 2)
    counts = np.isfinite(seen).sum(axis=0)
    hourly_trust = counts / (counts + (hour_noise / _SHAPE_SPREAD) ** 2)
    level = trust * daily.mean() if len(daily) else 0.0
    own = hourly_trust * np.nan_to_num(_mean(seen, axis=0)) + (1 - hourly_trust) * level
    # One day of a name may differ from the next by more than ordinary days do.
    scatter = max(daily.var(ddof=1) - day_noise**2, 0) if len(daily) > 1 else 0
    spread = np.sqrt((1 - trust) * _LEVEL_SPREAD**2 + scatter)
    return _Learned(own, (1 - hourly_trust) * (1 - trust), float(spread), len(daily))


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    return np.ma.masked_invalid(values).mean(axis=axis).filled(np.nan)


def _deviation(values: np.ndarray) -> float:
    """A standard deviation that outliers do not move. Never zero."""
    return max(1.48 * float(np.nanmedian(np.abs(values))), 1e-3)
