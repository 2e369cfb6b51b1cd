"""Split a forecast into parts that add up to it.

The model forecasts the day again and again while its inputs are made usual, one kind at a time. Each part is
the difference between two of those forecasts, so none is a remainder.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import cast

import numpy as np
import pandas as pd

from stlf_models.explaining.scene import Scene
from stlf_models.explaining.usual import Usual, is_special
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import clock_positions
from stlf_models.history.own_inputs import PREFIX, input_name
from stlf_models.history.weather import DEW_POINT, FORECAST_OF, TEMPERATURE

USUAL, RECENT_LEVEL, CALENDAR = "usual_mw", "recent_level_mw", "calendar_mw"

_LAST_DAYS = 4  # of load, for about as long as buildings hold heat and cold
_LAG_DAYS = 7  # of history, before which a forecast has no real lags
MIDWEEK = (1, 2, 3)
_LOOK_BACK_DAYS = 28


def forecast_parts(model: Forecaster, history: pd.DataFrame, day: date | str) -> pd.DataFrame:
    """`model.predict(history, day)`, with a column in MW for each part. The parts add up to `forecast_mw`.

    `usual_mw` is the model's forecast of an ordinary midweek day in the mean weather of the last four weeks.
    `recent_level_mw` is what the latest load adds beyond its weather. Each weather variable has a part, such
    as `temperature_mw`, for its departure from that mean, and so has each of a user's inputs that the
    model uses, as `input_NAME_mw`. `calendar_mw` is for the weekday and special days.
    """
    forecast = model.predict(history, day)
    day = cast(date, pd.Timestamp(day).date())
    scene, left_mw = Scene.of(model, history, day), forecast["forecast_mw"].to_numpy()
    # Another's forecast holds the weather and the calendar too. It goes first, or it would take their parts.
    parts_mw = {}
    for name in scene.opinions:
        scene = scene.with_columns({name: np.full(len(scene.frame), np.nan)})
        before_mw, left_mw = left_mw, scene.forecast_mw(day).to_numpy()
        parts_mw[name] = before_mw - left_mw
    usual = Usual.of(scene.grid, scene.inputs)
    for name, other in _made_usual(scene, usual):
        before_mw, left_mw = left_mw, other.forecast_mw(day).to_numpy()
        parts_mw[name] = before_mw - left_mw

    plain = _usual_scene(scene, usual)
    plain_mw = plain.forecast_mw(day).to_numpy()
    clock_hours = clock_positions(forecast["timestamp"], model.site.timezone, day)
    usual_mw = _ordinary_day_mw(plain, day)[clock_hours]
    parts = {USUAL: usual_mw, RECENT_LEVEL: left_mw - plain_mw}
    parts |= {part_of(name): parts_mw[name] for name in (*scene.columns, *scene.inputs, *scene.opinions)}
    return forecast.assign(**parts, **{CALENDAR: plain_mw - usual_mw})


def part_of(variable: str) -> str:
    """The column of a variable's part: `dew_point_mw` for `dew_point_c`."""
    if variable.startswith(PREFIX):
        return f"input_{input_name(variable)}_mw"
    return f"{variable.rpartition('_')[0]}_mw"


def _made_usual(scene: Scene, usual: Usual) -> Iterator[tuple[str, Scene]]:
    """Each input and weather variable, with the scene in which it and all before it are usual.

    The last days get the usual values too, and their load changes by what the model makes of that.
    Otherwise a heat wave that has begun would pass for a high level.
    """
    newest = (scene.load_ends - 1) // 24
    first = max(newest - _LAST_DAYS + 1, _LAG_DAYS + scene.grid.site.lag_days)
    is_swapped = scene.places >= min(24 * first, scene.load_ends)
    changes = {name: scene.by_row(usual.given[name]) - scene.weather(name) for name in scene.columns}
    order = [*scene.inputs, *_in_order(changes)]
    expected_mw = {one: scene.forecast_mw(one) for one in scene.grid.days.date[first : newest + 1] if order}
    for count, name in enumerate(order, start=1):
        other = scene.moved({one: is_swapped * changes[one] for one in order[:count] if one in changes})
        own = [one for one in order[:count] if one in usual.own]
        other = other.with_columns(
            {one: other.frame[one].mask(is_swapped, scene.by_row(usual.own[one])) for one in own}
        )
        for earlier, real_mw in expected_mw.items():
            other = other.with_more_load(other.forecast_mw(earlier) - real_mw)
        yield name, other


def _in_order(changes: dict[str, np.ndarray]) -> list[str]:
    """The temperature goes last, so that humidity gets what it adds to a hot day.

    A cold day's air has to be warmed before it can hold the usual moisture.
    """
    is_cold = TEMPERATURE in changes and changes[TEMPERATURE][-24:].mean() > 0
    return sorted(changes, key=lambda name: (is_cold and name == DEW_POINT, name == TEMPERATURE))


def _usual_scene(scene: Scene, usual: Usual) -> Scene:
    """Every day in the usual weather, with the usual load of its weekday."""
    columns = {
        name: scene.by_row(values) for name, values in (usual.own | {"load_mw": usual.load_mw}).items()
    }
    for name in scene.columns:
        columns[name] = scene.by_row(usual.observed[name])
        columns[FORECAST_OF[name]] = scene.by_row(usual.given[name])
    return scene.with_columns(columns)


def _ordinary_day_mw(plain: Scene, day: date) -> np.ndarray:
    """The forecast, by clock hour, of the latest midweek day before `day` that is not special."""
    site = plain.model.site
    days = pd.date_range(end=day - timedelta(days=1), periods=_LOOK_BACK_DAYS)[::-1]
    days = days[days.day_of_week.isin(MIDWEEK)]
    ordinary = days[np.argmin(is_special(days, site.holidays))].date()
    forecast_mw = plain.forecast_mw(ordinary)
    return np.interp(range(24), clock_positions(forecast_mw.index, site.timezone, ordinary), forecast_mw)
