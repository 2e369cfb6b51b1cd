"""Real kills, a real full disk and real concurrent processes, at the level of the flows."""

import shutil
import signal
import subprocess
import sys
from datetime import date
from functools import cache

import pandas as pd
import pytest

from flows.publish import publish
from flows.retrain import retrain
from flows.scheduled import morning, nightly
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.stored_model import fetch_model
from tasks.workspace import Workspace
from tests.flows.children import start_a_day

KILLS = [
    ("INSERT INTO metrics", 1),  # in a transaction of MLflow's
    ("/artifacts/model/artifacts/forecaster/", 2),  # with a model half stored
    ("UPDATE registered_model_aliases", 2),  # between two aliases
    ("os.remove /lake/history", 2),  # while compacting
    ("DELETE FROM runs", 1),  # while pruning
    ("os.rename /lake/forecasts", 1),
]


@cache
def _after_one_good_day(make_workspace):
    workspace = make_workspace(keep_days=1, holdout_days=7, models=["ridge"])
    retrain(str(workspace.root), as_of="2014-04-01T02:00")
    publish(str(workspace.root), as_of="2014-04-01T09:00")
    return workspace


@pytest.fixture
def running(make_workspace, tmp_path_factory):
    copy = tmp_path_factory.mktemp("running") / "copy"
    return Workspace.open(shutil.copytree(_after_one_good_day(make_workspace).root, copy))


def assert_sound(workspace):
    """Every forecast is whole to a plain reader, every alias loads, and nothing looks like a pin."""
    published = pd.read_parquet(workspace.root / "lake/forecasts")
    assert set(published.groupby("date", observed=True)["forecast_mw"].count()) == {24}
    registry = Registry(workspace, "east")
    assert "champion" in registry.aliases()
    for alias in registry.aliases():
        fetch_model(registry.client, registry.aliased(alias))
    assert registry.pin() is None


def assert_finished(workspace, day):
    assert_sound(workspace)
    champion = Registry(workspace, "east").aliased("champion")
    assert champion.as_of == workspace.moment(f"{day}T02:00", "east")
    forecast = workspace.lake.forecasts.read("east").iloc[-1]
    assert forecast["issued_at"] == workspace.moment(f"{day}T09:00", "east")
    assert forecast["status"] == "ok"
    assert "RUNNING" not in {run.info.status for run in Tracker(workspace, "east").runs("retrain")}


def test_killed_anywhere_all_stays_readable_and_the_next_run_finishes(running):
    history = running.lake.history("east")
    for day, die_at in enumerate(KILLS, start=2):
        old = pd.DataFrame({"timestamp": history["timestamp"][:1], "load_mw": 900.0 + day})
        running.lake.add("east", old, source="test", now=pd.Timestamp.now("UTC"))  # something to compact
        process = start_a_day(running.root, date(2014, 4, day), die_at)
        process.join()
        assert process.exitcode == -signal.SIGKILL, die_at
        assert_sound(running)
        pd.testing.assert_frame_equal(running.lake.history("east")[1:], history[1:])

    nightly(str(running.root), as_of="2014-04-10T02:00")
    morning(str(running.root), as_of="2014-04-10T09:00")

    assert_finished(running, "2014-04-10")
    assert len(list((running.root / "lake/history").rglob("*.parquet"))) == 1
    assert len(running.lake.read_table("east", "scores")) == 24  # 2 April


def test_two_runs_at_once_both_finish(running):
    processes = [start_a_day(running.root, "2014-04-02") for _ in range(2)]
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0]
    assert_finished(running, "2014-04-02")
    assert [version.number for version in Registry(running, "east").versions()] == ["3", "2", "1"]
    issues = running.lake.forecasts.issues("east", date(2014, 4, 3))
    pd.testing.assert_series_equal(issues[0]["forecast_mw"], issues[-1]["forecast_mw"])


# The workspace moves to a small file system that only this shell can see, and back.
ON_A_FULL_DISK = """
set -e; root=$1; disk=$2; shift 2
mount -t tmpfs -o size=16m tmpfs "$disk"
cp -a "$root/." "$disk"; mount --bind "$disk" "$root"
cat /dev/zero > "$disk/filler" 2> /dev/null || true
code=0; "$@" --workspace "$root" || code=$?
rm "$disk/filler"; umount "$root"; cp -a "$disk/." "$root"
exit $code
"""


def test_on_a_full_disk_the_command_says_so_and_the_next_run_finishes(running, tmp_path):
    private = ["unshare", "--map-root-user", "--mount"]
    trial = [*private, "mount", "-t", "tmpfs", "tmpfs", tmp_path]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this system lets no process mount a file system of its own")
    run = [
        sys.executable,
        "-c",
        "from flows.cli.app import main; main()",
        "run",
        "--as-of",
        "2014-04-02T09:00",
    ]
    script = [*private, "sh", "-c", ON_A_FULL_DISK, "sh", running.root, tmp_path]

    done = subprocess.run([*script, *run], capture_output=True, text=True)

    assert done.returncode == 1
    assert "is full" in done.stderr
    assert "Traceback" not in done.stderr
    assert_sound(running)
    nightly(str(running.root), as_of="2014-04-02T02:00")
    morning(str(running.root), as_of="2014-04-02T09:00")
    assert_finished(running, "2014-04-02")
