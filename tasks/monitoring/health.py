"""How a region is doing, judged from the lake alone."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from data_lake import Lake, Ledger
from data_lake.columns import LOAD, OPERATOR_FORECAST
from stlf_models.evaluation.metrics import daily_mae, errors, local_days
from stlf_models.history.site import Site
from tasks.errors import NO_LOAD
from tasks.events.stated import Stated
from tasks.history.aftermath import forecast_to_replace
from tasks.history.provenance import withdrawn_days
from tasks.monitoring.alerts import Problem
from tasks.monitoring.inbox import inbox_problems
from tasks.monitoring.retrains import Retrain, last_retrain, retrain_problems
from tasks.monitoring.scoring import SCORES
from tasks.publishing.held_back import held_back
from tasks.timetable import GRACE, last_issue_day
from tasks.units import counted
from tasks.workspace import Workspace

RECENT_DAYS = 28
INGEST_STATE = "ingest"
_STALE_AFTER = timedelta(hours=3)
_CHECKED_HOURS = 180 * 24
_DRIFT_DAYS = 7
_USUAL_DAYS = 56
_FEWEST_USUAL_DAYS = 14
_DRIFT_RATIO = 2.0
_NAIVE_RATIO = 1.1
_FORECAST_COLUMNS = {"published": "forecast_mw", "naive": "naive_mw", "operator": OPERATOR_FORECAST}


@dataclass(frozen=True)
class Issue:
    day: date
    issued_at: pd.Timestamp
    status: str
    reason: str
    model: str
    model_version: str
    path: str


@dataclass(frozen=True)
class Health:
    """`problems` are open now. `missed_days` and `errors` cover the last `RECENT_DAYS` days.

    `errors` has the published forecast's, and those of each yardstick that has hours to score.
    `flagged_hours` counts the newest hours of load that the quality checks flag.
    """

    forecast: Issue | None
    load_until: pd.Timestamp | None
    missed_days: list[date]
    errors: dict[str, dict[str, float]]
    problems: list[Problem]
    flagged_hours: int = 0
    retrain: Retrain | None = None


def check(workspace: Workspace, region: str, now: pd.Timestamp, ledger: Ledger | None = None) -> Health:
    lake, site = workspace.lake, workspace.site(region)
    ledger = ledger or lake.ledger(region)
    days = lake.forecasts.days(region)
    due = last_issue_day(site, now - GRACE)
    forecast = _latest(workspace, region, [day for day in days if day <= site.delivery_day(now)], now)
    measured = ledger.history(now)[["timestamp", LOAD]].dropna()
    load_until = measured["timestamp"].iloc[-1] + timedelta(hours=1) if len(measured) else None
    stated = Stated.of(workspace, region)
    flags, retrain = _newest_flags(measured.tail(_CHECKED_HOURS), stated), last_retrain(workspace, region)

    stale = _stale_data(site, forecast, due, load_until, stated)
    if stale and (failures := lake.read_state(region, INGEST_STATE).get("failures")):
        stale = replace(stale, message=f"{stale.message} The last ingest failed: {failures[0]}")
    problems = [_publication_problem(forecast, due) or _reissue_problem(lake, region, forecast, now, ledger)]
    is_newest = forecast and due <= forecast.day == days[-1]
    if is_newest and (withdrawn := forecast_to_replace(workspace, region, ledger)):
        problems.append(Problem("withdrawn", withdrawn, days[-1]))
    problems += [stale, _flagged(flags, site.timezone)]
    problems += retrain_problems(workspace, region, retrain, now, ledger)
    problems += inbox_problems(workspace, region)
    found = {}
    if (scores := lake.read_table(region, SCORES)) is not None:
        scores = scores[scores["timestamp"] + timedelta(hours=1) <= now]
        problems.append(_drift(_without_withdrawn(scores, workspace, region, ledger), site.timezone))
        found = _errors(scores[scores["timestamp"] >= now - timedelta(days=RECENT_DAYS)], site.timezone)
    recent = [due - timedelta(days=back) for back in reversed(range(RECENT_DAYS))]
    missed_days = [day for day in recent if days and day > days[0] and day not in days]
    return Health(
        forecast,
        load_until,
        missed_days,
        found,
        [problem for problem in problems if problem],
        flagged_hours=len(flags),
        retrain=retrain if retrain and retrain.as_of <= now else None,
    )


def missed(day: date) -> Problem:
    return Problem("missed", f"No forecast was published for {day}.", day)


def _latest(workspace: Workspace, region: str, days: list[date], now: pd.Timestamp) -> Issue | None:
    forecasts = workspace.lake.forecasts
    for day in reversed(days):
        for issue in reversed(forecasts.issues(region, day, set_aside=False)):
            row = issue.iloc[0].fillna("")
            if row["issued_at"] <= now:
                facts = row[["issued_at", "status", "reason", "model", "model_version"]]
                return Issue(day=day, path=forecasts.path(region, day), **facts)
    return None


def _publication_problem(forecast: Issue | None, due: date) -> Problem | None:
    if forecast is None or forecast.day < due:
        return missed(due)
    if forecast.status == "ok":
        return None
    opening = f"The forecast for {forecast.day} is"
    if forecast.status == "fallback":
        return Problem("fallback", f"{opening} a fallback: {forecast.reason}", forecast.day)
    return Problem("degraded", f"{opening} degraded: {forecast.reason}", forecast.day)


def _reissue_problem(
    lake: Lake, region: str, forecast: Issue | None, now: pd.Timestamp, ledger: Ledger
) -> Problem | None:
    if forecast is None or not (reason := held_back(lake, region, forecast.day, now, ledger)):
        return None
    message = (
        f"A reissue for {forecast.day} was degraded, so the earlier forecast stays: {reason}. "
        "Mend the inputs and publish again."
    )
    return Problem("degraded", message, forecast.day)


def _stale_data(
    site: Site, forecast: Issue | None, due: date, load_until: pd.Timestamp | None, stated: Stated
) -> Problem | None:
    """Load is fetched twice a day, so it is judged against the last issue, not against the clock."""
    if load_until is None:
        return Problem("stale-data", NO_LOAD)
    issue = site.issued_at(due)
    if forecast:
        issue = max(issue, min(forecast.issued_at, site.issued_at(forecast.day)))
    late = issue - timedelta(hours=site.delay_hours) - stated.past_ignored(load_until)
    if late <= _STALE_AFTER:
        return None
    return Problem(
        "stale-data",
        f"Load ends at {load_until.tz_convert(site.timezone):%Y-%m-%d %H:%M %Z}, "
        f"{late // timedelta(hours=1)} hours short of what the last issue should have had.",
    )


def _newest_flags(measured: pd.DataFrame, stated: Stated) -> pd.DataFrame:
    """The flags of the hours after the last sound one."""
    flags = stated.flags(measured)
    sound = measured["timestamp"][~measured["timestamp"].isin(flags["timestamp"])]
    return flags[flags["timestamp"] > sound.iloc[-1]] if len(sound) else flags


def _flagged(flags: pd.DataFrame, timezone: str) -> Problem | None:
    if timedelta(hours=len(flags)) <= _STALE_AFTER:
        return None
    return Problem(
        "flagged",
        f"The newest {counted(len(flags), 'hour')} of load, from "
        f"{flags['timestamp'].iloc[0].tz_convert(timezone):%Y-%m-%d %H:%M %Z}, are flagged as faulty "
        f"({', '.join(flags['flag'].unique())}) and not used. Check the meter or the source.",
    )


def _without_withdrawn(
    scores: pd.DataFrame, workspace: Workspace, region: str, ledger: Ledger
) -> pd.DataFrame:
    """A forecast that came from values which were taken back says nothing about today's champion."""
    if not ledger.has_withdrawn:
        return scores
    site, recent = workspace.site(region), scores.tail(24 * (_DRIFT_DAYS + _USUAL_DAYS))
    days = withdrawn_days(workspace, region, ledger, recent, updates=False)
    return recent[~local_days(recent, site.timezone).dt.date.isin(days)]


