"""Normalise, select inputs and train: each a Prefect task, with the models side by side on a task runner."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from prefect import get_run_logger
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner

from stlf_models.errors import Diverged, ModelError
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.frames import training_grid
from stlf_models.history.grid import Grid
from stlf_models.history.own_inputs import Verdict
from stlf_models.inputs import preprocessor
from stlf_models.inputs.preprocessor import Normalised, Prepared
from tasks.errors import one_line
from tasks.history.known import Holdout, Known
from tasks.step import step

_SELECTING = "mhs-mlp"


@dataclass(frozen=True)
class Trained:
    model: Forecaster
    record: pd.DataFrame | None  # its forecasts of the holdout, if there is one
    fit_seconds: float


@dataclass
class Batch:
    """Models trained on one history."""

    trained: dict[str, Trained] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    selection: pd.DataFrame | None = None  # the candidate inputs' scores by both selections

    @property
    def models(self) -> dict[str, Forecaster]:
        return {name: one.model for name, one in self.trained.items()}


def train_all(
    runner: TaskRunner[Any],
    known: Known,
    recipes: Mapping[str, Forecaster],
    history: pd.DataFrame,
    holdout: Holdout | None = None,
    settled: Mapping[str, Verdict] | None = None,
) -> Batch:
    """Fit every recipe on `history`, and forecast the holdout. One failure does not stop the others.

    `settled` has the verdicts on own inputs that the fits must keep to.
    """
    batch = Batch()
    region, grid = known.region, training_grid(history, known.site, known.weather)
    grid = replace(grid, settled=dict(settled or {}))
    action = "train" if holdout else "refit"

    def submit(names: Iterable[str]) -> dict[str, PrefectFuture[Trained]]:
        return {
            name: runner.submit(
                _train.with_options(task_run_name=f"{action} {name} for {region}"),
                {"recipe": recipes[name], "get_grid": lambda: grid},
            )
            for name in names
        }

    # The grid keeps what the preprocessor makes of it. Each model starts as soon as what it takes is there.
    sharing = [name for name, recipe in recipes.items() if recipe.tunes_baseline]
    futures = submit(name for name in recipes if name not in sharing)
    with suppress(ModelError):  # too short to select inputs from: each model then says what it needs
        normalised = _normalise(region, lambda: grid, tuned=bool(sharing))
        futures |= submit(name for name in sharing if name != _SELECTING)
        # The paper's filter is run only to be shown beside the inputs of the model that selects them.
        compare = holdout is not None and _SELECTING in recipes
        batch.selection = _select_inputs(region, lambda: normalised, compare=compare).selection_table
    futures |= submit([name for name in recipes if name not in futures])
    for name in recipes:
        try:
            batch.trained[name] = futures[name].result()
        except Exception as error:
            batch.failures[name] = one_line(error)
    if holdout and batch.trained:
        _test(batch, holdout)
    for name, why in batch.failures.items():
        get_run_logger().warning("%s: %s failed: %s", region, name, why)
    return batch


def _test(batch: Batch, holdout: Holdout) -> None:
    """The models forecast the holdout together, sharing its inputs, and apart if one of them fails."""
    together = None
    with suppress(Exception):
        together = forecast_days(batch.models, holdout, holdout.days)
    for name, model in batch.models.items():
        trained = batch.trained.pop(name)
        try:
            record = forecast_days({name: model}, holdout, holdout.days) if together is None else together
            record = record[record["model"] == name].reset_index(drop=True)
            if record["forecast_mw"].isna().all():
                raise Diverged(f"{name} diverged on every one of the {len(holdout.days)} days held out.")
            batch.trained[name] = replace(trained, record=record)
        except Exception as error:
            batch.failures[name] = one_line(error)


# These three would fail the same way again, so they have no retries. They take their data through functions,
# because Prefect would search a bare grid for futures, and its `opaque` does not survive Dask.
@step("normalise", "normalise {region}")
def _normalise(region: str, get_grid: Callable[[], Grid], *, tuned: bool) -> Normalised:
    grid = get_grid()
    return preprocessor.normalise(grid, grid.site, tuned=tuned)


@step("select-inputs", "select inputs for {region}")
def _select_inputs(region: str, get_normalised: Callable[[], Normalised], *, compare: bool) -> Prepared:
    return preprocessor.select_inputs(get_normalised(), compare=compare)


@step("train")
def _train(recipe: Forecaster, get_grid: Callable[[], Grid]) -> Trained:
    began = time.thread_time()
    return Trained(replace(recipe).fit(get_grid()), None, time.thread_time() - began)
