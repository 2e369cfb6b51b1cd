"""From the contest to the registry: refit the chosen recipe, register it, and move the aliases."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import pandas as pd
from prefect import get_run_logger
from prefect.task_runners import TaskRunner

from data_lake import Lake
from stlf_models.errors import ModelError
from stlf_models.evaluation.rolling import forecast_days
from tasks.errors import one_line
from tasks.history.known import Known
from tasks.step import step
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Run
from tasks.tracking.store import explained
from tasks.tracking.stored_model import StoredModel, fetch_model, log_model
from tasks.tracking.version import Version
from tasks.training.contest import Contest, refit
from tasks.training.holding import Suspicion, suspicion
from tasks.training.promotion import Decision, check_refit, decide

HELD = "is the challenger: its errors are far above the champion's record, so promotion is held back"
_REMEDY = "If the data are wrong, see `stlf imports`, and take them back with `stlf undo` or `stlf forget`."


@dataclass(frozen=True)
class Finalist:
    stored: StoredModel
    example: pd.DataFrame  # of the model's input
    decision: Decision
    refused: dict[str, str]  # recipes chosen before it, whose refits failed
    held: str | None = None  # why it may not be promoted yet


def defence(lake: Lake, registry: Registry, contest: Contest) -> tuple[StoredModel | None, Suspicion | None]:
    """The model to beat, and whether the night's errors are suspect.

    The model is the one that a publication would use now: one that is broken defends nothing. The night is
    judged by the first that loads, since wrong data may well be why it cannot forecast.
    """
    known, holdout = contest.known, contest.holdout
    versions, champion = registry.serving(known.as_of, known.ledger)
    loaded, reigning = [], None
    for version in versions if champion else []:
        try:
            stored = fetch_model(registry.client, version)
            loaded.append((version, stored))
            trial = forecast_days({version.model: stored.model}, holdout, holdout.days[-1:])
            known.check_plausible(trial["forecast_mw"])
        except Exception as error:
            get_run_logger().warning("%s: %s does not work: %s", known.region, version, one_line(error))
        else:
            reigning = stored
            break
    return reigning, suspicion(lake, contest, *loaded[0]) if loaded else None


def choose_finalist(
    runner: TaskRunner[Any],
    contest: Contest,
    entrants: list[str],
    champion: StoredModel | None,
    suspected: Suspicion | None = None,
) -> Finalist:
    """Decide, refit and check. If a refit is unsound, decide again without its recipe."""
    defending = [champion.model.name] if champion else []
    records = {name: record for name, record in contest.records.items() if name in entrants + defending}
    refused: dict[str, str] = {}
    while records:
        decision = decide(records, champion, contest.holdout, refused)
        record = records.pop(decision.recipe)
        try:
            model = refit(runner, contest, decision.recipe)
            tested = StoredModel(contest.batch.models[decision.recipe], record)
            check_refit(model, tested, champion, contest.known, contest.holdout)
            last_day = contest.holdout.days[-1]
            example = contest.holdout.outlook(model.site.issued_at(last_day), last_day).frame
        except Exception as error:
            refused[decision.recipe] = f"its refit was refused: {one_line(error).rstrip('.')}."
        else:
            stored = StoredModel(model, record, tuple(contest.known.effects.stated))
            finalist = Finalist(stored, example, decision, refused)
            return _weighed(finalist, suspected, contest) if suspected else finalist
    name, why = next(iter((refused or contest.batch.failures).items()))
    cause = f" {suspected.excess}. {_REMEDY}" if suspected else ""
    raise ModelError(f"No model could be trained, so the registry is unchanged. {name}: {why}{cause}")


def _weighed(finalist: Finalist, suspected: Suspicion, contest: Contest) -> Finalist:
    objection = suspected.objection(finalist.stored.model, contest)
    held = objection and f"{objection} {_REMEDY}"
    waited = f"{suspected.excess}, but {suspected.days_waited} days have passed, and the refit is sound."
    decision = replace(finalist.decision, reason=f"{finalist.decision.reason} {held or waited}")
    return replace(finalist, decision=decision, held=held)


@step("register", "register {known.region}", retries=2, retry_delay_seconds=[1, 5])
def register(registry: Registry, run: Run, finalist: Finalist, known: Known) -> Version:
    arrived = known.load_until + timedelta(hours=known.site.delay_hours)
    with explained():  # Prefect logs a task's error, and MLflow's own would name the server's password
        log_model(run, finalist.stored, finalist.example)
        return registry.register(
            run.id,
            model=finalist.decision.recipe,
            as_of=known.as_of,
            data_until=min(arrived, known.as_of),
            reason=finalist.decision.reason,
            revision=known.ledger.revision,
            inputs=finalist.stored.model.own_columns,
        )


def move_aliases(
    registry: Registry, version: Version, finalist: Finalist, known: Known, promotion: str
) -> str:
    """Returns what became of the version, as the rest of a sentence that begins with its name."""
    decision, champion = finalist.decision, registry.champion(known.ledger)
    if champion is not None and champion.data_until > version.as_of:
        if decision.promote and not finalist.held and promotion == "auto":
            registry.approve(version)
        return f"is kept for replays: the champion, {champion}, has newer data"
    registry.challenge(version)
    if finalist.held:
        return HELD
    if promotion == "manual":
        return "is the challenger: promotion is manual, so move the alias champion in `stlf ui`"
    if not decision.promote:
        return f"is the challenger, and {champion} stays champion"
    if not registry.promote(version):
        return "is the challenger: the champion is pinned until `stlf release`"
    return "is champion"
