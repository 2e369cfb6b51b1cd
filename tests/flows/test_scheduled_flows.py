import json
from datetime import date

import pandas as pd
import pytest

from benchmarks import faults
from flows.scheduled import morning, watch
from tasks.errors import UserError
from tasks.monitoring.health import check
from tasks.tracking.registry import Registry
from tasks.workspace import Workspace
from tests.copies import another_version
from tests.support import dead_url, publish_with_error, webhook


def test_watch_alerts_publishes_and_then_trains_but_only_when_something_was_missed(workspace, monkeypatch):
    publish_with_error(workspace, "east", "2014-04-10", 5)
    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        for _ in range(2):
            watch(str(workspace.root), as_of="2014-04-10T09:30")
    # It fell back because it did not wait for the first model.
    assert [(alert["kind"], alert["day"]) for alert in hook.received] == [
        ("missed", "2014-04-11"),
        ("fallback", "2014-04-11"),
    ]
    assert len(workspace.lake.forecasts.issues("east", date(2014, 4, 11))) == 1
    assert len(Registry(workspace, "east").versions()) == 1


def test_a_day_that_has_begun_stays_missed(workspace):
    publish_with_error(workspace, "east", "2014-04-10", 5)
    with faults.mlflow_down():
        watch(str(workspace.root), as_of="2014-04-11T03:00")
    assert workspace.lake.forecasts.days("east") == [date(2014, 4, 10)]


def test_a_morning_at_midnight_publishes_the_day_that_begins(make_workspace):
    workspace = make_workspace(region={"issue_time": "24:00"})
    morning(str(workspace.root), as_of="2014-04-10T00:00:07")
    assert workspace.lake.forecasts.days("east") == [date(2014, 4, 10)]


def test_a_failed_ingest_does_not_stop_the_morning(make_workspace):
    with dead_url() as nowhere:
        sources = {
            "nyiso_url": nowhere,
            "nyiso_archive_url": nowhere,
            "backoff_seconds": 0,
            "backfill_days": 2,
        }
        workspace = make_workspace(
            region={"source": {"provider": "nyiso", "area": "N.Y.C."}}, sources=sources
        )
        morning(str(workspace.root), as_of="2014-04-10T09:00")
    [failure, *_] = workspace.lake.read_state("east", "ingest")["failures"]
    assert workspace.lake.forecasts.days("east") == [date(2014, 4, 11)]
    problems = check(workspace, "east", workspace.moment("2014-05-05T10:00", "east")).problems
    assert [one.kind for one in problems if failure in one.message] == ["stale-data"]


def test_a_region_with_nothing_to_forecast_from_fails_loudly_and_stops_no_other(workspace, monkeypatch):
    workspace = Workspace.create(workspace.root, "empty", {"timezone": "America/New_York"})
    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        with pytest.raises(UserError, match="publish failed: empty"):
            morning(str(workspace.root), as_of="2014-04-10T09:00")
    assert workspace.lake.forecasts.days("east") == [date(2014, 4, 11)]
    assert ("empty", "stale-data") in [(alert["region"], alert["kind"]) for alert in hook.received]


def test_status_shows_a_pin_and_its_age(trained, stlf):
    workspace, registry = trained, Registry(trained, "east")
    registry.promote(another_version(registry))
    registry.client.set_registered_model_alias(registry.name, "champion", "1")
    since = registry.pin().since
    morning(str(workspace.root), as_of="2014-04-10T09:00")
    command = ("status", "--workspace", workspace.root, "--as-of", "2014-04-10T10:00")

    shown, found = stlf(*command), json.loads(stlf(*command, "--json").out)["regions"]["east"]

    assert shown.code == 0
    assert "v1 for 0.0 days" in shown.out
    assert found["champion"]["version"] == found["forecast"]["model_version"] == "1"
    assert (found["pin"]["version"], pd.Timestamp(found["pin"]["since"])) == ("1", since)
