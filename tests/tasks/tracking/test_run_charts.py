"""Charts that are drawn on another core while a run goes on."""

import shutil
from contextlib import nullcontext

import pandas as pd
import pytest

from tasks.tracking import run_charts
from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace


@pytest.fixture
def no_charts():
    """Here the charts are what is tested."""


@pytest.mark.parametrize(("broken", "failing"), [(False, False), (True, False), (False, True)])
def test_they_are_there_when_the_run_ends_however_it_ends(tmp_path, empty_mlflow_db, broken, failing):
    shutil.copy(empty_mlflow_db, tmp_path)
    tracker = Tracker(Workspace.create(tmp_path, "east", {"timezone": "UTC"}), "east")
    with (
        pytest.raises(ZeroDivisionError) if failing else nullcontext(),
        tracker.run("a", kind="retrain") as run,
    ):
        with run_charts.charts_aside(run):
            run_charts._attach(run, "first", lambda: b"1")
            if broken:
                run_charts.chart_inputs(run, "model", pd.DataFrame({"unexpected": [1]}))
            run_charts._attach(run, "last", lambda: b"2")
        assert not tracker.client.list_artifacts(run.id)
        if failing:
            raise ZeroDivisionError

    pictures = {file.stem: file.read_bytes() for file in tmp_path.rglob("*.png")}
    assert pictures == {"first": b"1", "last": b"2"}
    ended = tracker.client.get_run(run.id)
    assert ("chart_error" in ended.data.tags, ended.info.status == "FAILED") == (broken, failing)
