import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pandas as pd
from prefect import get_client
from prefect.client.schemas.actions import ArtifactCreate
from prefect.client.schemas.sorting import ArtifactSort, FlowRunSort
from prefect.states import Scheduled

from flows.engine.housekeeping import housekeeping
from flows.engine.runtime import prefect_home
from flows.publish import publish
from flows.retrain import retrain
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tests.synthetic import synthetic_history


def test_old_runs_go_with_their_files_but_aliases_and_records_stay(make_workspace):
    workspace = make_workspace(keep_days=5, holdout_days=7)
    root, registry, tracker = str(workspace.root), Registry(workspace, "east"), Tracker(workspace, "east")
    for day in range(1, 5):
        retrain(root, as_of=f"2014-04-0{day}T02:00")
        if day == 2:
            publish(root, as_of="2014-04-02T09:00")
    with tracker.run("mine", kind="backtest", tags={"as_of": "2014-01-01T00:00Z"}) as backtest:
        backtest.table("leaderboard", pd.DataFrame({"mae_mw": [1]}))
    run_of = {version.number: version.run_id for version in registry.versions()}
    published_run = tracker.client.get_run(run_of["2"])

    assert housekeeping(root, as_of="2014-04-06T01:00") == {"east": 0}
    assert housekeeping(root, as_of="2014-04-20T02:00") == {"east": 2}
    assert housekeeping(root, as_of="2014-04-20T02:00") == {"east": 0}

    assert [version.number for version in registry.versions()] == ["4", "3"]  # champion and previous
    [record] = tracker.runs("record", where="tags.published_version = '2'")
    assert (record.data.params, record.data.metrics) == (
        published_run.data.params,
        published_run.data.metrics,
    )
    assert "decision" in tracker.client.get_run(record.data.tags["mlflow.parentRunId"]).data.tags
    with closing(sqlite3.connect(workspace.root / "mlflow.db")) as database:
        left = {run for (run,) in database.execute("SELECT run_uuid FROM runs")}
    assert len(left) == 2 * 3 + 2 + 1  # two whole nights, one record with its parent, the backtest
    with_files = {folder.name for folder in (workspace.root / "models/east").iterdir()}
    assert left - with_files == {run.info.run_id for run in tracker.runs("record")}
    assert with_files <= left
    assert publish(root, as_of="2014-04-05T09:00")["east"].status == "ok"


def test_the_lake_is_compacted_and_reads_the_same(make_workspace):
    workspace, history = make_workspace(pd.DataFrame()), synthetic_history(days=5)
    for _, day in history.groupby(history.index // 24):
        workspace.lake.add("east", day, source="test", now=pd.Timestamp.now("UTC"))
    before = workspace.lake.history("east")
    housekeeping(str(workspace.root))
    assert len(list((workspace.root / "lake/history").rglob("*.parquet"))) == 1
    pd.testing.assert_frame_equal(workspace.lake.history("east"), before)


def test_old_flow_runs_are_forgotten_only_on_the_workspaces_own_server(workspace, monkeypatch):
    with get_client(sync_client=True) as client:

        def flow_run(days_ago):
            state = Scheduled(scheduled_time=datetime.now(UTC) - timedelta(days=days_ago))
            run = client.create_flow_run(publish, state=state)
            client.create_artifact(ArtifactCreate(type="markdown", data="summary", flow_run_id=run.id))
            return run.id

        def left():
            runs = {run.id for run in client.read_flow_runs(sort=FlowRunSort.EXPECTED_START_TIME_ASC)}
            summaries = {one.flow_run_id for one in client.read_artifacts(sort=ArtifactSort.CREATED_DESC)}
            return runs & {old, recent}, summaries & {old, recent}

        old, recent = flow_run(31), flow_run(29)
        housekeeping(str(workspace.root))
        assert left() == ({old, recent}, {old, recent})
        monkeypatch.setenv("PREFECT_HOME", str(prefect_home(workspace.root)))
        housekeeping(str(workspace.root))
        assert left() == ({recent}, {recent})
