"""What the calendar says of each local day."""

from collections import Counter, defaultdict
from datetime import date
from functools import lru_cache

import holidays
import numpy as np
import pandas as pd

from stlf_models.errors import ModelError

_REGIONAL_SHARE = 0.15


def _calendar(code: str, year: int) -> holidays.HolidayBase:
    """Names by date, in English where the library has it, so that they do not depend on the locale."""
    country, _, part = code.partition("-")
    try:
        return holidays.country_holidays(country.upper(), subdiv=part or None, years=year, language="en_US")
    except NotImplementedError:
        raise ModelError(
            f"Unknown holidays {code!r}. Use a country code with an optional subdivision, such as US-MA."
        ) from None


@lru_cache(maxsize=256)
def _holidays_in(code: str, year: int) -> pd.Series:
    found = _calendar(code.upper(), year)
    return pd.Series(list(found.values()), index=pd.DatetimeIndex(list(found)), dtype=object)


@lru_cache(maxsize=64)
def regional_holidays(code: str | None, year: int) -> dict[date, str]:
    """For a whole country, the holidays that a good part of its subdivisions keep, national ones included."""
    if not code or "-" in code:
        return {}
    subdivisions = holidays.country_holidays(code.upper()).subdivisions
    names = defaultdict(list)
    for subdivision in subdivisions:
        for day, name in _calendar(f"{code}-{subdivision}", year).items():
            names[day].append(name)
    enough = _REGIONAL_SHARE * len(subdivisions)
    return {day: Counter(kept).most_common(1)[0][0] for day, kept in names.items() if len(kept) >= enough}


def holiday_names(days: pd.DatetimeIndex, code: str | None) -> np.ndarray:
    """Each day's public holiday, or an empty string."""
    if not code or days.empty:
        return np.full(len(days), "", dtype=object)
    known = pd.concat([_holidays_in(code, year) for year in range(days.min().year, days.max().year + 1)])
    return known.reindex(days, fill_value="").to_numpy()


def is_holiday(days: pd.DatetimeIndex, code: str | None) -> np.ndarray:
    return holiday_names(days, code) != ""


def is_working_day(days: pd.DatetimeIndex, code: str | None) -> np.ndarray:
    """Monday to Friday, but for public holidays."""
    return np.asarray(days.day_of_week < 5) & ~is_holiday(days, code)


def season(days: pd.DatetimeIndex, harmonics: int = 1) -> np.ndarray:
    """Sines and cosines of the time of year, (days, 2 × harmonics)."""
    angles = np.outer(2 * np.pi * days.day_of_year.to_numpy() / 365.25, np.arange(1, harmonics + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def is_summer_time(days: pd.DatetimeIndex, timezone: str) -> np.ndarray:
    noons = (days + pd.Timedelta(hours=12)).tz_localize(timezone, nonexistent="shift_forward")
    return np.array([bool(noon.dst()) for noon in noons.to_pydatetime()])


def is_year_end(days: pd.DatetimeIndex) -> np.ndarray:
    """From Christmas Eve to the second of January."""
    return np.asarray(((days.month == 12) & (days.day >= 24)) | (days.day_of_year <= 2))
