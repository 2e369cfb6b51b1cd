from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks import faults
from data_lake import Lake
from data_lake.forecasts import Issue, Origin
from stlf_models import Site
from tasks.monitoring.scoring import update_scores
from tasks.publishing.caveats import STRANGE_INPUT, SURPRISE
from tasks.publishing.replacing import why_keep
from tests.copies import MORNING, published, retrained, with_settings
from tests.synthetic import synthetic_history

SITE, DAY = Site("UTC"), date(2024, 3, 2)
NINE = SITE.issued_at(DAY)


def issue(status="ok", at=0, written=None, band=10, reason="", level=100.0, day=DAY):
    """`at` and `written` are hours after the issue time. It is a replay if `written` is given."""
    issued_at = SITE.issued_at(day) + timedelta(hours=at)
    rows = pd.DataFrame({"timestamp": SITE.hours(day), "forecast_mw": level, "p05": 0.0, "p95": float(band)})
    written_at = issued_at if written is None else SITE.issued_at(day) + timedelta(hours=written)
    rows = rows.assign(issued_at=issued_at, status=status, reason=reason)
    return Issue(rows, Origin(written_at, is_replay=written is not None))


@pytest.mark.parametrize(
    ("current", "new", "replaces"),
    [
        (issue(), issue(at=2), True),
        (issue(), issue("fallback", at=2, band=5), False),
        (issue(), issue("degraded", at=2), False),
        (issue("fallback"), issue(at=2, band=50), True),
        (issue("degraded"), issue("degraded", at=2, band=12), True),
        (issue("degraded"), issue("degraded", at=2, band=5000), False),
        (issue("degraded"), issue("fallback", at=2, band=12), False),
        (issue("degraded", band=5000), issue("fallback", at=2), True),
        # News that the load has moved counts against the current forecast; a wrong unit does not.
        (issue(), issue("degraded", at=2, band=90, reason=SURPRISE), True),
        (issue(), issue("degraded", at=2, reason=f"{SURPRISE}; {STRANGE_INPUT}"), False),
        # Replays
        (issue(), issue(at=2, written=3), False),
        (issue("fallback"), issue(written=99), False),
        (Issue(issue().rows, None), issue(at=2, written=3), False),
        (issue(written=99), issue(at=1, written=99), True),
        (issue(written=99), issue(at=-1, written=99), False),
        (issue("fallback", written=99), issue(at=-1, written=99), True),
        (issue(written=1), issue("fallback", at=2), False),
        (issue(at=1, written=0), issue(at=0.5), True),
        (issue("degraded", at=5, written=-9000), issue("fallback", band=50), True),
    ],
)
def test_what_may_replace_what(current, new, replaces):
    assert (why_keep(current, new) is None) == replaces


def test_what_is_set_aside_is_kept_once_and_never_counts_as_live(tmp_path):
    forecasts = Lake(tmp_path).forecasts

    def offer(new, day=DAY, force=False):
        return forecasts.offer("a", day, new, lambda current: None if force else why_keep(current, new))

    def live():
        return list(forecasts.read_live("a", SITE.start_of)["forecast_mw"][::24])

    before, after = DAY - timedelta(days=1), DAY + timedelta(days=1)
    offer(issue(level=1, written=99, day=before), before)
    assert offer(issue(level=2)) == (True, None)
    for hours in (1, 2):
        assert offer(issue("fallback", at=hours, level=3)) == (False, "the current one is ok")
    assert [rows["forecast_mw"][0] for rows in forecasts.issues("a", DAY)] == [3, 2]
    assert len(forecasts.issues("a", DAY, set_aside=False)) == 1

    offer(issue(level=4, written=99), force=True)  # after the day
    offer(issue(level=5, written=99, day=after), after)  # a day that was missed
    assert list(forecasts.read("a")["forecast_mw"][::24]) == [1, 4, 5]
    assert live() == [1, 2]
    offer(issue(level=6, written=3), force=True)  # before the day began
    assert live() == [1, 6]


def test_a_live_run_makes_an_equal_replay_live(tmp_path):
    forecasts = Lake(tmp_path).forecasts
    offered = [issue(written=1), issue(at=2), issue(at=3), issue(written=4)]
    assert [forecasts.offer("a", DAY, one, lambda _: None)[0] for one in offered] == [
        True,
        True,
        False,
        False,
    ]


def test_neither_a_replay_nor_a_fallback_replaces_the_live_forecast_unless_forced(make_workspace, stlf):
    now = pd.Timestamp.now("UTC")
    zone = f"Etc/GMT{now.hour - 12:+d}"  # where it is about noon
    today = now.tz_convert(zone).date()
    history = synthetic_history(today - timedelta(days=50), days=52, timezone=zone, weather=False)
    region = {"timezone": zone, "holidays": None, "issue_time": "12:30"}  # so that no run is an update
    workspace = make_workspace(history, region=region, holdout_days=7)
    retrained(workspace, None, ["naive"])
    live = published(workspace, None)
    assert live.status == "ok"
    command = ("publish", "--workspace", workspace.root)
    earlier = ("--as-of", f"{today}T05:00")

    replay = stlf(*command, *earlier)
    with faults.mlflow_down():
        fallback = stlf(*command)

    assert (replay.code, "this is a replay" in replay.out, "--force" in replay.out) == (0, True, True)
    assert (fallback.code, "Not made the current forecast: the current one is ok" in fallback.out) == (
        0,
        True,
    )
    assert set(workspace.lake.forecasts.read("east")["status"]) == {"ok"}
    assert len(workspace.lake.forecasts.issues("east", live.day)) == 3
    update_scores(workspace, "east", now + timedelta(days=3))
    scores = workspace.lake.read_table("east", "scores")
    np.testing.assert_array_equal(scores["forecast_mw"], live.forecast["forecast_mw"])

    assert "Written to" in stlf(*command, *earlier, "--force").out
    assert set(workspace.lake.forecasts.read("east")["status"]) == {"fallback"}
    mistyped = stlf(*command, "--as-of", f"{today + timedelta(days=30)}T09:00")
    assert (mistyped.code, "is in the future" in mistyped.err) == (0, True)


def test_a_forecast_that_is_set_aside_adds_no_daily_total(trained):
    workspace = with_settings(trained, daily_energy=True)
    published(workspace)
    assert published(workspace, MORNING.replace("09:00", "04:00")).set_aside == "the current one is ok"
    assert len(workspace.lake.read_table("east", "daily_totals")) == 1
