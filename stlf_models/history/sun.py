"""Where the sun stands over a region."""

import re
from functools import lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd

_COORDINATES = re.compile(r"([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)")  # degrees and minutes, ISO 6709
_TILT = np.radians(23.44)


def sun_height(days: pd.DatetimeIndex, timezone: str) -> np.ndarray | None:
    """The sine of the sun's elevation in the middle of each clock hour, (days, 24).

    It is taken at the city that the time zone is named for, which is near enough for a model that learns
    each hour apart. None for a zone that names no place, such as UTC.
    """
    if _place(timezone) is None:
        return None
    years = [_year(year, timezone) for year in range(days[0].year, days[-1].year + 1)]
    return np.vstack(years)[days[0].day_of_year - 1 :][: len(days)]


@lru_cache(maxsize=64)
def _year(year: int, timezone: str) -> np.ndarray:
    latitude, longitude = np.radians(_place(timezone) or (0, 0))
    noons = pd.date_range(f"{year}-01-01 12:00", f"{year}-12-31 12:00")
    in_utc = noons.tz_localize(timezone, nonexistent="shift_forward").tz_convert(None)
    clock_ahead_hours = ((noons - in_utc) / pd.Timedelta(hours=1)).to_numpy()
    since_equinox = 2 * np.pi * (np.arange(len(noons)) - 79.5) / 365.25
    # The equation of time: how far a sundial runs ahead of the mean sun.
    sundial_minutes = 9.87 * np.sin(2 * since_equinox) - 7.67 * np.sin(since_equinox + np.radians(78.7))
    solar_hours = np.arange(24) + 0.5 + (sundial_minutes / 60 - clock_ahead_hours)[:, None]
    hour_angle = np.pi * (solar_hours - 12) / 12 + longitude
    declination = _TILT * np.sin(since_equinox)[:, None]
    return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        hour_angle
    )


@lru_cache(maxsize=64)
def _place(timezone: str) -> tuple[float, float] | None:
    """Latitude and longitude in degrees, from the time zone database."""
    for line in (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8").splitlines():
        cells = line.split("\t")
        if cells[2:3] == [timezone] and (found := _COORDINATES.match(cells[1])):
            north, east = found.groups()[:3], found.groups()[3:]
            return _degrees(*north), _degrees(*east)
    return None


def _degrees(sign: str, whole: str, minutes: str) -> float:
    return float(f"{sign}1") * (int(whole) + int(minutes) / 60)
