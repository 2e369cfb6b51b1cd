"""Load and weather far outside what is usual in a region, as a wrong unit or a wrong place gives.

The yardsticks are medians and quartiles, which the strange values themselves hardly move.
"""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS

_PEAK_RATIO = 1.8  # record heat takes a grid's peak to about 1.6 times the upper quartile of its peaks
_PEAK_SPREADS = 3
_LOW_SHARE = 0.45  # of the lower quartile
_SETTLING_DAYS = 12  # after which a new level is the usual one
_WHOLE_DAY_HOURS = 20

_SEASON_DAYS = 21  # either side of the date, in earlier years
_RECENT_DAYS = 42
_FEWEST_HOURS = 7 * 24
_NEWEST_HOURS = 14 * 24
_WEATHER_SPREADS = 1.75
_PAST_EXTREME = 0.35  # of the margin
_FEWEST_STRANGE_HOURS = 4  # of a day
# How far past the usual hours of the season is strange, however steady the climate. Any cloud can happen.
_MARGINS = {"temperature_c": 14, "dew_point_c": 17, "humidity_pct": 50, "solar_wm2": 750, "wind_speed_ms": 10}
_LEAPS_C = {"temperature_c": 12, "dew_point_c": 16}  # from one hour to the next
_LEAP_GROWTH_C = 0.6  # for each hour of a gap
_ZEROS = (0.0, -17.8)  # of °C and of °F


@dataclass(frozen=True)
class StrangeLoad:
    """`peaks_mw` has the peak of each strange local day, and `hours` the hours of those days."""

    hours: pd.DatetimeIndex
    peaks_mw: pd.Series
    usual_peak_mw: float

    @classmethod
    def find(cls, history: pd.DataFrame, timezone: str) -> Self:
        size_mw = history.set_index("timestamp")[LOAD].dropna().abs()
        days = size_mw.index.tz_convert(timezone).tz_localize(None).normalize()
        peaks, is_whole = size_mw.groupby(days).max(), size_mw.groupby(days).size() >= _WHOLE_DAY_HOURS
        whole = peaks[is_whole]
        lower, median, upper = whole.quantile([0.25, 0.5, 0.75])
        # A weekly habit, such as closing on Sundays, is too rare to show in a quartile.
        by_weekday = whole.groupby(whole.index.day_of_week).median()
        lower, upper = min([lower, *by_weekday]), max([upper, *by_weekday])
        ceiling = max(_PEAK_RATIO * upper, upper + _PEAK_SPREADS * (upper - lower))
        for_long, of_late = (whole.tail(count).median() for count in (2 * _SETTLING_DAYS - 1, 3))
        # Part of a day has a low peak by nature, so it is judged with the day before.
        judged = peaks.where(is_whole, np.fmax(peaks, peaks.shift()))
        is_settled = _is_near(judged, for_long) & _is_near(judged, of_late)
        high, low = (peaks > ceiling) & ~is_settled, (judged < _LOW_SHARE * lower) & ~is_settled
        # A low stretch begins and ends within days whose peaks are usual.
        touched = high | low | low.shift(1, fill_value=False) | low.shift(-1, fill_value=False)
        return cls(size_mw.index[days.isin(peaks.index[touched])], peaks[high | low], float(median))


def strange_weather(history: pd.DataFrame, frame: pd.DataFrame, name: str, now: pd.Timestamp) -> pd.Series:
    """The strange values of a weather variable, observed or forecast, in the last weeks of `frame`."""
    recent = _both(frame, name)[now - timedelta(days=_SEASON_DAYS) :]
    season = _both(history, name)[:now]
    days_ago = (now - season.index) / timedelta(days=1)
    at_this_date = (days_ago + _SEASON_DAYS) % 365.25 <= 2 * _SEASON_DAYS
    usual = _observed_first(season[at_this_date | (days_ago <= _RECENT_DAYS)])
    values = _after_a_leap(_observed_first(recent), name, now)
    if name in _MARGINS and len(usual) >= _FEWEST_HOURS:
        values = values.combine_first(_out_of_season(recent, usual, _MARGINS[name]))
    return values.combine_first(_blanks(recent.iloc[:, 1][now:])) if name in _LEAPS_C else values


def best_values(frame: pd.DataFrame, name: str) -> pd.Series:
    """A weather variable by hour: as observed, or else as forecast."""
    return _observed_first(_both(frame, name))


def _is_near(peaks_mw: pd.Series, level_mw: float) -> pd.Series:
    return peaks_mw.between(level_mw / _PEAK_RATIO, level_mw * _PEAK_RATIO)


def _both(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The variable's observations and forecasts, by hour."""
    return frame.reindex(columns=[name, WEATHER_FORECASTS[name]]).set_axis(
        pd.DatetimeIndex(frame["timestamp"])
    )


def _observed_first(both: pd.DataFrame) -> pd.Series:
    return both.iloc[:, 0].fillna(both.iloc[:, 1]).dropna()


def _out_of_season(both: pd.DataFrame, usual: pd.Series, margin: float) -> pd.Series:
    """The whole of each day with several hours far from the season's at that time, and past its extremes."""
    by_hour = usual.groupby(usual.index.hour).median().reindex(range(24)).to_numpy()
    low, high = np.quantile(usual.to_numpy() - by_hour[usual.index.hour], [0.2, 0.8])
    margin = max(margin, _WEATHER_SPREADS * (high - low))
    # The newest days may be the fault itself, so they set no extreme.
    least, most = np.quantile(usual.iloc[: max(len(usual) - _NEWEST_HOURS, len(usual) // 2)], [0.002, 0.998])
    expected, values = by_hour[both.index.hour, None], both.to_numpy(float)
    is_far = (values < np.minimum(expected + low - margin, least - _PAST_EXTREME * margin)) | (
        values > np.maximum(expected + high + margin, most + _PAST_EXTREME * margin)
    )
    days = both.index.normalize().factorize()[0]
    counts = np.stack([np.bincount(days, column)[days] for column in is_far.T], axis=1)
    return _observed_first(both.where(counts >= _FEWEST_STRANGE_HOURS))


def _blanks(forecast: pd.Series) -> pd.Series:
    """Empty cells that a spreadsheet or a feed has filled with 0. One such value is weather; a day is not."""
    is_blank = forecast.round(1).isin(_ZEROS)
    lengths = is_blank.groupby((~is_blank).cumsum()).transform("sum")
    return forecast[is_blank & (lengths >= _WHOLE_DAY_HOURS)]


def _after_a_leap(values: pd.Series, name: str, now: pd.Timestamp) -> pd.Series:
    """A cold day in °F is a mild one in °C. It shows only where it joins the hours before it."""
    values = values[values.index >= now - timedelta(days=1)]
    gap_hours = values.index.to_series().diff() / timedelta(hours=1) - 1
    leaps = values.diff().abs() > _LEAPS_C.get(name, np.inf) + _LEAP_GROWTH_C * gap_hours
    return values[leaps.cummax()]
