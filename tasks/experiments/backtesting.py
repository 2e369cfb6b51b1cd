"""A region's backtest: rolling forecasts from the lake, the operator's beside them, and their MLflow runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from data_lake.columns import OPERATOR_FORECAST, own_inputs
from data_lake.ledger import Ledger
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.metrics import errors_by_lead
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.own_inputs import input_name
from stlf_models.history.site import Site
from tasks.errors import NO_LOAD, UserError
from tasks.events.replayed import Replayed
from tasks.events.settings import Event
from tasks.events.stated import Stated
from tasks.ranking import ranking
from tasks.step import step
from tasks.tracking.model_runs import log_errors, log_events, weather_used
from tasks.tracking.run_charts import chart_contest, chart_seasons, charts_aside
from tasks.tracking.runs import Tracker
from tasks.units import counted

_QUICK_MODELS, _FEW_DAYS = {"ensemble", "ridge", "naive", "vanilla"}, 90  # an ensemble's members count apart
_MOST_PROCESSES = 4  # each takes about 300 MB


@dataclass(frozen=True)
class Plan:
    site: Site
    names: list[str]
    start: date
    end: date
    train_days: int
    refit_days: int
    events: tuple[Event, ...] = ()
    days_ahead: int = 1


@dataclass(frozen=True)
class Backtest:
    plan: Plan
    record: pd.DataFrame
    leaderboard: pd.DataFrame  # with a row for the operator, where the lake has its forecasts
    not_logged: str | None = None  # why MLflow does not have it
    by_lead: pd.DataFrame | None = None  # the first model's record at every lead, if the plan asks for them
    inputs: tuple[str, ...] = ()  # the user's own that the fits could choose from

    @property
    def conditions(self) -> str:
        plan = self.plan
        knowing = f", knowing {counted(len(plan.events), 'stated event')} in advance" if plan.events else ""
        if self.inputs:
            knowing += f", and with a choice of your inputs ({', '.join(self.inputs)}) at each fit"
        return (
            f"{plan.start} to {plan.end}, issued at {plan.site.issue_time}, "
            f"refitted every {plan.refit_days} days on up to {plan.train_days} days, "
            f"with {weather_used(self.record, plan.site.timezone)}{knowing}"
        )


@step("roll-forward", "backtest {region}")
def roll_forward(
    region: str,
    ledger: Ledger,
    models: Mapping[str, Forecaster],
    plan: Plan,
    on_day: Callable[[date], None] | None,
) -> Backtest:
    """`models` also holds the ensemble's members, so that they have the workspace's settings."""
    timeline = Replayed(Stated(plan.events, plan.site.timezone), ledger, plan.site)
    site, final = plan.site, timeline.final
    _check_period(final, plan)
    with threadpool_limits(1):  # as in the retrain: the number of BLAS threads changes a search's path
        record = backtest(
            [models[name] for name in plan.names],
            timeline,
            plan.start,
            plan.end,
            train_days=plan.train_days,
            refit_days=plan.refit_days,
            members=[model for name, model in models.items() if name not in plan.names],
            on_day=on_day,
            processes=_processes(models, plan),
            days_ahead=plan.days_ahead,
            ahead_of=plan.names[:1],
        )
    record = timeline.put_back_into(record)
    by_lead = None
    if plan.days_ahead > 1:
        by_lead = record[record["model"] == plan.names[0]]
        record = record[record["lead_days"] == 1].drop(columns="lead_days")
    rivals = _operator_record(ledger, record) if OPERATOR_FORECAST in final else None
    board = ranking(pd.concat([record, rivals], ignore_index=True), site.timezone)
    return Backtest(plan, record, board, by_lead=by_lead, inputs=tuple(map(input_name, own_inputs(final))))


def log_backtest(tracker: Tracker, result: Backtest, models: Mapping[str, Forecaster]) -> None:
    plan = result.plan
    period = f"{plan.start} to {plan.end}"
    rolling_settings = {"train_days": plan.train_days, "refit_days": plan.refit_days}
    with tracker.run(f"backtest {period}", kind="backtest") as parent:
        tested = {"test_start": plan.start, "test_end": plan.end, "issue_time": plan.site.issue_time}
        parent.log(params={"models": ",".join(plan.names), **tested, **rolling_settings})
        log_events(parent, plan.events)
        parent.describe(f"Backtest from {result.conditions}.")
        parent.table("leaderboard", result.leaderboard)
        if result.by_lead is not None:
            parent.table("errors_by_lead", errors_by_lead(result.by_lead, plan.site.timezone))
        with charts_aside(parent):
            for chart in (chart_contest, chart_seasons):
                chart(parent, result.leaderboard, result.record, plan.site.timezone)
        for name, record in result.record.groupby("model", sort=False):
            with tracker.run(f"{name} {period}", kind="model", parent=parent, tags={"model": name}) as run:
                log_errors(run, models[name], record, "in a backtest")
                run.log(params={f"backtest_{key}": value for key, value in rolling_settings.items()})
                run.table("forecasts", record)


def _processes(models: Mapping[str, Forecaster], plan: Plan) -> int:
    """Starting them takes seconds, which a short backtest of quick models would not win back."""
    is_light = set(models) <= _QUICK_MODELS and (plan.end - plan.start).days * plan.days_ahead < _FEW_DAYS
    return 1 if is_light else min(cpu_count(), _MOST_PROCESSES)


def _check_period(final: pd.DataFrame, plan: Plan) -> None:
    measured = final["timestamp"][final["load_mw"].notna()].dt.tz_convert(plan.site.timezone)
    if measured.empty:
        raise UserError(NO_LOAD)
    first, last = measured.iloc[0].date(), measured.iloc[-1].date()
    if plan.start <= first + timedelta(days=1) or plan.start > last or plan.end > last + timedelta(days=7):
        raise UserError(
            f"The lake has load from {first} to {last}. "
            "Choose --start and --end inside that, leaving some weeks before --start to train on."
        )


def _operator_record(ledger: Ledger, record: pd.DataFrame) -> pd.DataFrame | None:
    """The operator's forecast as it stood at each of our issues."""
    days = []
    for issued_at, hours in record.drop_duplicates("timestamp").groupby("issued_at"):
        known = ledger.history(issued_at, start=hours["timestamp"].iloc[0]).set_index("timestamp")
        forecast = known.reindex(index=hours["timestamp"], columns=[OPERATOR_FORECAST])[OPERATOR_FORECAST]
        days.append(
            hours[["timestamp", "actual_mw"]].assign(model="operator", forecast_mw=forecast.to_numpy())
        )
    operator = pd.concat(days)
    return operator if operator["forecast_mw"].notna().any() else None
