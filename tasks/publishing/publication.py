"""The steps of a publication, as Prefect tasks."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from data_lake import LakeError
from data_lake.forecasts import WEEK_AHEAD, Issue, Origin, no_forecasts
from stlf_models.evaluation.metrics import local_days
from stlf_models.evaluation.timeline import Outlook
from stlf_models.papers.hernandez.daily_energy import DailyEnergy
from tasks.errors import one_line
from tasks.events.earlier import EVENTS
from tasks.history.known import Known
from tasks.history.provenance import note_publication, published_events, withdrawn_days
from tasks.publishing.caveats import Caveat
from tasks.publishing.checks import run_checks
from tasks.publishing.draft import Draft
from tasks.publishing.held_back import note_outcome
from tasks.publishing.issuing import forecast_table
from tasks.publishing.ladder import best_forecast
from tasks.publishing.past_errors import PUBLISHED_DAYS
from tasks.publishing.replacing import why_keep
from tasks.publishing.updating import updated
from tasks.publishing.week import week_table
from tasks.step import step
from tasks.timetable import is_late
from tasks.tracking.version import Version
from tasks.training.recipes import DAILY_ENERGY, recipe
from tasks.units import megawatts
from tasks.workspace import Workspace

_TOTALS = "daily_totals"
_PAST_WEEKS_DAYS = 120  # of issues, whose errors calibrate each lead
_CLOCK_SLACK = timedelta(minutes=5)


@dataclass(frozen=True)
class Publication:
    day: date
    forecast: pd.DataFrame
    path: str
    changed: bool
    daily_total: str | None = None  # in words: the total, or why there is none
    set_aside: str | None = None  # why it did not replace the forecast in `path`
    warnings: tuple[str, ...] = ()
    week: str | None = None  # in words: where the week ahead is
    origin: Origin | None = None  # of the first forecast that this run stored

    @property
    def status(self) -> str:
        return str(self.forecast["status"].iloc[0])

    @property
    def reason(self) -> str:
        return str(self.forecast["reason"].iloc[0])

    @property
    def headline(self) -> str:
        peak = self.forecast.loc[self.forecast["forecast_mw"].idxmax()]
        version = f" v{peak['model_version']}" if peak["model_version"] else ""
        return (
            f"{self.day} is {self.status}, by {peak['model']}{version}. "
            f"Peak {megawatts(peak['forecast_mw'])} MW at {peak['local_time'][11:16]} "
            f"(90% band {megawatts(peak['p05'])} to {megawatts(peak['p95'])})."
        )

    @property
    def whereabouts(self) -> str:
        if self.set_aside:
            return (
                f"Not made the current forecast: {self.set_aside}. It is kept beside that one, "
                f"and `stlf publish --force` would replace {self.path}"
            )
        return f"{'Written to' if self.changed else 'Unchanged in'} {self.path}"


@dataclass(frozen=True)
class Made:
    """The day-ahead forecast in the published columns, and what the checks found."""

    draft: Draft
    found: list[Caveat]
    table: pd.DataFrame


@step("forecast", "forecast {known.region} {day}")
def make_forecast(workspace: Workspace, known: Known, outlook: Outlook, day: date) -> Made:
    """The ladder of models takes the place of retries."""
    attempt = best_forecast(workspace, known, outlook, day)
    draft = Draft(known, outlook, day, attempt, _published_before(workspace, known, day))
    found = run_checks(draft)
    return Made(draft, found, forecast_table(draft, found))


def publish_tomorrow(workspace: Workspace, made: Made, origin: Origin, *, force: bool) -> Publication:
    """A late run is an update. If the day has no day-ahead forecast to be scored on, it first stores one."""
    known, day = made.draft.known, made.draft.day

    def write(rows: pd.DataFrame, how: Origin) -> Publication:
        return write_forecast(
            workspace, known, day, Issue(rows, how), made.draft.attempt.version, force=force
        )

    if not is_late(known.site, day, known.as_of):
        return write(made.table, origin)
    first = None if _has_day_ahead(workspace, known, day) else write(made.table, origin)
    try:
        rows, warnings = updated(made.draft, made.table), []
    except Exception as error:
        rows, warnings = made.table, [f"The load since the issue time went unused: {one_line(error)}"]
    update = write(rows, replace(origin, is_update=True))
    if first:
        update = replace(update, changed=first.changed or update.changed, origin=origin)
    return replace(update, warnings=(*update.warnings, *warnings))


def _has_day_ahead(workspace: Workspace, known: Known, day: date) -> bool:
    try:
        rows = workspace.lake.forecasts.read(known.region, day, day, updates=False)
    except LakeError:
        return False
    return len(rows) > 0 and not withdrawn_days(workspace, known.region, known.ledger, rows, updates=False)


@step("write-forecast", "write {known.region} {day}", retries=2, retry_delay_seconds=[1, 5])
def write_forecast(
    workspace: Workspace, known: Known, day: date, new: Issue, version: Version | None, *, force: bool
) -> Publication:
    """Make it the day's forecast, unless the current one is better and came from nothing withdrawn."""
    lake, warnings = workspace.lake, []

    def objection(current: Issue) -> str | None:
        if force or withdrawn_days(workspace, known.region, known.ledger, current.rows, updates=True):
            return None
        return why_keep(current, new)

    changed, set_aside = lake.forecasts.offer(known.region, day, new, objection)
    try:
        if not set_aside:
            note_publication(lake, known, day, version, is_update=bool(new.origin and new.origin.is_update))
        note_outcome(lake, known.region, day, new.rows, is_set_aside=bool(set_aside))
    except LakeError as error:  # the forecast is out, and matters more
        warnings.append(f"The notes on this forecast were not saved: {one_line(error)}")
    if known.as_of > pd.Timestamp.now("UTC") + _CLOCK_SLACK:
        warnings.append(
            f"--as-of {known.as_of.tz_convert(known.site.timezone):%Y-%m-%d %H:%M} is in the future, "
            "so this forecast lacks what will be known by then. Check the date."
        )
    path = lake.forecasts.path(known.region, day)
    return Publication(
        day, new.rows, path, changed, set_aside=set_aside, warnings=tuple(warnings), origin=new.origin
    )


