"""A rolling-origin backtest."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from prefect import flow

from flows.engine.regions import for_each_region
from tasks.errors import UserError
from tasks.experiments.backtesting import Backtest, Plan, log_backtest, roll_forward
from tasks.tracking.runs import Tracker
from tasks.tracking.store import explained
from tasks.training.recipes import known_models, recipes
from tasks.workspace import Workspace


@flow(name="backtest", persist_result=False)
def backtest(
    workspace: str,
    start: date,
    end: date,
    region: str | None = None,
    models: list[str] | None = None,
    issue_time: str | None = None,
    train_days: int | None = None,
    refit_days: int = 7,
    on_day: Callable[[date], None] | None = None,
    days_ahead: int = 1,
) -> dict[str, Backtest]:
    """Forecast each day from `start` to `end` with only what was known at its issue time.

    With `days_ahead` above 1, the first of the models also forecasts each day at the other leads.
    """
    opened = Workspace.open(workspace)
    names = known_models(models or opened.settings.models)

    def backtest_region(name: str) -> Backtest:
        site = opened.site(name)
        site = replace(site, issue_time=issue_time or site.issue_time)
        events = tuple(opened.settings.regions[name].events)
        plan = Plan(
            site, names, start, end, train_days or opened.settings.train_days, refit_days, events, days_ahead
        )
        unfitted = recipes(opened, site, names)
        result = roll_forward(name, opened.lake.ledger(name), unfitted, plan, on_day)
        try:
            with explained():
                log_backtest(Tracker(opened, name), result, unfitted)
        except UserError as error:  # an hour's work is not thrown away for that
            return replace(result, not_logged=str(error))
        return result

    return for_each_region(opened.regions(region), backtest_region)
