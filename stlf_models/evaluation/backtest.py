"""The rolling backtest: fit, forecast a block of days, and fit again."""

import logging
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.evaluation.rolling import Rolled, roll
from stlf_models.evaluation.timeline import Timeline
from stlf_models.evaluation.workers import Workers
from stlf_models.forecasters.bands import add_quantiles
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.forecasters.holdout import holdout_length
from stlf_models.history.frames import training_grid
from stlf_models.history.grid import clock_positions

_DAYS_A_TASK = 31
_log = logging.getLogger(__name__)

_Fits = dict[str, Forecaster | NotEnoughHistory]


def backtest(
    models: Sequence[Forecaster],
    timeline: Timeline,
    start: date,
    end: date,
    *,
    train_days: int,
    refit_days: int,
    on_day: Callable[[date], None] | None = None,
    processes: int = 1,
) -> pd.DataFrame:
    """Forecast `start` to `end` with quantiles, refitting the unfitted `models` every `refit_days`.

    As in the nightly retrain, a holdout before `start` gives the first out-of-sample errors, from which the
    blend's weights and the bands are learned. A model that is also a member of the blend is fitted once.
    Where a gap leaves too little to refit on, the last fit serves on. A day that a model fails on is NaN.
    The number of `processes` changes nothing but the time.
    """
    if end < start:
        raise ModelError(f"The backtest ends on {end}, before it starts on {start}.")
    if min(train_days, refit_days) < 1:
        raise ModelError("The training days and the days between refits must each be at least 1.")
    site = timeline.site
    blends = [model for model in models if isinstance(model, Ensemble)]
    singles = {name: member for blend in blends for name, member in blend.create_members().items()}
    singles |= {model.name: replace(model) for model in models if not isinstance(model, Ensemble)}

    blocks = _split(list(pd.date_range(start, end).date), refit_days)
    needed = max(model.min_days for model in singles.values()) + site.lag_days
    if holdout := holdout_length(
        timeline.training(site.issued_at(start), train_days)["load_mw"].count(), needed
    ):
        blocks.insert(0, list(pd.date_range(end=start - timedelta(days=1), periods=holdout).date))

    parts: list[Rolled] = []
    with Workers(timeline, processes) as workers:
        for part in _rolled(workers, singles, blocks, start, train_days):
            parts.append(part)
            for day in part.known_mw:
                if on_day and day >= start:
                    on_day(day)
    record = pd.concat([part.record for part in parts], ignore_index=True)
    known_mw = {day: load for part in parts for day, load in part.known_mw.items()}
    record = pd.concat([record, *(blend.replay(record, known_mw) for blend in blends)], ignore_index=True)
    return pd.concat(
        [_banded(record, model.name, known_mw, timeline, start) for model in models], ignore_index=True
    )


def _rolled(
    workers: Workers,
    recipes: Mapping[str, Forecaster],
    blocks: list[list[date]],
    start: date,
    train_days: int,
) -> Iterator[Rolled]:
    """Each block's forecasts, in order. Fits run ahead, but for those that reuse what the last one found."""
    in_turn = {name for name, one in recipes.items() if type(one).carry_over is not Forecaster.carry_over}
    free = {name: recipe for name, recipe in recipes.items() if name not in in_turn}
    fits: list[Future[_Fits] | None] = []
    forecasts: deque[Future[Rolled]] = deque()
    fitted: dict[str, Forecaster] = {}
    for number, block in enumerate(blocks):
        for ahead in blocks[len(fits) : number + workers.look_ahead]:
            fits.append(workers.submit(_fit, free, ahead[0], train_days))
        carried = {name: fitted[name].carry_over() if name in fitted else {} for name in in_turn}
        reusing = {name: replace(recipes[name], **settings) for name, settings in carried.items()}
        found = workers.submit(_fit, reusing, block[0], train_days).result() if reusing else {}
        found |= pending.result() if (pending := fits[number]) else {}
        fits[number] = None  # a year of weekly fits would fill the memory
        for name, model in found.items():
            if isinstance(model, Forecaster):
                fitted[name] = model
            elif name in fitted:
                _log.warning("%s keeps its last fit from %s on. %s", name, block[0], model)
            elif block[0] >= start:  # otherwise only the holdout is lost
                raise model
        if len(fitted) == len(recipes):
            serving = {name: fitted[name] for name in recipes}
            forecasts += [workers.submit(_forecast, serving, days) for days in _split(block, _DAYS_A_TASK)]
        while forecasts and forecasts[0].done():
            yield forecasts.popleft().result()
    yield from (future.result() for future in forecasts)


def _fit(timeline: Timeline, recipes: Mapping[str, Forecaster], day: date, train_days: int) -> _Fits:
    """All on one grid, so that they share their inputs."""
    found: _Fits = {}
    grid = None
    for name, recipe in recipes.items():
        try:
            grid = grid or training_grid(
                timeline.training(timeline.site.issued_at(day), train_days), timeline.site
            )
            found[name] = replace(recipe).fit(grid)
        except NotEnoughHistory as error:
            found[name] = error
    return found


def _forecast(timeline: Timeline, models: Mapping[str, Forecaster], days: list[date]) -> Rolled:
    return roll(models, timeline, days, ModelError)


def _split(days: list[date], length: int) -> list[list[date]]:
    return [days[first : first + length] for first in range(0, len(days), length)]


def _banded(
    record: pd.DataFrame, model: str, known_mw: Mapping[date, np.ndarray], timeline: Timeline, start: date
) -> pd.DataFrame:
    """Bands learn each day's load as it stood at the first issue that had all of it, before any revision."""
    site, own, first_day = timeline.site, record[record["model"] == model], min(known_mw)
    as_first_known = np.full((len(known_mw), 24), np.nan)
    as_first_known[: -site.lag_days] = np.reshape(
        [load[-1] for load in known_mw.values()][site.lag_days :], (-1, 24)
    )
    past = own.assign(
        actual_mw=as_first_known.ravel()[clock_positions(own["timestamp"], site.timezone, first_day)]
    )
    asked = own[own["timestamp"] >= site.start_of(start)]
    floor_mw = np.where(asked["issued_at"] <= timeline.first_negative, 0, -np.inf)
    return add_quantiles(asked, past, site, floor_mw=floor_mw)
