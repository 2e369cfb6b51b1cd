"""A retrain in MLflow: a run for the night, and under it a run for each model."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

import pandas as pd

from stlf_models.evaluation.metrics import errors
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.weather import unused_weather
from tasks.history.known import Known
from tasks.ranking import ranking
from tasks.tracking.model_runs import log_errors, log_events, weather_used
from tasks.tracking.run_charts import chart_contest, chart_inputs, charts_aside
from tasks.tracking.runs import Run, Tracker
from tasks.tracking.version import Version
from tasks.training.contest import Contest
from tasks.training.crowning import Finalist
from tasks.training.own_inputs import input_notes, verdict_table


@contextmanager
def night_run(tracker: Tracker, known: Known) -> Iterator[Run]:
    """The caller holds the region's retrain lock, so a retrain that still seems to run was killed."""
    for stranded in tracker.runs("retrain", where="attributes.status = 'RUNNING'"):
        for run in [*tracker.children(stranded.info.run_id), stranded]:
            if run.info.status == "RUNNING":
                tracker.client.set_terminated(run.info.run_id, "KILLED")
    name = f"retrain {known.as_of.tz_convert(known.site.timezone):%Y-%m-%d %H:%M}"
    with tracker.run(name, kind="retrain", tags={"as_of": known.as_of.isoformat()}) as night:
        log_events(night, known.effects.stated)
        yield night


def log_contest(tracker: Tracker, night: Run, contest: Contest) -> dict[str, Run]:
    """Returns each scored model's run."""
    known, batch, records = contest.known, contest.batch, contest.records
    date = known.as_of.tz_convert(known.site.timezone).date()
    runs = {}
    with charts_aside(night):
        for name in [*records, *batch.failures]:
            tags = {"model": name, "as_of": known.as_of.isoformat()}
            with tracker.run(f"{name} {date}", kind="model", parent=night, tags=tags) as run:
                if name in records:
                    _log_model(run, contest, name)
                    runs[name] = run
                else:
                    run.fail(batch.failures[name])
        if records:
            record = pd.concat(records.values(), ignore_index=True)
            ranked = ranking(record, known.site.timezone)
            night.table("leaderboard", ranked)
            chart_contest(night, ranked, record, known.site.timezone)
    if batch.selection is not None:
        night.table("selection", batch.selection)
    return runs


def weather_notes(known: Known, model: Forecaster) -> list[str]:
    """A sentence for each weather variable that the lake has and the model does not use."""
    unused = unused_weather(known.history, model.weather_)
    if unused and not model.uses_weather:
        return [f"The lake has weather, but {model.name} is a model that takes none."]
    return [f"The lake has {name}, but {model.name} does not use it: {why}." for name, why in unused.items()]


def log_decision(night: Run, contest: Contest, finalist: Finalist, version: Version, outcome: str) -> None:
    """The night's run carries the chosen recipe's errors, so that nights compare as models do."""
    timezone, days = contest.known.site.timezone, contest.holdout.days
    decision, model = finalist.decision, finalist.stored.model
    record, notes = contest.records[decision.recipe], weather_notes(contest.known, model)
    test = asdict(decision.comparison) if decision.comparison else {}
    evidence = {f"dm_{name}": value for name, value in test.items()}
    summary = {
        "model": version.model,
        "version": version.number,
        "outcome": outcome,
        "reason": decision.reason,
    }
    measured = contest.known.history.dropna(subset="load_mw")["timestamp"].dt.tz_convert(timezone)
    night.log(
        params={
            "model": version.model,
            "train_start": measured.iloc[0].date(),
            "train_end": measured.iloc[-1].date(),
            "test_start": days[0],
            "test_end": days[-1],
            "weather": weather_used(record, timezone),
            "weather_inputs": ", ".join(model.weather_) or "none",
        },
        metrics=errors(record, timezone) | evidence,
        tags={"version": version.number, "outcome": outcome, "decision": decision.reason}
        | ({"unused_weather": " ".join(notes)} if notes else {}),
    )
    night.table("decision", pd.DataFrame([summary | evidence]))
    _log_own_inputs(night, contest.known, model)
    notes += input_notes(contest.known, model)
    problems = [
        f"- {name} failed: {why}" for name, why in (contest.batch.failures | finalist.refused).items()
    ]
    night.describe("\n\n".join([f"**{version}** {outcome}.", decision.reason, *notes, *problems]))


def _log_own_inputs(run: Run, known: Known, model: Forecaster) -> None:
    if len(verdicts := verdict_table(known, model)):
        run.log(params={"own_inputs": ", ".join(verdicts["input"][verdicts["used"]]) or "none"})
        run.table("own_inputs", verdicts)


def _log_model(run: Run, contest: Contest, name: str) -> None:
    trained, record = contest.batch.trained[name], contest.records[name]
    model = trained.model
    log_errors(run, model, record, "in the nightly retrain")
    run.log(
        params={"train_start": model.first_day_, "train_end": model.last_day_},
        metrics={"fit_seconds": trained.fit_seconds},
    )
    run.table("holdout", record)
    _log_own_inputs(run, contest.known, model)
    if model.inputs_ is not None:
        run.table("inputs", model.inputs_)
        chart_inputs(run, name, model.inputs_)
        if contest.batch.selection is not None:
            run.table("selection", contest.batch.selection)
    if model.curve_ is not None:
        run.curve("training_error", model.curve_)
        run.table("curve", pd.DataFrame({"error": model.curve_}).reset_index(names="step"))