def _drift(scores: pd.DataFrame, timezone: str) -> Problem | None:
    """Fallbacks are left out: they have an alert of their own, and say nothing about the champion."""
    scores = scores[scores["status"] != "fallback"]
    day = local_days(scores, timezone)
    scores = scores[day.map(day.value_counts()) >= 20]
    daily_mw = daily_mae(scores, timezone)
    if len(daily_mw) < _DRIFT_DAYS:
        return None
    recent, usual = daily_mw.iloc[-_DRIFT_DAYS:], daily_mw.iloc[:-_DRIFT_DAYS].tail(_USUAL_DAYS)
    naive_mw = daily_mae(scores.assign(forecast_mw=scores["naive_mw"]), timezone).reindex(recent.index).mean()
    opening = f"The mean error of the last {_DRIFT_DAYS} scored days is {recent.mean():,.5g} MW, against"
    if len(usual) >= _FEWEST_USUAL_DAYS and recent.mean() > _DRIFT_RATIO * usual.mean():
        return Problem("drift", f"{opening} {usual.mean():,.5g} MW over the {len(usual)} days before.")
    if recent.mean() > _NAIVE_RATIO * naive_mw:
        return Problem("drift", f"{opening} {naive_mw:,.5g} MW for repeating the week before.")
    return None


def _errors(scores: pd.DataFrame, timezone: str) -> dict[str, dict[str, float]]:
    found = {}
    for name, column in _FORECAST_COLUMNS.items():
        if scores[column].notna().any():
            kept = list(scores) if name == "published" else ["timestamp", "actual_mw"]  # only ours has a band
            found[name] = errors(scores[kept].assign(forecast_mw=scores[column]), timezone)
    return found
