"""Several days from any model: the rest of today, the delivery day, and days fed with those before them."""

from dataclasses import replace
from datetime import date, timedelta
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged, ModelError
from stlf_models.forecasters.intraday import USUAL_DAYS, expected_errors_mw, usual_errors_mw
from stlf_models.history.frames import checked
from stlf_models.history.gaps import fill_load
from stlf_models.history.grid import Grid, clock_positions, on_the_clock
from stlf_models.history.issue import Issue, arrived
from stlf_models.history.weather import observed_until

if TYPE_CHECKING:
    from stlf_models.forecasters.forecaster import Forecaster

MOST_DAYS = 14
_UPDATE_SHARE = 0.8  # of the change in tomorrow's expected error: less than all, so that noise does no harm


def predict_days(
    model: "Forecaster", history: pd.DataFrame, day: date, days: int, as_of: pd.Timestamp | None
) -> pd.DataFrame:
    """See `Forecaster.predict_days`."""
    site = model.site
    if not isinstance(days, Integral) or not 1 <= days <= MOST_DAYS:
        raise ModelError(f"Cannot forecast {days!r} days. Ask for a whole number from 1 to {MOST_DAYS}.")
    if as_of is not None and as_of > site.start_of(day):
        raise ModelError(f"{day} has begun by {as_of}. Ask for the day after, which includes the rest of it.")
    scheduled = site.issued_at(day)
    moment = scheduled if as_of is None else as_of
    # Each later day is forecast as at its own issue, which would know how the weather before it turned out.
    history = observed_until(checked(history), model.weather_, moment)
    issue = Issue(arrived(history, site, moment) if moment < scheduled else history, site, day)
    first_mw = model.predict_issue(issue)

    grid = issue.grid(model.weather_, later_days=days - 1)
    place, first_day = len(grid.days) - days, grid.days[0].date()  # `place` is the delivery day's
    measured_mw = grid.load
    if moment > scheduled:
        since = arrived(history, site, moment)
        positions = clock_positions(since["timestamp"], site.timezone, first_day)
        measured_mw = np.where(
            np.isnan(grid.load), on_the_clock(since["load_mw"], positions, len(grid.days)), grid.load
        )
    load_mw, shift_mw = _until_the_day(model, issue.grid(model.weather_), measured_mw)
    first_mw = model._floored(first_mw + shift_mw[issue.clock_hours], grid)
    load_mw[place] = on_the_clock(pd.Series(first_mw), issue.clock_hours, 1)
    grid = replace(grid, load=measured_mw)
    for later in range(place + 1, place + days):
        load_mw[later] = _fed(model, grid.first(later + 1), load_mw[: later + 1])

    frames = []
    for lead in range(as_of is None, days + 1):
        hours = site.hours(day + timedelta(days=lead - 1), issue.hours[0].minute)
        if lead == 0:
            hours = hours[hours + timedelta(hours=1) > moment]
        forecast_mw = load_mw.ravel()[clock_positions(hours, site.timezone, first_day)]
        frames.append(pd.DataFrame({"timestamp": hours, "forecast_mw": forecast_mw, "lead_days": lead}))
    return pd.concat(frames, ignore_index=True)


def _until_the_day(model: "Forecaster", grid: Grid, measured_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The load, forecast from its end to the delivery day; and what late load adds to that day, (24,).

    `grid` is as at the issue time, and ends with the delivery day. `measured_mw` may know more.
    """
    place, bridged = len(grid.days) - 1, model._bridge_late_load(grid)
    recent = np.arange(place - model.site.lag_days - USUAL_DAYS + 1, place)
    forecast_mw = np.vstack([model.forecast(bridged, recent), np.full(24, np.nan)])
    forecast_mw[~model._is_plausible(forecast_mw, grid).all(axis=1)] = np.nan
    span = slice(recent[0], place + 1)
    error_then_mw, error_now_mw = grid.load[span] - forecast_mw, measured_mw[span] - forecast_mw
    usual_mw = usual_errors_mw(error_then_mw[:USUAL_DAYS])
    first = int(grid.origins(np.array(len(recent)))) - 24
    then_mw, now_mw = (expected_errors_mw(one, usual_mw, first) for one in (error_then_mw, error_now_mw))

    load_mw = measured_mw.copy()
    load_mw[: place + 1] = np.where(np.isnan(bridged.load), load_mw[: place + 1], bridged.load)
    is_to_come = np.arange(forecast_mw.size).reshape(-1, 24) >= first + 24
    expected_mw = model._floored(forecast_mw + now_mw, grid)
    load_mw[span] = np.where(is_to_come & np.isnan(load_mw[span]), expected_mw, load_mw[span])
    load_mw[:place] = fill_load(load_mw[:place])
    # The delivery day's own forecast has followed the load up to the issue time already.
    return load_mw, _UPDATE_SHARE * (now_mw[-1] - then_mw[-1])


def _fed(model: "Forecaster", grid: Grid, load_mw: np.ndarray) -> np.ndarray:
    """The grid's last day. Forecasts are inputs and not targets, so nothing learns from them as errors."""
    try:
        return model._last_day_mw(replace(grid, filled_load=fill_load(load_mw)), grid)
    except (Diverged, ValueError):  # a model from elsewhere may take its inputs from the targets
        return model._last_day_mw(grid.with_load(load_mw), grid)
