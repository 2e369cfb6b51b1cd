"""The forecasts that were live, against the load that followed and beside two yardsticks."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake import Ledger
from data_lake.columns import LOAD, OPERATOR_FORECAST
from stlf_models.catalog import create_model
from stlf_models.errors import ModelError
from stlf_models.history.issue import CONTEXT_DAYS
from stlf_models.history.site import Site
from tasks.events.stated import Stated
from tasks.workspace import Workspace

SCORES = "scores"
_ISSUE = ["timestamp", "issued_at"]
_YARDSTICKS = ["naive_mw", OPERATOR_FORECAST]


def update_scores(workspace: Workspace, region: str, now: pd.Timestamp) -> None:
    """Rewrite the region's table of scores: a row for each published hour whose load is known by `now`.

    Actuals are read afresh, so a revision is rescored. A value that the quality checks flag is no actual,
    nor is an hour that an event says to ignore.
    """
    lake, site = workspace.lake, workspace.site(region)
    with lake.lock(f"scores-{region}"):
        published = lake.forecasts.read_live(region, site.start_of).drop(columns=["local_time", "reason"])
        published = published[published["issued_at"] <= now]
        if published.empty:
            return
        ledger = lake.ledger(region)
        actuals = Stated.of(workspace, region).real_history(ledger, now, published["timestamp"].min())
        scores = published.merge(actuals[["timestamp", LOAD]].dropna(), on="timestamp")
        scores = scores.rename(columns={LOAD: "actual_mw"})
        earlier = lake.read_table(region, SCORES)
        scores = _with_yardsticks(scores, earlier, ledger, site)
        if OPERATOR_FORECAST in actuals:  # some operators issue their day-ahead forecast after ours
            theirs = scores["timestamp"].map(actuals.set_index("timestamp")[OPERATOR_FORECAST])
            scores[OPERATOR_FORECAST] = scores[OPERATOR_FORECAST].fillna(theirs)
        if earlier is not None:
            # Replaying a past morning must not unscore the days since.
            later = earlier["timestamp"] + timedelta(hours=1) > now
            scores = pd.concat([scores, earlier[later]], ignore_index=True)
        if len(scores) or earlier is not None:
            lake.write_table(region, SCORES, scores)


def _with_yardsticks(
    scores: pd.DataFrame, earlier: pd.DataFrame | None, ledger: Ledger, site: Site
) -> pd.DataFrame:
    """Add `naive` and the operator's forecast, as each stood when the row was issued."""
    if earlier is None:
        scores = scores.assign(**dict.fromkeys(_YARDSTICKS, np.nan))
    else:
        scores = scores.merge(earlier[[*_ISSUE, *_YARDSTICKS]], how="left", on=_ISSUE)
    new = scores[scores["naive_mw"].isna()]
    days = new["timestamp"].dt.tz_convert(site.timezone).dt.date
    for day, rows in new.groupby(days):
        yardsticks = _yardsticks(ledger, site, day, rows["issued_at"].iloc[0])
        scores.loc[rows.index, _YARDSTICKS] = yardsticks.reindex(rows["timestamp"]).to_numpy()
    return scores


def _yardsticks(ledger: Ledger, site: Site, day: date, issued_at: pd.Timestamp) -> pd.DataFrame:
    known = ledger.history(issued_at, start=issued_at - timedelta(days=CONTEXT_DAYS), clean=True)
    found = known.set_index("timestamp").reindex(columns=_YARDSTICKS)
    load = known[["timestamp", LOAD]]
    try:
        naive = create_model("naive", site).fit(load).predict(load, day)
    except ModelError:
        return found
    return naive.set_index("timestamp").set_axis(["naive_mw"], axis=1).join(found[OPERATOR_FORECAST])
