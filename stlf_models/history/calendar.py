"""What the calendar says of each local day."""

from functools import lru_cache

import holidays
import numpy as np
import pandas as pd

from stlf_models.errors import ModelError


@lru_cache(maxsize=256)
def _holidays_in(code: str, year: int) -> pd.Series:
    """Names by date, in English where the library has it, so that they do not depend on the locale."""
    country, _, subdivision = code.upper().partition("-")
    try:
        found = holidays.country_holidays(country, subdiv=subdivision or None, years=year, language="en_US")
    except NotImplementedError:
        raise ModelError(
            f"Unknown holidays {code!r}. Use a country code with an optional subdivision, such as US-MA."
        ) from None
    return pd.Series(list(found.values()), index=pd.DatetimeIndex(list(found)), dtype=object)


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
