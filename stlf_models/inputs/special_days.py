"""How far each holiday, its neighbours and the year's end lower the load."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd
from dateutil.easter import EASTER_ORTHODOX, easter

from stlf_models.history.calendar import holiday_names, is_year_end, regional_holidays
from stlf_models.inputs import additions

_ANY = "any holiday"
WEEKEND_SHARE = 0.35  # of a holiday's effect that is left when it falls on a weekend
_PENALTY = 1.0  # in days: a name seen once keeps half of what sets it apart
_CLEAR_DIP = 2.0  # in standard deviations, every time, for a date that the calendar does not list
# In days from Easter: Carnival, Maundy Thursday, Ascension, Whit Monday and Corpus Christi, with bridge days.
_FEASTS = (-48, -47, -3, 39, 40, 50, 60, 61)
_ORTHODOX_FEASTS = (-48, -2, 1, 50)


@dataclass(frozen=True)
class SpecialDays:
    """An effect for each label that a day can carry; a day's dip is the sum over its labels."""

    holidays: str | None
    effects: dict[str, float]
    more: bool = False  # whether days carry `_more_labels` too

    @classmethod
    def fit(cls, days: pd.DatetimeIndex, unexplained: np.ndarray, holidays: str | None) -> Self:
        """Learn from each day's load less what its weather and weekday explain (NaN where unknown)."""
        around = pd.Series(unexplained).rolling(29, center=True, min_periods=1).median().to_numpy()
        departure = unexplained - around
        rows: dict[str, list[int]] = defaultdict(list)
        more = additions.MORE_HOLIDAYS in additions.IN_USE
        for row, labels in enumerate(_labels(days, holidays, more)):
            for label in labels if np.isfinite(departure[row]) else ():
                rows[label].append(row)
        share = _share(days)
        deviation = 1.48 * np.nanmedian(np.abs(departure))
        listed = set(rows.get(_ANY, ()))

        def is_kept(label: str) -> bool:
            if not label.startswith("date "):
                return True
            working = [row for row in rows[label] if share[row] == 1 and row not in listed]
            return len(working) >= 2 and bool(np.all(departure[working] < -_CLEAR_DIP * deviation))

        kept = sorted(filter(is_kept, rows))
        design = np.zeros((len(days), len(kept)))
        for column, label in enumerate(kept):
            design[rows[label], column] = share[rows[label]]
        penalty = np.diag([0.1 if label == _ANY else _PENALTY for label in kept])
        effects = np.linalg.solve(design.T @ design + penalty, design.T @ np.nan_to_num(departure))
        return cls(holidays, dict(zip(kept, effects.tolist(), strict=True)), more)

    def dips(self, days: pd.DatetimeIndex) -> np.ndarray:
        labelled = _labels(days, self.holidays, self.more)
        return np.array([sum(self.effects.get(label, 0) for label in day) for day in labelled]) * _share(days)

    def forget_dates(self, days: pd.DatetimeIndex) -> None:
        """Drop the dips that it found on these days by their dates alone, without the calendar's word."""
        for day in days:
            for label in _labels_of_year(day.year, self.holidays, self.more)[day.day_of_year - 1]:
                if label.startswith("date "):
                    self.effects.pop(label, None)


def _share(days: pd.DatetimeIndex) -> np.ndarray:
    return np.where(days.day_of_week < 5, 1, WEEKEND_SHARE)


def _labels(days: pd.DatetimeIndex, holidays: str | None, more: bool) -> list[list[str]]:
    years = range(days[0].year, days[-1].year + 1)
    labels = [day for year in years for day in _labels_of_year(year, holidays, more)]
    return labels[days[0].day_of_year - 1 :][: len(days)]


@lru_cache(maxsize=64)
def _labels_of_year(year: int, holidays: str | None, more: bool) -> list[list[str]]:
    days = pd.date_range(f"{year - 1}-12-31", f"{year + 1}-01-01")
    names = [name.removesuffix(" (observed)") for name in holiday_names(days, holidays)]
    year_end = set(days[is_year_end(days)])
    labelled = []
    for day, before, name, after in zip(days[1:-1], names[:-2], names[1:-1], names[2:], strict=True):
        labels = [_ANY, name] if name else []
        if not name:
            labels += [f"{side} {near}" for side, near in (("after", before), ("before", after)) if near]
            if (before and day.day_of_week == 4) or (after and day.day_of_week == 0):
                labels.append(f"bridge to {before or after}")
            if day in year_end:
                labels.append("year's end")
            if (day.month == 12 and day.day >= 22) or day.day_of_year <= 4:
                labels.append(f"year's end {day:%m-%d}")
            if (from_easter := (day.date() - easter(year)).days) in (-2, 0, 1):
                labels.append(f"Easter {from_easter:+}")
        # Rules by which a holiday that the calendar lacks could recur.
        labels += [
            f"date {day:%m-%d}",
            f"date {day.month} weekday {day.day_of_week} no. {(day.day + 6) // 7}",
        ]
        if day.day + 7 > day.days_in_month:
            labels.append(f"date {day.month} last weekday {day.day_of_week}")
        if more and not name:
            is_bridge = any(label.startswith("bridge") for label in labels)
            labels += ["bridge"] * is_bridge + _more_labels(day.date(), holidays, after_holiday=bool(before))
        labelled.append(labels)
    return labelled


def _more_labels(day: date, holidays: str | None, *, after_holiday: bool) -> list[str]:
    """For a day that is no holiday in the whole region."""
    labels, regional = [], regional_holidays(holidays, day.year)
    if day in regional:
        labels.append(f"regional {regional[day]}")
    elif day.weekday() == 4 and not after_holiday and (thursday := day - timedelta(days=1)) in regional:
        labels.append(f"bridge to regional {regional[thursday]}")
    from_easter = (day - easter(day.year)).days
    if from_easter in _FEASTS:
        labels.append(f"date Easter {from_easter:+}")
    if -6 <= from_easter <= -3 or 2 <= from_easter <= 5:
        labels.append(f"week {'before' if from_easter < 0 else 'after'} Easter")
    if (from_orthodox := (day - easter(day.year, EASTER_ORTHODOX)).days) in _ORTHODOX_FEASTS:
        labels.append(f"date Orthodox Easter {from_orthodox:+}")
    if day.month == 1 and 3 <= day.day <= 7:
        labels.append("first week of the year")
    return labels
