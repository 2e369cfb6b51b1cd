"""A workspace under an awkward name, moved, and with Prefect's database damaged: real processes."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from flows.engine import runtime
from tasks.tracking.registry import Registry
from tasks.tracking.stored_model import fetch_model
from tasks.workspace import Workspace
from tests.copies import MORNING, published, retrained

AWKWARD = "my #1 desk? 100%25 [é]"


def test_it_runs_under_any_name_and_after_a_move(trained, tmp_path, stlf_process, empty_prefect_home):
    root = trained.root.rename(tmp_path / AWKWARD)
    shutil.copytree(empty_prefect_home, runtime.prefect_home(root))
    done = stlf_process("run", "--workspace", root, "--as-of", MORNING, PREFECT_API_URL="")
    assert (done.code, done.err) == (0, "")
    assert "is ok, by ridge v2" in done.out
    assert list(tmp_path.iterdir()) == [root]
    with closing(sqlite3.connect(runtime.prefect_home(root) / "prefect.db")) as database:
        assert ("publish",) in database.execute("SELECT name FROM flow").fetchall()

    moved = Workspace.open(root.rename(tmp_path / "moved"))
    assert not published(moved).changed
    registry = Registry(moved, "east")
    assert fetch_model(registry.client, registry.aliased("previous")).model.name == "ridge"
    assert list(tmp_path.iterdir()) == [moved.root]


def test_mlflows_database_is_made_under_any_name(trained, tmp_path):
    leftovers = shutil.ignore_patterns("mlflow.db", "models")
    workspace = Workspace.open(shutil.copytree(trained.root, tmp_path / "new" / AWKWARD, ignore=leftovers))
    assert retrained(workspace, MORNING, ["naive"]).outcome == "is champion"
    assert list((tmp_path / "new").iterdir()) == [workspace.root]


def test_a_damaged_prefect_database_does_not_cost_the_forecast(trained, stlf_process):
    home = runtime.prefect_home(trained.root)
    home.mkdir()
    (home / "migrated").touch()
    (home / "prefect.db").write_bytes(b"not a database" * 100)
    done = stlf_process("publish", "--workspace", trained.root, "--as-of", MORNING, PREFECT_API_URL="")
    assert (done.code, "is ok, by ridge v1" in done.out) == (0, True), done.err
    assert f"delete {home}" in done.err and "Traceback" not in done.err


@pytest.mark.parametrize(("suffix", "own_server"), [("/api", False), ("", True)])
def test_a_url_that_is_not_prefects_api_is_not_used(
    workspace, prefect_server, monkeypatch, suffix, own_server
):
    started = []
    monkeypatch.setattr(runtime, "start_prefect", lambda root, scheduler: started.append(root))
    monkeypatch.setenv("PREFECT_API_URL", prefect_server.removesuffix("/api") + suffix)
    runtime.start(workspace.root)
    assert bool(started) == own_server
