"""The rolling backtest: fit, forecast a block of days, and fit again."""

import logging
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.evaluation.rolling import Rolled, roll, roll_ahead
from stlf_models.evaluation.timeline import Timeline
from stlf_models.evaluation.workers import Workers
from stlf_models.forecasters.bands import add_quantiles, at_lead
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.forecasters.holdout import holdout_length
from stlf_models.history.frames import training_grid
from stlf_models.history.grid import clock_positions

_DAYS_A_TASK = 31
_REMEMBERED = timedelta(days=70)  # of its members' forecasts, by a blend that forecasts several days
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
    members: Sequence[Forecaster] = (),
    on_day: Callable[[date], None] | None = None,
    processes: int = 1,
    days_ahead: int = 1,
    ahead_of: Collection[str] | None = None,
) -> pd.DataFrame:
    """Forecast `start` to `end` with quantiles, refitting the unfitted `models` every `refit_days`.

    As in the nightly retrain, a holdout before `start` gives the first out-of-sample errors, from which the
    blend's weights and the bands are learned. A model that is also a member of the blend is fitted once.
    `members` take the place of the blend's default ones of the same name, and get no rows of their own.
    Where a gap leaves too little to refit on, the last fit serves on. A day that a model fails on is NaN.
    The number of `processes` changes nothing but the time.

    With `days_ahead` above 1 the record has `lead_days`, from 0 for the rest of the issue's day. The leads
    other than 1 are forecast by the models named in `ahead_of`, or else by all.
    """
    if end < start:
        raise ModelError(f"The backtest ends on {end}, before it starts on {start}.")
    if min(train_days, refit_days) < 1:
        raise ModelError("The training days and the days between refits must each be at least 1.")
    site = timeline.site
    blends = [model for model in models if isinstance(model, Ensemble)]
    singles = {name: member for blend in blends for name, member in blend.create_members().items()}
    singles |= {one.name: replace(one) for one in (*models, *members) if not isinstance(one, Ensemble)}

    blocks = _split(list(pd.date_range(start, end).date), refit_days)
    needed = max(model.min_days for model in singles.values()) + site.lag_days
    if holdout := holdout_length(
        timeline.training(site.issued_at(start), train_days)["load_mw"].count(), needed
    ):
        blocks.insert(0, list(pd.date_range(end=start - timedelta(days=1), periods=holdout).date))

    further = [model for model in models if days_ahead > 1 and (ahead_of is None or model.name in ahead_of)]
    parts: list[Rolled] = []
    weeks: list[tuple[list[date], Future[pd.DataFrame]]] = []

    def done(days: Collection[date]) -> None:
        for day in days:
            if on_day and day >= start:
                on_day(day)

    with Workers(timeline, processes) as workers:
        for part, fitted in _rolled(workers, singles, blocks, start, train_days):
            parts.append(part)
            if not further:
                done(part.known_mw)
                continue
            serving = {model.name: _serving(model, fitted, parts) for model in further}
            for days in _split(list(part.known_mw), _DAYS_A_TASK // 2):
                weeks.append((days, workers.submit(roll_ahead, serving, days, days_ahead)))
        for days, week in weeks:
            week.result()
            done(days)
    record = pd.concat([part.record for part in parts], ignore_index=True)
    known_mw = {day: load for part in parts for day, load in part.known_mw.items()}
    record = pd.concat([record, *(blend.replay(record, known_mw) for blend in blends)], ignore_index=True)
    banded = [_banded(record[record["model"] == one.name], known_mw, timeline, start) for one in models]
    if days_ahead == 1:
        return pd.concat(banded, ignore_index=True)
    record = pd.concat([record.iloc[:0].assign(lead_days=1), *(week.result() for _, week in weeks)])
    record = record[record["timestamp"] < site.start_of(end + timedelta(days=1))]
    record = record[record["timestamp"] >= site.start_of(min(known_mw))]
    banded = [own.assign(lead_days=1) for own in banded]
    for (_, lead), own in record.groupby(["model", "lead_days"]):
        if own["timestamp"].max() >= site.start_of(start):
            banded.append(_banded(own, known_mw, timeline, start, lead))
    return pd.concat(banded, ignore_index=True)


def _serving(recipe: Forecaster, fitted: Mapping[str, Forecaster], parts: list[Rolled]) -> Forecaster:
    """A blend is told its members' forecasts. It weighs only those of days whose load it is given."""
    if not isinstance(recipe, Ensemble):
        return fitted[recipe.name]
    since = min(parts[-1].known_mw) - _REMEMBERED
    return replace(recipe).assemble(
        fitted, pd.concat([one.record for one in parts if max(one.known_mw) >= since])
    )


def _rolled(
    workers: Workers,
    recipes: Mapping[str, Forecaster],
    blocks: list[list[date]],
    start: date,
    train_days: int,
) -> Iterator[tuple[Rolled, dict[str, Forecaster]]]:
    """Each block's forecasts and models, in order. Fits run ahead, unless they reuse what the last found."""
    in_turn = {name for name, one in recipes.items() if type(one).carry_over is not Forecaster.carry_over}
    free = {name: recipe for name, recipe in recipes.items() if name not in in_turn}
    fits: list[Future[_Fits] | None] = []
    forecasts: deque[tuple[Future[Rolled], dict[str, Forecaster]]] = deque()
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
            forecasts += [
                (workers.submit(_forecast, serving, days), serving) for days in _split(block, _DAYS_A_TASK)
            ]
        while forecasts and forecasts[0][0].done():
            future, serving = forecasts.popleft()
            yield future.result(), serving
    yield from ((future.result(), serving) for future, serving in forecasts)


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
    own: pd.DataFrame, known_mw: Mapping[date, np.ndarray], timeline: Timeline, start: date, lead: int = 1
) -> pd.DataFrame:
    """Bands learn each day's load as it stood at the first issue that had all of it, before any revision."""
    site, first_day = timeline.site, min(known_mw)
    as_first_known = np.full((len(known_mw), 24), np.nan)
    as_first_known[: -site.lag_days] = np.reshape(
        [load[-1] for load in known_mw.values()][site.lag_days :], (-1, 24)
    )
    past = own.assign(
        actual_mw=as_first_known.ravel()[clock_positions(own["timestamp"], site.timezone, first_day)]
    )
    asked = own[own["timestamp"] >= site.start_of(start)]
    floor_mw = np.where(asked["issued_at"] <= timeline.first_negative, 0, -np.inf)
    return add_quantiles(asked, past, at_lead(site, lead), floor_mw=floor_mw)
