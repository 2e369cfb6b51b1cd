"""The nightly retrain."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from prefect import flow, get_run_logger
from prefect.task_runners import TaskRunner

from flows.engine.regions import for_each_region
from flows.engine.runners import task_runner
from stlf_models.evaluation.metrics import leaderboard
from tasks.history.known import Known
from tasks.monitoring.steps import watched_retrain
from tasks.tracking.model_runs import weather_used
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.store import explained, without_hanging
from tasks.tracking.version import Version
from tasks.training.contest import hold_contest
from tasks.training.crowning import (
    HELD,
    choose_finalist,
    defence,
    move_aliases,
    register,
)
from tasks.training.night_log import log_contest, log_decision, night_run, weather_notes
from tasks.training.own_inputs import input_notes
from tasks.training.recipes import carry_settings, known_models, recipes, with_carried_settings
from tasks.workspace import Workspace

# One region's refit then overlaps the next one's contest. A cluster has room for more.
_REGIONS_AT_ONCE, _REGIONS_AT_ONCE_ON_DASK = 2, 8


@dataclass(frozen=True)
class Retrained:
    version: Version
    outcome: str
    leaderboard: pd.DataFrame
    holdout_days: list[date]
    weather: str
    failures: dict[str, str]
    notes: tuple[str, ...] = ()  # on weather that the model does not use, and on the user's own inputs
    held: bool = False  # its errors were far above the champion's record, so it was not promoted


@flow(name="retrain", persist_result=False)
def retrain(
    workspace: str, region: str | None = None, as_of: str | None = None, models: list[str] | None = None
) -> dict[str, Retrained]:
    """Train the models, compare them on recent days, and register the best, refitted on everything."""
    opened = Workspace.open(workspace)
    regions, names = opened.regions(region), known_models(models or opened.settings.models)
    with ExitStack() as running:
        runner: TaskRunner[Any] | Exception
        try:
            runner = running.enter_context(task_runner(opened.settings))
        except Exception as error:  # each region's retrain fails with it, and so is noted and alerts
            runner = error
        return for_each_region(
            regions,
            lambda name: _retrain_region(runner, opened, name, as_of, names),
            at_once=_REGIONS_AT_ONCE_ON_DASK if opened.settings.dask else _REGIONS_AT_ONCE,
        )


def _retrain_region(
    runner: TaskRunner[Any] | Exception,
    workspace: Workspace,
    region: str,
    as_of: str | None,
    names: list[str],
) -> Retrained:
    settings, site = workspace.settings, workspace.site(region)
    with watched_retrain(workspace, region, as_of) as watch, explained():
        if isinstance(runner, Exception):
            raise runner
        entrants = recipes(workspace, site, names)
        known = Known.read(workspace, region, watch.as_of)
        registry, tracker = Registry(workspace, region), Tracker(workspace, region)
        without_hanging(registry.pin)  # notices a move by hand, and a dead MLflow before any training
        registry.show_withdrawals(known.ledger)  # MLflow may have been down at the undo
        with night_run(tracker, known) as night:
            entrants = with_carried_settings(workspace, known, entrants)
            contest = hold_contest(runner, known, entrants, settings.holdout_days)
            carry_settings(workspace, known, contest.batch.models)
            runs = log_contest(tracker, night, contest)
            champion, suspected = defence(workspace.lake, registry, contest)
            finalist = choose_finalist(runner, contest, names, champion, suspected)
            version = register(registry, runs[finalist.decision.recipe], finalist, known)
            outcome = move_aliases(registry, version, finalist, known, settings.promotion)
            log_decision(night, contest, finalist, version, outcome)
        failures = contest.batch.failures | finalist.refused
        if outcome == HELD:
            watch.held, watch.revision = finalist.held, known.ledger.revision
        elif champion and not finalist.decision.promote and (name := champion.model.name) in failures:
            watch.failure = f"The champion was not renewed, and will go stale. {name}: {failures[name]}"

    get_run_logger().info("%s: %s %s. %s", region, version, outcome, version.reason)
    record = pd.concat(contest.records.values())
    return Retrained(
        version,
        outcome,
        leaderboard(record, site.timezone),
        contest.holdout.days,
        weather_used(record, site.timezone),
        failures,
        (*weather_notes(known, finalist.stored.model), *input_notes(known, finalist.stored.model)),
        held=outcome == HELD,
    )
