import numpy as np
import pandas as pd

from tasks.tracking.runs import Tracker
from tests.copies import published, retrained
from tests.synthetic import synthetic_history

PERIOD = ("--start", "2014-04-11", "--end", "2014-04-17")


def test_it_prints_saves_and_logs_and_agrees_with_the_daily_flow(make_workspace, stlf, tmp_path):
    history = synthetic_history(days=120)
    history["operator_forecast_mw"] = 1.05 * history["load_mw"]
    history.loc[history["timestamp"].between("2014-04-15T10:00Z", "2014-04-15T12:00Z"), "load_mw"] = np.nan
    workspace, output = make_workspace(history), tmp_path / "new" / "backtest.parquet"
    done = stlf("backtest", "--workspace", workspace.root, *PERIOD, "--output", output)
    assert done.code == 0, done.err
    assert "observed weather in place of a forecast (7 days)" in done.out
    assert "3 hours are left out" in done.out
    assert next(line for line in done.out.splitlines() if "operator " in line).split()[1] == "5.00"

    record = pd.read_parquet(output)
    assert record.groupby("model").size().to_dict() == {"naive": 168, "ridge": 168}
    assert {"timestamp", "issued_at", "forecast_mw", "actual_mw", "p05", "p95"} <= set(record)
    tracker = Tracker(workspace, "east")
    [parent] = tracker.runs("backtest")
    assert [run.data.metrics["hours_missing"] for run in tracker.children(parent.info.run_id)] == [3, 3]

    retrained(workspace, "2014-04-10T09:00")
    first_day = record[record["model"] == "ridge"]["forecast_mw"].iloc[:24]
    np.testing.assert_allclose(published(workspace).forecast["forecast_mw"], first_day)


def test_several_regions_share_one_file(make_workspace, stlf, tmp_path):
    workspace, output = make_workspace(regions=("east", "west")), tmp_path / "backtest.parquet"
    arguments = ("--models", "naive", "--issue-time", "24:00", "--output", output)
    assert stlf("backtest", "--workspace", workspace.root, *PERIOD, *arguments).code == 0
    record = pd.read_parquet(output)
    assert set(record["region"]) == {"east", "west"}
    assert record["issued_at"].min() == record["timestamp"].min()


def test_a_period_outside_the_history_names_the_history(workspace, stlf):
    done = stlf("backtest", "--workspace", workspace.root, "--start", "2015-01-01", "--end", "2015-01-02")
    assert (done.code, "from 2014-01-01 to 2014-04-30" in done.err) == (1, True)
