"""Score what was published, then raise an alert for whatever is newly wrong."""

import pandas as pd
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from flows.engine.regions import for_each_region
from tasks.monitoring.alerts import Alert, raise_alerts
from tasks.monitoring.health import Health, check, missed
from tasks.monitoring.scoring import update_scores
from tasks.workspace import Workspace


@flow(name="score")
def score(workspace: str, region: str | None = None, as_of: str | None = None) -> dict[str, Health]:
    """Score the published forecasts against the load known by `as_of`, and raise alerts."""
    opened = Workspace.open(workspace)

    def score_region(name: str) -> Health:
        now = opened.moment(as_of, name)
        try:
            _score_forecasts(opened, name, now)
        finally:
            health = alert(opened, name, now)
        return health

    return for_each_region(opened.regions(region), score_region)


_score_forecasts = task(
    name="score forecasts",
    task_run_name="score {region}",
    cache_policy=NO_CACHE,
    retries=1,
    retry_delay_seconds=2,
)(update_scores)


@task(name="raise alerts", task_run_name="alerts for {region}", cache_policy=NO_CACHE)
def alert(workspace: Workspace, region: str, now: pd.Timestamp) -> Health:
    health = check(workspace, region, now)
    # A day can be missed while nothing runs to notice, so past gaps are raised too.
    problems = list(dict.fromkeys([*map(missed, health.missed_days), *health.problems]))
    if failure := raise_alerts(workspace, region, problems, now, _emit):
        get_run_logger().warning("The webhook failed (%s). The next run will try again.", failure)
    return health


def _emit(alert: Alert) -> None:
    get_run_logger().warning("%s", alert["text"])
    resource = {"prefect.resource.id": f"stlf.region.{alert['region']}"}
    emit_event(f"stlf.alert.{alert['kind']}", resource, payload=alert)
