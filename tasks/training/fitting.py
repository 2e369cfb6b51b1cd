"""Normalise, select inputs and train: each a Prefect task, with the models side by side on a task runner."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from prefect import get_run_logger
from prefect.task_runners import TaskRunner

from stlf_models.errors import Diverged, ModelError
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.frames import training_grid
from stlf_models.history.grid import Grid
from stlf_models.inputs import preprocessor
from stlf_models.inputs.preprocessor import Normalised, Prepared
from tasks.errors import one_line
from tasks.history.known import Holdout, Known
from tasks.step import step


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
) -> Batch:
    """Fit every recipe on `history`, and forecast the holdout. One failure does not stop the others."""
    batch = Batch()
    region, grid = known.region, training_grid(history, known.site, known.weather)
    # The paper's filter is run only to be shown beside the inputs of the model that selects them.
    compare = holdout is not None and "mhs-mlp" in recipes
    try:
        data: Prepared | Grid = _select_inputs(region, _normalise(region, grid), compare=compare)
        batch.selection = data.selection_table
    except ModelError:  # too short to select inputs from: each model then says what it needs
        data = grid
    action = "train" if holdout else "refit"
    futures = {
        name: runner.submit(
            _train.with_options(task_run_name=f"{action} {name} for {region}"),
            {"recipe": recipe, "data": data, "holdout": holdout},
        )
        for name, recipe in recipes.items()
    }
    for name, future in futures.items():
        try:
            batch.trained[name] = future.result()
        except Exception as error:
            batch.failures[name] = one_line(error)
            get_run_logger().warning("%s: %s failed: %s", region, name, batch.failures[name])
    return batch


# These three would fail the same way again, so they have no retries.
@step("normalise", "normalise {region}")
def _normalise(region: str, grid: Grid) -> Normalised:
    return preprocessor.normalise(grid, grid.site)


@step("select-inputs", "select inputs for {region}")
def _select_inputs(region: str, normalised: Normalised, *, compare: bool) -> Prepared:
    return preprocessor.select_inputs(normalised, compare=compare)


@step("train")
def _train(recipe: Forecaster, data: Prepared | Grid, holdout: Holdout | None) -> Trained:
    began = time.thread_time()
    model = replace(recipe).fit(data)
    seconds = time.thread_time() - began
    if holdout is None:
        return Trained(model, None, seconds)
    record = forecast_days({model.name: model}, holdout, holdout.days)
    if record["forecast_mw"].isna().all():
        raise Diverged(f"{model.name} diverged on every one of the {len(holdout.days)} days held out.")
    return Trained(model, record, seconds)
