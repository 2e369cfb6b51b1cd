"""Sunshine as rooftop panels feel it."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from stlf_models.history.calendar import season
from stlf_models.history.grid import Grid
from stlf_models.history.sun import sun_height
from stlf_models.history.weather import CLOUD_COVER, DEW_POINT, HUMIDITY, SOLAR, TEMPERATURE
from stlf_models.inputs.series import Columns, later, smoothed

SUN = "sun"  # with which the name of each of these inputs begins

_FULL_SUN_WM2 = 900
_GAIN = 3  # which gives the columns about unit size
_CLEAR_SWING_C, _CLEAR_DRYNESS_C = 5, 7  # at which the sky is taken to be two thirds clear
_DAMP_C = 3  # air this near its dew point may bring fog or rain
_MOST_YEARS_AHEAD = 1  # for which the panels' growth is extrapolated


@dataclass(frozen=True)
class Sunshine:
    """From solar radiation, or else the sun's position and signs of cloud. Years count from `last_day`."""

    last_day: date
    seasonal: bool

    @classmethod
    def fit(cls, grid: Grid, seasonal: bool) -> Self | None:
        """None if the history tells nothing of the sun."""
        return None if _strength(grid) is None else cls(grid.days[-1].date(), seasonal)

    def panels(self, grid: Grid) -> np.ndarray:
        """What panels give in each hour, as a share of their output in full sun."""
        sun = _strength(grid)
        assert sun is not None
        return 0.2 * later(sun, -1) + 0.4 * sun + 0.4 * later(sun, 1)

    def years(self, grid: Grid) -> np.ndarray:
        """(days, 1), negative in training. With under a year to learn from, growth would be the season."""
        days = (grid.days.to_numpy() - np.datetime64(self.last_day)) / np.timedelta64(1, "D")
        return self.seasonal * np.minimum(days / 365.25, _MOST_YEARS_AHEAD)[:, None]

    def columns(self, grid: Grid, weather: Columns) -> Columns:
        """Panels face many ways over a wide region, so the hours around count too."""
        sun = _strength(grid)
        assert sun is not None
        sun = _GAIN * sun
        around, daily = (later(sun, -1) + sun + later(sun, 1)) / 3, 2 * sun.mean(axis=1, keepdims=True)
        columns = {f"{hours:+} h": later(sun, hours) for hours in (-2, -1, 0, 1, 2)}
        columns |= {
            "over the day": daily,
            "root": np.sqrt(around),
            "square": around**2 / 3,
            "at weekends": around * (grid.days.day_of_week >= 5)[:, None],
        }
        if self.seasonal:
            sine, cosine = season(grid.days).T[:, :, None]
            columns |= {"× season sin": around * sine, "× season cos": around * cosine}
            columns["× years"] = around * (1 + self.years(grid))
        if (warmth := weather.get(f"{TEMPERATURE} 3 h")) is not None:
            columns |= {"× warmth": around * warmth, "× cold": smoothed(sun, 3) * np.maximum(-warmth, 0)}
            # Walls give back the sun's heat for hours.
            columns |= {
                "8 h": smoothed(sun, 8),
                "8 h × heat": smoothed(sun, 8) * np.maximum(weather[f"{TEMPERATURE} 8 h"], 0),
                "24 h × cold": 2 * smoothed(sun, 24) * np.maximum(-weather[f"{TEMPERATURE} 24 h"], 0),
            }
        if SOLAR not in grid.weather and (dryness := _dryness_c(grid)) is not None:
            damp = _GAIN * np.exp(-dryness / _DAMP_C)
            columns |= {f"hidden by damp, {hours} h": smoothed(damp, hours) for hours in (1, 8)}
        if (height := sun_height(grid.days, grid.site.timezone)) is not None:
            clear = _GAIN * np.maximum(height, 0)
            clearness = sun.sum(axis=1, keepdims=True) / (clear.sum(axis=1, keepdims=True) + 0.1)
            columns |= {
                "height": clear,
                "clearness": 2 * around / (clear + 0.3),
                "by the day's clearness": clear * clearness,
                "on clear days": clear * np.maximum(clearness - 0.7, 0),
            }
            if warmth is not None and CLOUD_COVER in grid.weather and SOLAR not in grid.weather:
                columns["by the air"] = clear * _clearness_of_air(grid)  # cloud cover misses thickness
        return {f"{SUN} {name}": values for name, values in columns.items()}


def output_mw(sun: np.ndarray, years: np.ndarray, panels_mw: float, growth: float) -> np.ndarray:
    """`panels_mw` is the output in full sun at the end of training, and `growth` its rate a year."""
    return panels_mw * sun * np.exp(growth * years)


def _strength(grid: Grid) -> np.ndarray | None:
    """Radiation as a share of full sun: as measured, or else the sun's height times the sky's clearness."""
    return grid.shared(SUN, lambda: _find_strength(grid))


def _find_strength(grid: Grid) -> np.ndarray | None:
    if SOLAR in grid.weather:
        return np.maximum(grid.weather[SOLAR], 0) / _FULL_SUN_WM2
    if (height := sun_height(grid.days, grid.site.timezone)) is None:
        return None
    if CLOUD_COVER in grid.weather:  # Kasten and Czeplak's rule (1980)
        return np.maximum(height, 0) * (1 - 0.75 * np.clip(grid.weather[CLOUD_COVER] / 100, 0, 1) ** 3.4)
    return np.maximum(height, 0) * _clearness_of_air(grid) if TEMPERATURE in grid.weather else None


def _clearness_of_air(grid: Grid) -> np.ndarray:
    """Under a clear sky the afternoon is much warmer than the nights on either side, and the air is dry."""
    warmth = grid.weather[TEMPERATURE]
    nights = (warmth[:, 3:7].mean(axis=1) + warmth[:, 22:].mean(axis=1)) / 2
    clearness = 1 - np.exp(-np.maximum(warmth[:, 12:17].mean(axis=1) - nights, 0)[:, None] / _CLEAR_SWING_C)
    if (dryness := _dryness_c(grid)) is not None:
        clearness = np.sqrt(clearness * (1 - np.exp(-dryness / _CLEAR_DRYNESS_C)))
    return 1.1 * clearness


def _dryness_c(grid: Grid) -> np.ndarray | None:
    """How far the air is above its dew point. Each 5% of humidity is about a degree."""
    weather = grid.weather
    if TEMPERATURE in weather and DEW_POINT in weather:
        return np.maximum(weather[TEMPERATURE] - weather[DEW_POINT], 0)
    return np.maximum(100 - weather[HUMIDITY], 0) / 5 if HUMIDITY in weather else None
