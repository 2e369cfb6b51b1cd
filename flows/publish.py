"""The morning publication."""

from dataclasses import replace

from prefect import flow

from flows.engine.regions import for_each_region
from tasks.errors import one_line
from tasks.history.known import Known
from tasks.publishing.publication import (
    Publication,
    make_forecast,
    publish_daily_total,
    read_outlook,
    write_forecast,
)
from tasks.publishing.summary import leave_summary
from tasks.timetable import day_to_publish
from tasks.units import megawatts
from tasks.workspace import Workspace

_REGIONS_AT_ONCE = 8  # so that they wait for a hanging MLflow together


@flow(name="publish", persist_result=False)
def publish(workspace: str, region: str | None = None, as_of: str | None = None) -> dict[str, Publication]:
    """Write tomorrow's forecast, with the best model that works."""
    opened = Workspace.open(workspace)
    return for_each_region(
        opened.regions(region), lambda name: _publish_region(opened, name, as_of), at_once=_REGIONS_AT_ONCE
    )


def _publish_region(workspace: Workspace, region: str, as_of: str | None) -> Publication:
    known = Known.read(workspace, region, workspace.moment(as_of, region))
    day = day_to_publish(known.site, known.as_of)
    outlook = read_outlook(known, day)
    forecast = make_forecast(workspace, known, outlook, day)
    publication = write_forecast(workspace, region, day, forecast)
    if workspace.settings.daily_energy:
        try:
            total = f"Daily total: {megawatts(publish_daily_total(workspace, known, outlook, day))} MWh."
        except Exception as error:  # the hours are out, and matter more
            total = f"No daily total: {one_line(error)}"
        publication = replace(publication, daily_total=total)
    leave_summary(region, publication)
    return publication
