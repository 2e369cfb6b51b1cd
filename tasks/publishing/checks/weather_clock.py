"""The check that the weather forecast is on the region's clock: its days are warmest at the usual hour."""

from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake.columns import WEATHER_FORECASTS
from stlf_models.history.weather import TEMPERATURE, variables
from tasks.publishing.caveats import STRANGE_INPUT, Caveat
from tasks.publishing.checks.steering import steered
from tasks.publishing.draft import Draft
from tasks.publishing.strange import best_values, strange_weather
from tasks.units import counted

_SEASON_DAYS, _FEWEST_DAYS = 42, 7
_JUDGED_HOURS, _FEWEST_HOURS = 39, 12  # from a 09:00 issue to the end of the delivery day
_MOST_HOURS_OFF = 3.5
_LEAST_SIZE = 0.5  # of the season's wave
_LEAST_CLARITY = 1.5  # the wave over the spread that it leaves. A front gives a day an odd hour, but no wave
_LEAST_SCATTERS = 2.0  # from the season's wave. In a winter by the sea, days are warmest at any hour
_FELT_ERRORS = 1.0  # real days pass those tests too, but then the hour seldom matters


def weather_off_the_clock(draft: Draft) -> Caveat | None:
    names, frame = variables(draft.model.weather_), draft.outlook.frame
    if TEMPERATURE not in names:
        return None
    start = draft.day_begins + timedelta(hours=24 - _JUDGED_HOURS)
    season = best_values(draft.known.history, TEMPERATURE)[start - timedelta(days=_SEASON_DAYS) : start]
    judged = best_values(frame, TEMPERATURE)[start:]
    if len(season) < 24 * _FEWEST_DAYS or len(judged) < _FEWEST_HOURS:
        return None
    (usual, _), (wave, spread) = _daily_wave(season), _daily_wave(judged)
    late_hours = np.angle(wave * usual.conjugate()) * 12 / np.pi
    is_clear = abs(wave) > max(_LEAST_SIZE * abs(usual), _LEAST_CLARITY * spread)
    if not is_clear or abs(late_hours) <= _MOST_HOURS_OFF:
        return None
    scatter = _scatter(season, start)
    if not (abs(usual) > scatter and abs(wave - usual) > _LEAST_SCATTERS * scatter):
        return None
    if len(strange_weather(draft.known.history, frame, TEMPERATURE, draft.known.as_of)[start:]):
        return None  # the values themselves are wrong, and have their own reason
    reason = (
        f"the delivery day's weather is {STRANGE_INPUT}, being warmest about "
        f"{counted(round(abs(late_hours)), 'hour')} too {'late' if late_hours > 0 else 'early'} "
        "(check its time zone)"
    )
    moved = frame.copy()
    columns = frame.columns.intersection([*names, *map(WEATHER_FORECASTS.get, names)])
    day = frame["timestamp"] >= draft.day_begins
    moved.loc[day, columns] = np.roll(frame.loc[day, columns], -round(late_hours), axis=0)
    return steered(draft, reason, moved, by=_FELT_ERRORS)


def _scatter(season: pd.Series, start: pd.Timestamp) -> float:
    """The standard deviation of the waves of the same hours on the season's earlier days."""
    firsts = (start - timedelta(days=back) for back in range(2, _SEASON_DAYS + 1))
    days = (season[first : first + timedelta(hours=_JUDGED_HOURS - 1)] for first in firsts)
    return float(np.std([_daily_wave(day)[0] for day in days if len(day) >= _FEWEST_HOURS]))


def _daily_wave(values: pd.Series) -> tuple[complex, float]:
    """The 24-hour wave beside a trend, as a complex amplitude; and the spread of what those two leave."""
    hours = ((values.index - values.index[0].normalize()) / timedelta(hours=1)).to_numpy()
    angles = hours * np.pi / 12
    terms = np.column_stack([np.ones(len(hours)), hours, np.cos(angles), np.sin(angles)])
    fitted = np.linalg.lstsq(terms, values.to_numpy(float))[0]
    return complex(*fitted[2:]), float(np.std(values - terms @ fitted))
