"""Scoring and alerting as Prefect tasks. The other modules here load no Prefect, for `stlf status`."""

import pandas as pd
from prefect import get_run_logger
from prefect.events import emit_event

from tasks.monitoring.alerts import Alert, raise_alerts
from tasks.monitoring.health import Health, check, missed
from tasks.monitoring.scoring import update_scores
from tasks.step import step
from tasks.workspace import Workspace

score_forecasts = step("score-forecasts", "score {region}", retries=1, retry_delay_seconds=2)(update_scores)


@step("raise-alerts", "alerts for {region}")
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