@step("week-ahead", "week {region} {publication.day}")
def publish_week(
    workspace: Workspace, region: str, made: Made, publication: Publication, *, force: bool
) -> str:
    """It follows a change of tomorrow's forecast. Otherwise it replaces a week by the same rules."""
    ahead, days = workspace.lake.ahead, workspace.settings.regions[region].days_ahead
    issued = publication.day - timedelta(days=1)
    try:
        earlier = ahead.read(
            region, issued - timedelta(_PAST_WEEKS_DAYS), issued - timedelta(1), updates=False
        )
    except LakeError:  # a damaged old week costs the calibration, and the reasons say so
        earlier = no_forecasts(WEEK_AHEAD)
    ledger, first_days = made.draft.known.ledger, earlier[earlier["lead_days"] == 1]
    if spoiled := withdrawn_days(workspace, region, ledger, first_days, updates=False, days=days):
        is_spoiled = local_days(first_days, made.draft.known.site.timezone).dt.date.isin(spoiled)
        earlier = earlier[~earlier["issued_at"].isin(first_days["issued_at"][is_spoiled])]
    new = Issue(week_table(made.draft, made.found, publication.forecast, earlier, days), publication.origin)
    _, kept = ahead.offer(
        region, issued, new, lambda current: None if force or publication.changed else why_keep(current, new)
    )
    if kept:
        return f"The week ahead stays as it was, since {kept}: {ahead.path(region, issued)}"
    reach = int(new.rows["lead_days"].max())
    why = " (the next day's forecast was absurd: check its weather)" if reach < days else ""
    return f"The days to {issued + timedelta(days=reach)}{why} are in {ahead.path(region, issued)}"


def _published_before(workspace: Workspace, known: Known, day: date) -> pd.DataFrame:
    """Without the forecasts that came from values which have since been withdrawn."""
    lake = workspace.lake
    try:
        rows = lake.forecasts.read(
            known.region, day - timedelta(PUBLISHED_DAYS), day - timedelta(1), updates=False
        )
    except LakeError:  # a damaged old forecast must not hold up today's
        return no_forecasts()
    days = local_days(rows, known.site.timezone).dt.date
    if known.effects or any("event" in reason for reason in rows["reason"].dropna().unique()):
        rows = rows.assign(**{EVENTS: days.map(published_events(lake, known.region))})
    return rows[~days.isin(withdrawn_days(workspace, known.region, known.ledger, rows, updates=False))]


@step("daily-total", "total {known.region} {day}")
def publish_daily_total(workspace: Workspace, known: Known, outlook: Outlook, day: date) -> float:
    """Fit daily-energy, which takes a second, and add the day's total in MWh to the region's table."""
    model = recipe(workspace, known.site, DAILY_ENERGY)
    assert isinstance(model, DailyEnergy)
    energy_mwh = model.fit(known.history).predict_total(outlook.frame, day)
    energy_mwh = known.effects.put_back_total(known.site.hours(day), energy_mwh, known.history)
    weather = outlook.weather if model.weather_ else "none"
    row = pd.DataFrame(
        [{"date": day, "energy_mwh": energy_mwh, "issued_at": known.as_of, "weather": weather}]
    )
    lake = workspace.lake
    with lake.lock(f"{_TOTALS}-{known.region}"):
        totals = lake.read_table(known.region, _TOTALS)
        if totals is None or list(totals["energy_mwh"][totals["date"] == day][-1:]) != [energy_mwh]:
            lake.write_table(known.region, _TOTALS, pd.concat([totals, row], ignore_index=True))
    return energy_mwh
