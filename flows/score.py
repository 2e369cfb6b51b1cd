"""Score what was published, then raise an alert for whatever is newly wrong."""

from prefect import flow

from flows.engine.regions import for_each_region
from tasks.monitoring.health import Health
from tasks.monitoring.steps import alert, score_forecasts
from tasks.workspace import Workspace


@flow(name="score")
def score(workspace: str, region: str | None = None, as_of: str | None = None) -> dict[str, Health]:
    """Score the published forecasts against the load known by `as_of`, and raise alerts."""
    opened = Workspace.open(workspace)

    def score_region(name: str) -> Health:
        now = opened.moment(as_of, name)
        try:
            score_forecasts(opened, name, now)
        finally:
            health = alert(opened, name, now)
        return health

    return for_each_region(opened.regions(region), score_region)
