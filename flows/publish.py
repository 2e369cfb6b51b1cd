"""The morning publication."""

from dataclasses import replace

import pandas as pd
from prefect import flow

from data_lake.forecasts import Origin
from flows.engine.regions import RegionsFailed, for_each_region
from tasks.errors import one_line
from tasks.history.known import Known
from tasks.publishing.issuing import read_outlook
from tasks.publishing.publication import (
    Made,
    Publication,
    make_forecast,
    publish_daily_total,
    publish_tomorrow,
    publish_week,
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
    """Write tomorrow's forecast, with the best model that works, and then the week ahead.

    `force` lets it replace a better one.
    """
    opened = Workspace.open(workspace)
    made: dict[str, Made] = {}

    def tomorrow(name: str) -> Publication:
        known = Known.read(opened, name, opened.moment(as_of, name))
        day = day_to_publish(known.site, known.as_of)
        made[name] = make_forecast(opened, known, read_outlook(known, day), day)
        origin = Origin(written_at=pd.Timestamp.now("UTC"), is_replay=as_of is not None)
        return publish_tomorrow(opened, made[name], origin, force=force)

    def the_rest(published: dict[str, Publication]) -> dict[str, Publication]:
        """Only once every region has tomorrow's file."""
        return {name: _add_the_rest(opened, made.pop(name), one, force) for name, one in published.items()}

    try:
        published = for_each_region(opened.regions(region), tomorrow, at_once=_REGIONS_AT_ONCE)
    except RegionsFailed as failure:
        failure.results.update(the_rest(failure.results))
        raise
    return the_rest(published)


def _add_the_rest(workspace: Workspace, made: Made, publication: Publication, force: bool) -> Publication:
    """Tomorrow's hours are out, and matter more, so a failure here is only reported."""
    known, outlook = made.draft.known, made.draft.outlook
    if workspace.settings.daily_energy and not publication.set_aside:
        try:
            energy_mwh = publish_daily_total(workspace, known, outlook, publication.day)
            total = f"Daily total: {megawatts(energy_mwh)} MWh."
        except Exception as error:
            total = f"No daily total: {one_line(error)}"
        publication = replace(publication, daily_total=total)
    if workspace.settings.regions[known.region].days_ahead > 1 and not publication.set_aside:
        try:
            week = publish_week(workspace, known.region, made, publication, force=force)
            publication = replace(publication, week=week)
        except Exception as error:
            warning = f"The week ahead was not published: {one_line(error)}"
            publication = replace(publication, warnings=(*publication.warnings, warning))
    leave_summary(known.region, publication)
    return publication
