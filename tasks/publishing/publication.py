"""The steps of a publication, as Prefect tasks."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from stlf_models.evaluation.timeline import Outlook, Timeline
from stlf_models.papers.hernandez.daily_energy import DailyEnergy
from tasks.errors import UserError
from tasks.history.known import Known
from tasks.publishing.bands import with_bands
from tasks.publishing.caveats import worst_status
from tasks.publishing.ladder import best_forecast
from tasks.step import step
from tasks.training.recipes import DAILY_ENERGY, recipe
from tasks.units import megawatts
from tasks.workspace import Workspace

_TOTALS = "daily_totals"


@dataclass(frozen=True)
class Publication:
    day: date
    forecast: pd.DataFrame
    path: str
    changed: bool
    daily_total: str | None = None  # in words: the total, or why there is none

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


def read_outlook(known: Known, day: date) -> Outlook:
    """The frame spans the same hours whenever it is read, so equal inputs give an equal forecast."""
    ledger, scheduled = known.ledger, known.site.issued_at(day)
    # Only weather is taken from here. A live run has no observations of tomorrow; a replay may have.
    hindsight = ledger.history(start=scheduled - timedelta(days=8), clean=True).assign(load_mw=math.nan)
    timeline = Timeline(
        hindsight, known.site, lambda _, start: ledger.history(known.as_of, start=start, clean=True)
    )
    outlook = timeline.outlook(scheduled, day)
    if outlook.frame["load_mw"].isna().all():
        raise UserError(
            f"The newest load is from {known.load_until:%Y-%m-%d}, too old to forecast {day} from. "
            "Import or ingest recent load, or replay a past day with --as-of."
        )
    return outlook


@step("forecast", "forecast {known.region} {day}")
def make_forecast(workspace: Workspace, known: Known, outlook: Outlook, day: date) -> pd.DataFrame:
    """The table to publish. It has no retries: the ladder of models takes their place."""
    attempt = best_forecast(workspace, known, outlook, day)
    forecast, found = with_bands(workspace.lake, known, attempt, outlook, day)
    return forecast.assign(
        local_time=[hour.isoformat() for hour in forecast["timestamp"].dt.tz_convert(known.site.timezone)],
        model=attempt.model.name,
        model_version=attempt.version.number if attempt.version else "",
        issued_at=known.as_of,
        status=worst_status(found),
        reason="; ".join(caveat.reason for caveat in found),
    )


@step("write-forecast", "write {region} {day}", retries=2, retry_delay_seconds=[1, 5])
def write_forecast(workspace: Workspace, region: str, day: date, forecast: pd.DataFrame) -> Publication:
    forecasts = workspace.lake.forecasts
    changed = forecasts.publish(region, day, forecast)
    return Publication(day, forecast, forecasts.path(region, day), changed)


@step("daily-total", "total {known.region} {day}")
def publish_daily_total(workspace: Workspace, known: Known, outlook: Outlook, day: date) -> float:
    """Fit daily-energy, which takes a second, and add the day's total in MWh to the region's table."""
    model = recipe(workspace, known.site, DAILY_ENERGY)
    assert isinstance(model, DailyEnergy)
    energy_mwh = model.fit(known.history).predict_total(outlook.frame, day)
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
