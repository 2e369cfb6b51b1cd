"""The night's contest: every model is fitted before the holdout and scored on it; the winner is refitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from prefect.task_runners import TaskRunner

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.forecasters.ensemble import Ensemble
from stlf_models.forecasters.forecaster import Forecaster
from tasks.history.known import Holdout, Known
from tasks.training.fitting import Batch, Trained, train_all
from tasks.training.own_inputs import ruled_out

_FEWEST_HOLDOUT_DAYS = 3


@dataclass(frozen=True)
class Contest:
    known: Known
    holdout: Holdout
    batch: Batch

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        return {name: one.record for name, one in self.batch.trained.items() if one.record is not None}


def hold_contest(
    runner: TaskRunner[Any], known: Known, recipes: Mapping[str, Forecaster], holdout_days: int
) -> Contest:
    """The ensemble is not trained: it is scored from its members' forecasts."""
    singles = {name: recipe for name, recipe in recipes.items() if not isinstance(recipe, Ensemble)}
    too_young = {
        name: f"{name} needs at least {needed} days of load, to be fitted and then tested, "
        f"and has {known.load_days}."
        for name, recipe in singles.items()
        if known.load_days < (needed := _days_needed(recipe))
    }
    singles = {name: recipe for name, recipe in singles.items() if name not in too_young}
    split = known.split(max(one.min_days for one in singles.values()), holdout_days) if singles else None
    if split is None:
        raise NotEnoughHistory(f"{next(iter(too_young.values()))} Import more history.")
    earlier, holdout = split
    batch = train_all(runner, known, singles, earlier, holdout, ruled_out(known, earlier, holdout))
    contest = Contest(known, holdout, batch)
    batch.failures |= too_young
    if isinstance(blend := recipes.get(Ensemble.name), Ensemble):
        if members := [record for name, record in contest.records.items() if name in blend.members]:
            record = pd.concat(members, ignore_index=True)
            seconds = sum(one.fit_seconds for name, one in batch.trained.items() if name in blend.members)
            batch.trained[blend.name] = Trained(
                blend.assemble(batch.models, record), blend.replay(record), seconds
            )
        else:
            batch.failures[blend.name] = f"It has no members: {batch.failures[blend.members[0]]}"
    return contest


def refit(runner: TaskRunner[Any], contest: Contest, name: str) -> Forecaster:
    """The contestant fitted on the whole history, with the inputs and the structure that were tested."""
    models = contest.batch.models
    winner = models[name]
    parts = [part for part in winner.members if part in models] if isinstance(winner, Ensemble) else [name]
    recipes = {part: _without_search(models[part]) for part in parts}
    tested = winner.own_inputs_.verdicts if winner.own_inputs_ else {}
    batch = train_all(runner, contest.known, recipes, contest.known.history, settled=tested)
    if not batch.trained:
        raise ModelError(next(iter(batch.failures.values())))
    if isinstance(winner, Ensemble):
        record = pd.concat([contest.records[part] for part in batch.trained], ignore_index=True)
        return replace(winner).assemble(batch.models, record)
    return batch.models[name]


def _without_search(model: Forecaster) -> Forecaster:
    """The refit must have the structure that was tested, though the holdout makes its search look old."""
    carried = model.carry_over()
    if "searched_on" in carried:
        carried["searched_on"] = None
    return replace(model, **carried)


def _days_needed(recipe: Forecaster) -> int:
    """The inverse of `holdout_length`, for the shortest holdout worth having."""
    return max(recipe.min_days + recipe.site.lag_days + 2 + _FEWEST_HOLDOUT_DAYS, 4 * _FEWEST_HOLDOUT_DAYS)
