"""The morning publication."""

from dataclasses import replace

import pandas as pd
from prefect import flow

from data_lake.forecasts import Issue, Origin
from flows.engine.regions import for_each_region
from tasks.errors import one_line
from tasks.history.known import Known
from tasks.publishing.issuing import read_outlook
from tasks.publishing.publication import (
    Publication,
    make_forecast,
    publish_daily_total,
    write_forecast,
)
from tasks.publishing.summary import leave_summary
from tasks.timetable import day_to_publish
from tasks.units import megawatts
from tasks.workspace import Workspace

_REGIONS_AT_ONCE = 8  # so that they wait for a hanging MLflow together


@flow(name="publish", persist_result=False)
def publish(
    workspace: str, region: str | None = None, as_of: str | None = None, force: bool = False
) -> dict[str, Publication]:
    """Write tomorrow's forecast, with the best model that works. `force` lets it replace a better one."""
    opened = Workspace.open(workspace)
    return for_each_region(
        opened.regions(region),
        lambda name: _publish_region(opened, name, as_of, force),
        at_once=_REGIONS_AT_ONCE,
    )


def _publish_region(workspace: Workspace, region: str, as_of: str | None, force: bool) -> Publication:
    known = Known.read(workspace, region, workspace.moment(as_of, region))
    day = day_to_publish(known.site, known.as_of)
    outlook = read_outlook(known, day)
    forecast, version = make_forecast(workspace, known, outlook, day)
    issue = Issue(forecast, Origin(written_at=pd.Timestamp.now("UTC"), is_replay=as_of is not None))
    publication = write_forecast(workspace, known, day, issue, version, force=force)
    if workspace.settings.daily_energy and not publication.set_aside:
        try:
            total = f"Daily total: {megawatts(publish_daily_total(workspace, known, outlook, day))} MWh."
        except Exception as error:  # the hours are out, and matter more
            total = f"No daily total: {one_line(error)}"
        publication = replace(publication, daily_total=total)
    leave_summary(region, publication)
    return publication
