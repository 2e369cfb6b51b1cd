"""Scores by lead: the week ahead as it was published at the issue time, and the intraday updates apart."""

from datetime import date, timedelta

import pandas as pd

from data_lake.columns import LOAD
from stlf_models.evaluation.metrics import errors_by_lead
from tasks.events.stated import Stated
from tasks.timetable import is_updated_today
from tasks.workspace import Workspace

LEAD_SCORES = "lead_scores"
_RESCORED = timedelta(days=60)  # older rows are kept as they are, so that not every week is read every day
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)


def update_lead_scores(workspace: Workspace, region: str, now: pd.Timestamp) -> None:
    """Rewrite the region's table: a row for each hour and lead whose load is known by `now`.

    Of each day's updates, the last is scored, on the rest of that day and on the next.
    """
    lake, site = workspace.lake, workspace.site(region)
    with lake.lock(f"{LEAD_SCORES}-{region}"):
        stored = lake.read_table(region, LEAD_SCORES)
        earlier = None if stored is None or stored.empty else stored
        first = (
            date.min + _DAY if earlier is None else (min(now, earlier["timestamp"].max()) - _RESCORED).date()
        )
        parts = []
        for updates in (True, False):
            days = lake.forecasts.read_live(region, site.start_of, first, updates=updates)
            weeks = lake.ahead.read_live(
                region, lambda day: site.start_of(day + _DAY), first - _DAY, updates=updates
            )
            others = weeks[weeks["lead_days"] == 0 if updates else weeks["lead_days"] != 1]
            parts.append(pd.concat([days.assign(lead_days=1), others]).assign(is_update=updates))
        rows = pd.concat(parts, ignore_index=True).drop(columns=["local_time", "reason"])
        rows["is_update"] |= is_updated_today(site, rows)
        rows = rows[rows["issued_at"] <= now]
        if rows.empty:
            return
        actuals = Stated.of(workspace, region).real_history(lake.ledger(region), now, rows["timestamp"].min())
        scores = rows.merge(actuals[["timestamp", LOAD]].dropna().rename(columns={LOAD: "actual_mw"}))
        if earlier is not None:
            # Replaying a past morning must not unscore the days since.
            is_old = earlier["timestamp"] - (earlier["lead_days"] - 1) * _DAY < site.start_of(first) + _DAY
            scores = pd.concat([scores, earlier[is_old | (earlier["timestamp"] + _HOUR > now)]])
        scores = scores.drop_duplicates(["timestamp", "lead_days", "is_update"])
        if len(scores) or earlier is not None:
            lake.write_table(region, LEAD_SCORES, scores.sort_values(["timestamp", "lead_days"]))


def recent_lead_errors(workspace: Workspace, region: str, now: pd.Timestamp, days: int) -> pd.DataFrame:
    """`errors_by_lead` of the last days, with `is_update`. It is empty until something is scored."""
    if (scores := workspace.lake.read_table(region, LEAD_SCORES)) is None:
        return pd.DataFrame()
    scores = scores[scores["timestamp"].between(now - timedelta(days=days), now - _HOUR)]
    timezone = workspace.settings.regions[region].timezone
    found = [
        errors_by_lead(own, timezone).assign(is_update=kind) for kind, own in scores.groupby("is_update")
    ]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()
